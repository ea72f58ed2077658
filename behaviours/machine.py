"""A SPADE state machine whose transitions are one table.

A state is a coroutine that returns what happened, and only the table says where that leads. A state that
leads nowhere ends the machine.
"""

import logging
from collections.abc import Awaitable, Callable, Mapping
from enum import StrEnum
from typing import Generic, TypeVar

from dimasa.xmpp.spade_base import LinkedFSM, LinkedState

_State = TypeVar("_State", bound=StrEnum)
_Trigger = TypeVar("_Trigger", bound=StrEnum)
_log = logging.getLogger(__name__)


class Machine(LinkedFSM, Generic[_State, _Trigger]):
    """It begins in the state that the table names first. A trace knows it by its `title`."""

    title = "machine"

    def __init__(
        self,
        transitions: Mapping[tuple[_State, _Trigger], _State],
        steps: Mapping[_State, Callable[[], Awaitable[_Trigger]]],
    ) -> None:
        super().__init__()
        self.conversation: str | None = None
        self._table = transitions
        self._steps = steps
        initial, _ = next(iter(transitions))
        for state in type(initial):
            self.add_state(state, _Step(self._advance), initial=state is initial)
        for (source, _), target in transitions.items():
            self.add_transition(source, target)

    @property
    def state(self) -> _State:
        state: _State = self.current_state
        return state

    def log(self, level: int, text: str, *arguments: object) -> None:
        if _log.isEnabledFor(level):
            name = self.agent.name if self.agent else "-"
            where = name, self.state, self.conversation
            _log.log(level, f"%s [%s, conversation %s] {text}", *where, *arguments)

    def on_entering(self) -> None:
        """Called in each new state, the last one too, before its step."""

    async def on_start(self) -> None:
        self._trace(self.state)

    def _trace(self, *change: StrEnum) -> None:
        if tracer := self.agent.link.tracer:
            tracer.entered(self.agent.link.wire.address, self.title, *map(str, change))

    async def _advance(self) -> _State | None:
        self.on_entering()
        if self.state not in self._steps:
            return None
        try:
            trigger = await self._steps[self.state]()
            target = self._table[self.state, trigger]
        except Exception as failure:
            self.failure = failure
            self.log(logging.INFO, "failed: %r", failure)
            return None
        self.log(logging.DEBUG, "%s, so %s", trigger, target)
        self._trace(target, self.state, trigger)
        return target


class _Step(LinkedState):
    def __init__(self, advance: Callable[[], Awaitable[StrEnum | None]]) -> None:
        super().__init__()
        self._advance = advance

    async def run(self) -> None:
        # Always set, even to None: SPADE keeps the successor of the last visit.
        self.set_next_state(await self._advance())


def draw(transitions: Mapping[tuple[_State, _Trigger], _State]) -> str:
    """The table as a Mermaid state diagram."""
    sources = list(dict.fromkeys(source for source, _ in transitions))
    ends = [target for target in dict.fromkeys(transitions.values()) if target not in sources]
    lines = [
        f"[*] --> {sources[0]}",
        *(f"{source} --> {target}: {trigger}" for (source, trigger), target in transitions.items()),
        *(f"{end} --> [*]" for end in ends),
    ]
    return "\n    ".join(["stateDiagram-v2", *lines])
