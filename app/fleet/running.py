"""A whole simulated day, from start to finish."""

import asyncio
from collections.abc import Callable, Mapping, Sequence

from dimasa.fleet.console import Listeners, SimulationConsole
from dimasa.fleet.options import Transport, Update
from dimasa.routing.day.events import Event
from dimasa.routing.day.report import DayReport, Incident, Replanning
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.model import Problem
from dimasa.routing.plan import Plan

_DEFAULTS = DaySettings()


async def run_with_fleet(
    problem: Problem,
    *,
    events: Sequence[Event] = (),
    first_plan: Mapping[str, Sequence[str]] | None = None,
    settings: DaySettings = _DEFAULTS,
    transport: Transport = Transport.XMPP,
    processes: bool = False,
    on_start: Callable[[SimulationConsole], None] | None = None,
    on_update: Callable[[Update], None] | None = None,
    on_plan: Callable[[Plan], None] | None = None,
    on_incident: Callable[[Incident], None] | None = None,
    on_replan: Callable[[Replanning], None] | None = None,
    stop: asyncio.Event | None = None,
) -> DayReport:
    """Start a fleet, play a day, and take the fleet down again, also when cancelled.

    `first_plan` gives each vehicle's customers, in place of the first search. A bad event is listed in the
    report as refused. Setting `stop` returns the report so far, which is not `finished`. Raises `FleetError`
    when the server or the coordinator fails.
    """
    from dimasa.fleet.simulation import simulate

    listeners = Listeners(on_update, on_plan, on_incident, on_replan)
    return await simulate(
        problem, events, first_plan, settings, transport, processes, on_start, listeners, stop
    )
