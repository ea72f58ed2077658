"""One plan, by any method, from start to finish."""

import asyncio
import logging
import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from dimasa.behaviours.vehicle.strategy import Strategy
from dimasa.fleet.central import require_statable
from dimasa.fleet.control import Gone
from dimasa.fleet.gossiping import GossipRun
from dimasa.fleet.interface import FleetError, Transport, Update
from dimasa.fleet.launcher import Launcher, Role
from dimasa.fleet.pairs import require_pairs_plannable
from dimasa.fleet.specs import COORDINATOR, PlanSpec, SolverSpec, VehicleSpec, by_address
from dimasa.formats.errors import InputError
from dimasa.formats.problem.tariff import require_tariff_for_pool
from dimasa.kernels import Needs
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.model import Problem
from dimasa.routing.options import SearchOptions
from dimasa.routing.ownership import Ownership, carried_by
from dimasa.routing.plan import FairTo, Method, Objective, Plan, Route, unproved_plan
from dimasa.routing.pool import settled
from dimasa.routing.tariff import at_tariff, fleet_tariff
from dimasa.xmpp.trace.records import OnTrace

_VEHICLES_AT_USUAL_PACE = 50

_log = logging.getLogger(__name__)


async def plan_with_fleet(
    problem: Problem,
    *,
    time_limit: float = 60,
    objective: Objective = Objective.LEXIMIN,
    fair_to: FairTo = FairTo.VEHICLE,
    pool: bool = False,
    method: Method = Method.THRESHOLD,
    seed: int = 0,
    transport: Transport = Transport.XMPP,
    processes: bool = False,
    on_update: Callable[[Update], None] | None = None,
    stop: asyncio.Event | None = None,
    transcript: Path | None = None,
    strategies: Mapping[str, Strategy] | None = None,
    on_trace: OnTrace | None = None,
    first_plan: Mapping[str, Sequence[str]] | None = None,
    model_path: Path | None = None,
) -> Plan:
    """Start a fleet, let it agree a plan, and take it down again, also when cancelled.

    Setting `stop` ends planning early with the best plan so far. `transcript` is a file for every stanza
    that passes through the server. Raises `FleetError` when the server or the coordinator fails.
    """
    if pool:
        require_tariff_for_pool(problem)
        objective = Objective.TOTAL
    ownership = Ownership.of(problem.vehicles, FairTo(fair_to))
    options = SearchOptions(time_limit, objective, Method(method), seed, problem.open_fleet, ownership)
    direct, central = Transport(transport) is Transport.DIRECT, options.method is Method.MILP
    if direct and (processes or transcript):
        raise ValueError("separate processes and a transcript need the xmpp transport")
    if central and on_trace:
        raise InputError("trace", "the method milp runs no agents, so it sends no message")
    if strategies and options.method in (Method.MILP, Method.GOSSIP):
        raise InputError("strategy", f"the method {options.method} asks a vehicle no questions; use another")
    if not pool:
        require_fairness(options.method, ownership.fair_to)
    require_pairs_plannable(problem, method=options.method)
    if central:
        require_statable(problem)
    vehicles, territory = by_address(problem.vehicles), problem.territory
    members = {address: vehicle.member for address, vehicle in vehicles.items()}
    spec = PlanSpec(
        COORDINATOR,
        Needs((), territory),
        territory,
        members,
        options,
        _timeouts_for(len(members)),
        fleet_tariff(problem),
    )
    needs, tell = needs_of_plan(problem, options.method), on_update or (lambda _: None)
    accounts = () if direct or central else (COORDINATOR, *vehicles)
    # The solver has a process of its own, because only a kill is sure to stop HiGHS on time.
    apart = processes or central
    async with Launcher(
        needs, stop, processes=apart, accounts=accounts, transcript=transcript, on_trace=on_trace
    ) as launcher:
        if central:
            solver = SolverSpec("milp", needs, problem, options, first_plan, model_path)
            work = _lead(launcher, launcher.start(solver), {}, tell)
        elif options.method is Method.GOSSIP:
            work = GossipRun(launcher, spec, vehicles, tell).plan()
        else:
            coordinator, key = launcher.start(spec), secrets.token_bytes(32)
            roles = {
                address: launcher.start(
                    VehicleSpec(
                        address,
                        spec.needs_of(vehicle, Needs(None, territory, False)),
                        vehicle,
                        COORDINATOR,
                        key,
                        spec.settings,
                        strategy=(strategies or {}).get(vehicle.id),
                    )
                )
                for address, vehicle in vehicles.items()
            }
            work = _lead(launcher, coordinator, roles, tell)
        plan = await launcher.supervise(work) or _nobody_served(problem)
        plan = ownership.applied_to(plan, carried_by(problem.vehicles))
        plan = settled(plan) if pool else plan
        return replace(plan, stats=replace(plan.stats, seconds=launcher.seconds))


def needs_of_plan(problem: Problem, method: Method) -> Needs:
    gossip = method is Method.GOSSIP
    return Needs(at_tariff(problem).vehicles, problem.territory, coordinator=not gossip, gossip=gossip)


def _timeouts_for(vehicles: int) -> DaySettings:
    """Hundreds of agents on one machine answer slowly, and their pings alone would keep a core busy."""
    usual, factor = DaySettings(), max(vehicles / _VEHICLES_AT_USUAL_PACE, 1.0)
    scaled = {name: factor * getattr(usual, name) for name in ("heartbeat", "silence", "offline_silence")}
    return replace(usual, **scaled)


def require_fairness(method: Method, fair_to: FairTo) -> None:
    """Raises `InputError` for a method that cannot be fair to owners."""
    if fair_to is FairTo.OWNER and method is not Method.THRESHOLD:
        raise InputError("fair to owner", f"the method {method} is fair only to vehicles; use threshold")


async def _lead(
    launcher: Launcher, leader: Role, vehicles: dict[str, Role], tell: Callable[[Update], None]
) -> Plan | None:
    def on_update(update: Update) -> None:
        launcher.wrap_up_on_stop(leader)
        tell(update)

    async def watch(address: str) -> None:
        try:
            await vehicles[address].follow()
        except FleetError as failure:
            _log.error("%s", failure)
            leader.send(Gone(address))

    for address in vehicles:
        launcher.create_task(watch(address))
    plan: Plan | None = await leader.follow(on_update)
    return plan


def _nobody_served(problem: Problem) -> Plan:
    members = [vehicle.member for vehicle in problem.vehicles]
    idle = (Route(member.id, (), 0.0) for member in members)
    return unproved_plan(problem.territory, members, idle, lambda _: "planning was stopped before it began")
