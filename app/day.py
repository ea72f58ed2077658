"""The part of the API that plays a whole day with simulated driving."""

import asyncio
from collections.abc import Callable, Iterable

from dimasa import arguments
from dimasa.blocking import run_blocking
from dimasa.fleet import SimulationConsole, Transport, Update, run_with_fleet
from dimasa.formats.day.events import validated_event
from dimasa.formats.day.settings import validated_settings
from dimasa.formats.problem.files import validated
from dimasa.formats.problem.geography import Frame
from dimasa.routing.day.events import Event
from dimasa.routing.day.report import DayReport, Incident, Replanning
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.day.status import DayStatus
from dimasa.routing.model import Problem
from dimasa.routing.plan import Plan
from dimasa.routing.stated import StatedPlan


class RunningDay:
    """A hold on a simulated day, for use on the loop that runs it."""

    def __init__(self, console: SimulationConsole, frame: Frame) -> None:
        self._console = console
        self._frame = frame

    async def status(self) -> DayStatus:
        return await self._console.status()

    async def send(self, event: Event) -> None:
        """Raises `InputError` for a malformed event, and `EventRefused` for one that makes no sense."""
        await self._console.send(validated_event(event, self._frame))

    async def kill(self, vehicle: str) -> None:
        """End a vehicle's agent and tell nobody, so that its silence has to give it away."""
        await self._console.kill(vehicle)


async def run_async(
    problem: Problem,
    *,
    events: Iterable[Event] = (),
    first_plan: Plan | StatedPlan | None = None,
    settings: DaySettings | None = None,
    transport: Transport | str = Transport.XMPP,
    processes: bool = False,
    on_start: Callable[[RunningDay], None] | None = None,
    on_update: Callable[[Update], None] | None = None,
    on_plan: Callable[[Plan], None] | None = None,
    on_incident: Callable[[Incident], None] | None = None,
    on_replan: Callable[[Replanning], None] | None = None,
    stop: asyncio.Event | None = None,
) -> DayReport:
    """Start a fleet, plan unless there is a `first_plan`, drive the day, and re-plan after each event.

    Setting `stop` returns the report so far. Raises `InputError` for a faulty problem or argument, and
    `FleetError` when the agents cannot run.
    """
    problem = validated(problem)
    frame = Frame.of(problem.territory)
    return await run_with_fleet(
        problem,
        events=arguments.events(events, problem),
        first_plan=arguments.first_routes("first plan", first_plan, problem) if first_plan else None,
        settings=validated_settings(settings or DaySettings()),
        transport=arguments.transport(transport, processes),
        processes=processes,
        on_start=(lambda console: on_start(RunningDay(console, frame))) if on_start else None,
        on_update=on_update,
        on_plan=on_plan,
        on_incident=on_incident,
        on_replan=on_replan,
        stop=stop,
    )


def run(
    problem: Problem,
    *,
    events: Iterable[Event] = (),
    first_plan: Plan | StatedPlan | None = None,
    settings: DaySettings | None = None,
    transport: Transport | str = Transport.XMPP,
    processes: bool = False,
) -> DayReport:
    """`run_async`, blocking. It also works where a loop is already running, as in a notebook."""
    return run_blocking(
        run_async(
            problem,
            events=events,
            first_plan=first_plan,
            settings=settings,
            transport=transport,
            processes=processes,
        )
    )
