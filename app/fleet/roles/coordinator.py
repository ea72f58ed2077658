"""The coordinator's part in a run."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import replace
from typing import NoReturn

from dimasa.agents.coordinator import CoordinatorAgent
from dimasa.agents.workers import Workers
from dimasa.behaviours.coordinator.planning import Limits
from dimasa.behaviours.tasks import first_of
from dimasa.fleet.briefs import CoordinatorBrief
from dimasa.fleet.channel import Channel
from dimasa.fleet.options import UPDATE_SECONDS, FleetError, Update
from dimasa.fleet.orders import Suspect, WrapUp
from dimasa.fleet.updates import update_of
from dimasa.kernels import Needs, load_kernels
from dimasa.routing.plan import Plan
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.transport.client import XmppWire
from dimasa.xmpp.transport.wire import Wire, WireError

Report = Callable[[Update], Awaitable[None]]


@asynccontextmanager
async def logged_in(brief: CoordinatorBrief, wire: Wire, began: float) -> AsyncIterator[CoordinatorAgent]:
    """`began` is when the time limit began to run, by `time.monotonic`, which all processes share."""
    limits = Limits(brief.time_limit, spent=time.monotonic() - began)
    with Workers(1) as worker:
        agent = CoordinatorAgent(
            wire,
            brief.territory,
            brief.members,
            worker,
            Timeouts(),
            limits=limits,
            objective=brief.objective,
            method=brief.method,
            seed=brief.seed,
            open_fleet=brief.open_fleet,
        )
        try:
            await agent.start()
            yield agent
        except WireError as failure:
            raise FleetError(str(failure)) from failure
        finally:
            await agent.stop()


async def coordinate(agent: CoordinatorAgent, began: float, report: Report) -> Plan | None:
    """Plan, and `report` regularly from the moment that the search begins."""
    traffic = agent.link.traffic

    async def report_now() -> None:
        if search := agent.search:
            await report(update_of(search.standing(), began, traffic.messages))

    async def keep_reporting() -> NoReturn:
        while True:
            await report_now()
            await asyncio.sleep(UPDATE_SECONDS)

    async def agree() -> Plan | None:
        try:
            return await agent.plan()
        except Exception as failure:
            raise FleetError.of("the coordinator", failure) from failure

    plan = await first_of(agree(), keep_reporting())
    await report_now()
    return plan and replace(plan, stats=replace(plan.stats, messages=traffic.messages, bytes=traffic.bytes))


async def main(channel: Channel) -> None:
    brief, login, began = await channel.receive()
    load_kernels(Needs())
    async with logged_in(brief, XmppWire(login), began) as agent:
        plan = await first_of(coordinate(agent, began, channel.send), _obey(channel, agent))
        await channel.send(plan)


async def _obey(channel: Channel, agent: CoordinatorAgent) -> NoReturn:
    while True:
        match await channel.receive():
            case WrapUp():
                agent.planning.wrap_up()
            case Suspect(address):
                agent.link.suspect(address)
