"""A hold on a running day, for whatever lives in the same process: a program, or a dashboard."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from dimasa.fleet.options import Update
from dimasa.routing.day.events import Event, PublicEvent
from dimasa.routing.day.report import Incident, Replanning
from dimasa.routing.day.status import DayStatus
from dimasa.routing.plan import Plan


class Console(Protocol):
    async def status(self) -> DayStatus: ...

    async def send(self, event: Event | PublicEvent) -> None:
        """Returns once the event is in the journal. Raises `EventRefused`."""


class SimulationConsole(Console, Protocol):
    async def kill(self, vehicle: str) -> None:
        """End a vehicle's agent and tell nobody, so that a timeout has to find it. A `Repair` restarts it."""


News = Update | Plan | Incident | Replanning


@dataclass(frozen=True)
class Listeners:
    """`on_update` follows the first search, and `on_plan` hears its result.

    `on_incident` hears each event as it takes effect or is refused, and `on_replan` each later commit.
    """

    on_update: Callable[[Update], None] | None = None
    on_plan: Callable[[Plan], None] | None = None
    on_incident: Callable[[Incident], None] | None = None
    on_replan: Callable[[Replanning], None] | None = None

    def tell(self, news: News) -> None:
        match news:
            case Update() if self.on_update:
                self.on_update(news)
            case Plan() if self.on_plan:
                self.on_plan(news)
            case Incident() if self.on_incident:
                self.on_incident(news)
            case Replanning() if self.on_replan:
                self.on_replan(news)
