"""A vehicle's part in a run: one plan, with a coordinator or by gossip, or a whole day."""

from functools import partial

from dimasa.agents.vehicle import VehicleAgent
from dimasa.behaviours.tasks import first_of, in_executor
from dimasa.behaviours.vehicle.driver import Driver
from dimasa.fleet.control import UPDATE_SECONDS, Channel, Cut, Finished, GossipProgress
from dimasa.fleet.host import Host
from dimasa.fleet.specs import GossipSpec, VehicleSpec
from dimasa.routing.gossip.gossiper import Gossiper
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.transport.cuttable import CuttableWire


async def run(spec: VehicleSpec | GossipSpec, host: Host, launcher: Channel) -> tuple[str, ...]:
    """After a day, it returns the customers that its record has as served."""
    if isinstance(spec, GossipSpec):
        await _gossip(spec, host, launcher)
        return ()
    wire = host.wire(spec.address, [spec.coordinator, *filter(None, [spec.dispatcher])])
    cuttable = CuttableWire(wire)
    agent = VehicleAgent(
        cuttable if spec.may_be_cut else wire,
        spec.vehicle,
        [spec.coordinator],
        host.resources,
        Timeouts.of(spec.settings),
        fleet_key=spec.fleet_key,
        skills=spec.skills,
        strategy=spec.strategy,
        osrm=spec.osrm,
    )
    agent.link.tracer = host.tracer
    if spec.partners:
        agent.admit_partners(spec.partners, spec.coordinator)
    if not spec.whole_day:
        async with agent:
            await agent.plan(spec.coordinator)
        return ()
    record = host.record(spec.address, spec.record)

    async def work() -> None:
        async with agent:
            await agent.work(spec.coordinator, record, spec.driver or Driver())

    async def obey() -> None:
        while isinstance(order := await launcher.receive(), Cut):
            cuttable.is_cut = order.is_cut

    await first_of(work(), obey())
    return record.served((agent.phase2 and agent.phase2.day) or record.last_day)


async def _gossip(spec: GossipSpec, host: Host, launcher: Channel) -> None:
    """The launcher's first message starts the planning, and any other wraps it up."""
    common, options = spec.common, spec.common.options
    costing = common.tariff.costing(spec.vehicle.member) if common.tariff else None
    prepare = partial(
        Gossiper.at_start_of_day, spec.vehicle, common.territory, options.objective, options.seed, costing
    )
    gossiper = await in_executor(host.resources.quick, prepare)
    peers = common.members.keys() - {spec.address}
    agent = VehicleAgent(
        host.wire(spec.address), spec.vehicle, peers, host.resources, Timeouts.of(common.settings)
    )
    agent.link.tracer = host.tracer
    machine = agent.gossip(gossiper, common.members, spec.planning_id)

    def progress() -> GossipProgress:
        best, traffic = gossiper.best, agent.link.traffic
        worst, unserved = (float(best.incomes[0]), len(best.leftovers)) if best else (None, None)
        return GossipProgress(worst, unserved, traffic.messages, traffic.bytes, machine.sweeps)

    async with agent:
        launcher.send(progress())
        await launcher.receive()
        reports = launcher.keep_sending(progress, UPDATE_SECONDS * max(1, len(peers) / 10))
        await first_of(agent.perform(machine), launcher.obey(lambda _: machine.wrap_up()), reports)
        launcher.send(progress())
        # Told now, since the launcher need not wait while the last tally is handed on.
        launcher.send(Finished(machine.share))
        await machine.peers.leave()
