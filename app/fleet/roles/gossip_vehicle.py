"""A vehicle's part in a run with no coordinator."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor
from functools import partial
from typing import NoReturn

from dimasa.agents.gossip_vehicle import GossipAgent
from dimasa.agents.workers import Workers
from dimasa.behaviours.tasks import first_of
from dimasa.fleet.briefs import GossipBrief
from dimasa.fleet.channel import Channel, Duplex
from dimasa.fleet.options import UPDATE_SECONDS, FleetError
from dimasa.fleet.orders import Finished, Tidings
from dimasa.kernels import Needs, load_kernels
from dimasa.routing.gossip.gossiper import Gossiper
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.transport.client import XmppWire
from dimasa.xmpp.transport.wire import Wire


async def gossip(brief: GossipBrief, wire: Wire, executor: Executor, launcher: Duplex) -> None:
    """The launcher's first word starts the planning, and its second wraps it up."""
    prepare = partial(Gossiper, brief.vehicle, brief.territory, brief.objective, brief.seed)
    gossiper = await asyncio.get_running_loop().run_in_executor(executor, prepare)
    agent = GossipAgent(wire, gossiper, brief.members, brief.meeting_place, executor, Timeouts())

    async def report() -> None:
        best, traffic = gossiper.best, agent.link.traffic
        worst, unserved = (float(best.incomes[0]), len(best.leftovers)) if best else (None, None)
        await launcher.send(Tidings(worst, unserved, traffic.messages, traffic.bytes, agent.planning.sweeps))

    try:
        await agent.start()
        await report()
        await launcher.receive()
        share = await first_of(agent.plan(), _obey(launcher, agent), _keep(report, len(brief.members)))
        await report()
        await launcher.send(Finished(share))
        await agent.take_leave()
    except EOFError:
        raise
    except Exception as failure:
        raise FleetError.of(f"vehicle {brief.vehicle.id!r}", failure) from failure
    finally:
        await agent.stop()


async def _obey(launcher: Duplex, agent: GossipAgent) -> NoReturn:
    while True:
        await launcher.receive()
        agent.planning.wrap_up()


async def _keep(report: Callable[[], Awaitable[None]], vehicles: int) -> NoReturn:
    while True:
        await asyncio.sleep(UPDATE_SECONDS * max(1, vehicles / 10))
        await report()


async def main(channel: Channel) -> None:
    brief, login = await channel.receive()
    load_kernels(Needs(gossip=True))
    await gossip(brief, XmppWire(login), Workers(1), channel)
