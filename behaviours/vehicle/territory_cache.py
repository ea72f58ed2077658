"""The attachments that the vehicles of one process have fetched, and the territory that they make up."""

import asyncio
from collections.abc import Callable
from dataclasses import replace

from dimasa.routing.added_rows import AddedRow, with_rows
from dimasa.routing.model import Territory
from dimasa.xmpp.link.inbox import ChangeSignal
from dimasa.xmpp.protocol.messages import Attached, Digests, Matrices


class TerritoryCache:
    """It keeps what the latest call named. Vehicles that share it have the same coordinator."""

    def __init__(self) -> None:
        self._held: dict[str, Attached] = {}
        self._latest: tuple[Digests, Territory] | None = None
        self._changes = ChangeSignal()
        self._fetches: dict[str, list[float]] = {}

    def put(self, digest: str, attachment: Attached) -> None:
        self._held[digest] = attachment
        self._changes.notify()

    async def territory(self, digests: Digests, fetch: Callable[[str], None], patience: float) -> Territory:
        """One vehicle fetches for all. It may die, so after `patience` seconds another does, and so on."""
        names = [name for name in (digests.territory, digests.matrices, *digests.rows) if name]
        loop, asked = asyncio.get_running_loop(), set[str]()
        while missing := next((name for name in names if name not in self._held), None):
            times = self._fetches.setdefault(missing, [])
            # Each waits twice as long, or a transfer that is only slow would be slowed by ever more copies.
            due = times[-1] + patience * 2 ** (len(times) - 1) if times else loop.time()
            if missing not in asked and loop.time() >= due:
                asked.add(missing)
                times.append(loop.time())
                fetch(missing)
            await self._changes.next_change(None if missing in asked else due)
        if self._latest is None or self._latest[0] != digests:
            self._held, self._fetches = {name: self._held[name] for name in names}, {}
            self._latest = digests, _joined(*self._held.values())
        return self._latest[1]


def _joined(territory: Attached, *others: Attached) -> Territory:
    if not isinstance(territory, Territory):
        raise ValueError("the coordinator sent matrices in place of a territory")
    for matrices in (other for other in others if isinstance(other, Matrices)):
        territory = replace(territory, distances=matrices.distances, durations=matrices.durations)
    return with_rows(territory, [other for other in others if isinstance(other, AddedRow)])
