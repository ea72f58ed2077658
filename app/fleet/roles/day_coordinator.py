"""The coordinator's part in a day, in a deployment or in a simulation."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, closing
from pathlib import Path
from typing import NoReturn

from dimasa.agents.day_coordinator import DayCoordinatorAgent
from dimasa.agents.workers import Workers
from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.behaviours.tasks import first_of
from dimasa.fleet.briefs import DayBrief
from dimasa.fleet.channel import Channel, Duplex
from dimasa.fleet.console import Console, News
from dimasa.fleet.options import UPDATE_SECONDS, FleetError
from dimasa.fleet.orders import AskStatus, Outcome, StopWaiting, Submit, WrapUp
from dimasa.fleet.tasks import in_thread
from dimasa.fleet.updates import update_of
from dimasa.formats.day.journal import open_journal
from dimasa.formats.day.journal_file import JournalError
from dimasa.kernels import Needs, load_kernels
from dimasa.routing.day.clock import Clock, SimulatedClock, WallClock
from dimasa.routing.day.events import Event, EventRefused, PublicEvent, disclosed
from dimasa.routing.day.report import DayReport
from dimasa.routing.day.status import DayStatus, Phase
from dimasa.xmpp.transport.accounts import Login, vehicle_address
from dimasa.xmpp.transport.client import XmppWire
from dimasa.xmpp.transport.wire import Wire, WireError


class _Console:
    def __init__(self, agent: DayCoordinatorAgent) -> None:
        self._agent = agent

    async def status(self) -> DayStatus:
        return self._agent.status()

    async def send(self, event: Event | PublicEvent) -> None:
        self._agent.submit_event(disclosed(event))


async def serve(
    brief: DayBrief,
    login: Login,
    journal: Path,
    new_day: bool,
    on_start: Callable[[Console], None] | None,
    tell: Callable[[News], None],
    stop: asyncio.Event,
) -> DayReport:
    """A deployment's coordinator."""
    speed, domain = brief.settings.speed, login.address.partition("@")[2]
    clock = SimulatedClock(speed, time.monotonic) if speed else WallClock(time.time, brief.territory.clock)
    wire = XmppWire(login, patience=math.inf, observers=[brief.dispatcher] if brief.dispatcher else [])

    async def work(agent: DayCoordinatorAgent) -> None:
        await in_thread(lambda: load_kernels(Needs()))
        await _conduct(agent, tell)
        await agent.see_off()

    async with _hired(
        brief, wire, clock, lambda v: vehicle_address(v, domain), tell, journal, new_day
    ) as agent:
        if on_start:
            on_start(_Console(agent))
        await first_of(work(agent), stop.wait())
        return agent.report()


async def simulate(brief: DayBrief, wire: Wire, launcher: Duplex) -> None:
    """A simulation's coordinator. It sends `launcher` news, outcomes of orders, and last the report."""
    clock = SimulatedClock(brief.settings.speed or math.inf, time.monotonic)
    addresses = dict(brief.newcomers)
    outbox: asyncio.Queue[News | Outcome | DayStatus] = asyncio.Queue()

    async def play() -> None:
        async with _hired(brief, wire, clock, addresses.__getitem__, outbox.put_nowait) as agent:
            await first_of(
                _conduct(agent, outbox.put_nowait), _obey(agent, launcher, addresses, outbox.put_nowait)
            )
        outbox.put_nowait(agent.status())
        outbox.put_nowait(agent.report())
        await outbox.join()

    async def pass_on() -> NoReturn:
        while True:
            await launcher.send(await outbox.get())
            outbox.task_done()

    await first_of(play(), pass_on())


async def main(channel: Channel) -> None:
    brief, login = await channel.receive()
    load_kernels(Needs())
    await simulate(brief, XmppWire(login), channel)


@asynccontextmanager
async def _hired(
    brief: DayBrief,
    wire: Wire,
    clock: Clock,
    address_of: Callable[[str], str],
    tell: Callable[[News], None],
    journal_path: Path | None = None,
    new_day: bool = False,
) -> AsyncIterator[DayCoordinatorAgent]:
    try:
        with closing(open_journal(journal_path, new_day=new_day)) as journal, Workers(1) as worker:
            store = DayStore(journal, brief.opening, clock, time.time, address_of, tell)
            store.script(brief.events)
            agent = DayCoordinatorAgent(
                wire,
                store,
                brief.settings,
                worker,
                dispatcher=brief.dispatcher,
                first_plan=brief.first_plan,
                on_first_plan=tell,
            )
            try:
                yield agent
            finally:
                await agent.stop()
    except (JournalError, WireError) as failure:
        raise FleetError(str(failure)) from failure
    except EOFError:
        raise
    except Exception as failure:
        raise FleetError.of("the coordinator", failure) from failure


async def _conduct(agent: DayCoordinatorAgent, tell: Callable[[News], None]) -> None:
    async def follow_first_search() -> NoReturn:
        began = time.monotonic()
        while True:
            if agent.operating.phase is Phase.WAITING:
                began = time.monotonic()
            elif agent.operating.phase is Phase.PLANNING and (standing := agent.standing()):
                tell(update_of(standing, began, agent.link.traffic.messages))
            await asyncio.sleep(UPDATE_SECONDS)

    await agent.start()
    await first_of(agent.run_day(), follow_first_search())


async def _obey(
    agent: DayCoordinatorAgent, launcher: Duplex, addresses: dict[str, str], answer: Callable[[Outcome], None]
) -> None:
    while True:
        match await launcher.receive():
            case WrapUp():
                return
            case StopWaiting(vehicle):
                agent.operating.stop_waiting_for(vehicle)
            case AskStatus(number):
                answer(Outcome(number, agent.status()))
            case Submit(number, event, newcomers):
                addresses.update(newcomers)
                try:
                    agent.submit_event(event)
                except EventRefused as refusal:
                    answer(Outcome(number, refusal))
                else:
                    answer(Outcome(number, None))
