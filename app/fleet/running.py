"""A whole simulated day, from start to finish."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing

from dimasa.behaviours.tasks import first_of
from dimasa.fleet.briefs import DayBrief
from dimasa.fleet.console import Listeners, SimulationConsole
from dimasa.fleet.crew_apart import CrewApart
from dimasa.fleet.launching import get_ready
from dimasa.fleet.options import Transport, Update
from dimasa.fleet.server import EmbeddedServer
from dimasa.fleet.simulation import Crew, Simulation
from dimasa.routing.day.day import Day
from dimasa.routing.day.events import Event
from dimasa.routing.day.facts import JournalEntry
from dimasa.routing.day.report import DayReport, Incident, Replanning
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.day.summary import report_of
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
    direct = Transport(transport) is Transport.DIRECT
    if direct and processes:
        raise ValueError("separate processes need the xmpp transport")
    stop = stop or asyncio.Event()
    simulation = Simulation(problem, events, first_plan, settings)
    tell = Listeners(on_update, on_plan, on_incident, on_replan).tell
    with ExitStack() as cleanup:
        server = None if direct else cleanup.enter_context(closing(EmbeddedServer(simulation.addresses)))
        crew = await first_of(_crew(simulation.brief, server, processes, cleanup), _none_after(stop))
        if crew is None:
            return report_of(Day(JournalEntry(0.0, 0.0, simulation.brief.opening)))
        watches = [server.watch()] if server else []
        return await first_of(simulation.play(crew, on_start, tell, stop), *watches)


async def _crew(
    brief: DayBrief, server: EmbeddedServer | None, processes: bool, cleanup: ExitStack
) -> Crew | None:
    logins, _ = await get_ready(server, None if processes else "dimasa.fleet.crew_together")
    if server and processes:
        return CrewApart(brief, logins, server.folder, cleanup)
    from dimasa.fleet.crew_together import CrewTogether

    return CrewTogether(brief, logins, cleanup)


async def _none_after(stop: asyncio.Event) -> Crew | None:
    await stop.wait()
    return None
