"""A vehicle's part in a day, in a deployment or in a simulation."""

import asyncio
import math
from contextlib import closing
from pathlib import Path

from dimasa.agents.day_vehicle import DayVehicleAgent
from dimasa.agents.workers import Workers
from dimasa.behaviours.tasks import first_of
from dimasa.behaviours.vehicle.driver import Driver
from dimasa.behaviours.vehicle.planning import Executors
from dimasa.fleet.briefs import VehicleBrief
from dimasa.fleet.channel import Channel
from dimasa.fleet.options import FleetError
from dimasa.fleet.tasks import in_thread
from dimasa.formats.day.journal import ServiceRecord
from dimasa.formats.day.journal_file import JournalError
from dimasa.kernels import Needs, load_kernels
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.questions import Skill
from dimasa.routing.vehicle.planner import ALL_SKILLS
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.transport.accounts import Login
from dimasa.xmpp.transport.client import XmppWire
from dimasa.xmpp.transport.wire import Wire, WireError


async def serve(
    brief: VehicleBrief,
    login: Login,
    record_path: Path,
    settings: DaySettings,
    stop: asyncio.Event,
    dispatcher: str | None = None,
    driver: Driver | None = None,
    skills: frozenset[Skill] = ALL_SKILLS,
) -> tuple[str, ...]:
    """A vehicle that has a process to itself."""
    wire = XmppWire(
        login, patience=math.inf, observers=[brief.coordinator, *([dispatcher] if dispatcher else [])]
    )
    try:
        record = ServiceRecord(record_path)
    except JournalError as failure:
        raise FleetError(str(failure)) from failure
    with closing(record), Workers(2) as quick, Workers(2) as long:
        agent = hire(brief, wire, record, Executors(quick, long), settings, driver, skills)

        async def warm_up_and_work() -> None:
            # Before it joins: loading kernels holds the GIL, and would then pass for silence.
            await in_thread(lambda: load_kernels(Needs(coordinator=False)))
            await work(agent, brief)

        await first_of(warm_up_and_work(), stop.wait())
        return agent.served


def hire(
    brief: VehicleBrief,
    wire: Wire,
    record: ServiceRecord,
    executors: Executors,
    settings: DaySettings,
    driver: Driver | None = None,
    skills: frozenset[Skill] = ALL_SKILLS,
) -> DayVehicleAgent:
    return DayVehicleAgent(
        wire,
        brief.vehicle,
        brief.coordinator,
        record,
        executors,
        Timeouts.of(settings),
        fleet_key=brief.fleet_key,
        driver=driver,
        skills=skills,
    )


async def work(agent: DayVehicleAgent, brief: VehicleBrief) -> None:
    try:
        await agent.start()
        await agent.work()
    except (JournalError, WireError) as failure:
        raise FleetError(str(failure)) from failure
    except Exception as failure:
        raise FleetError.of(f"vehicle {brief.vehicle.id!r}", failure) from failure
    finally:
        await agent.stop()


async def main(channel: Channel) -> None:
    brief, login, record_path, settings = await channel.receive()
    await serve(brief, login, record_path, settings, asyncio.Event())
    await channel.send(None)
