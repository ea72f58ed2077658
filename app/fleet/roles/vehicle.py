"""A vehicle's part in a run."""

from dimasa.agents.vehicle import VehicleAgent
from dimasa.agents.workers import Workers
from dimasa.behaviours.vehicle.planning import Executors
from dimasa.fleet.briefs import VehicleBrief
from dimasa.fleet.channel import Channel
from dimasa.fleet.options import FleetError
from dimasa.kernels import Needs, load_kernels
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.transport.client import XmppWire
from dimasa.xmpp.transport.wire import Wire


async def take_part(brief: VehicleBrief, wire: Wire, executors: Executors) -> None:
    agent = VehicleAgent(wire, brief.vehicle, brief.coordinator, brief.fleet_key, executors, Timeouts())
    try:
        await agent.start()
        await agent.plan()
    except Exception as failure:
        raise FleetError.of(f"vehicle {brief.vehicle.id!r}", failure) from failure
    finally:
        await agent.stop()


async def main(channel: Channel) -> None:
    brief, login = await channel.receive()
    # Before it joins: loading kernels holds the GIL, and would then pass for silence.
    load_kernels(Needs(coordinator=False))
    await take_part(brief, XmppWire(login), Executors(quick=Workers(2), long=Workers(2)))
    await channel.send(None)
