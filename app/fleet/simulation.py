"""A whole simulated day. The launcher alone holds all figures."""

import asyncio
import signal
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from dimasa.behaviours.tasks import first_of, in_background
from dimasa.behaviours.vehicle.strategy import Strategy
from dimasa.fleet.central import customers_in, require_statable
from dimasa.fleet.console import Listeners
from dimasa.fleet.fault_script import FaultScript
from dimasa.fleet.gossiping import require_only_new_orders
from dimasa.fleet.interface import SimulationConsole, Transport, Update
from dimasa.fleet.launcher import Launcher
from dimasa.fleet.pairs import require_pairs_plannable
from dimasa.fleet.planning import require_fairness
from dimasa.fleet.simulated_fleet import SPARE_ACCOUNTS, SimulatedFleet
from dimasa.fleet.specs import COORDINATOR, DaySpec, by_address
from dimasa.formats.errors import InputError
from dimasa.formats.problem.scenario import Scenario, with_newcomers
from dimasa.formats.problem.tariff import require_tariff_for_pool
from dimasa.formats.roads.own_places import without_own_rows
from dimasa.kernels import Needs
from dimasa.routing.day.events import Event, details_in, disclosed
from dimasa.routing.day.facts import Opened
from dimasa.routing.day.faults import FaultKind, ScriptedFault
from dimasa.routing.day.report import DayReport, Incident, Replanning
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.model import Problem, dimensions
from dimasa.routing.ownership import owners_of
from dimasa.routing.plan import Method, Plan
from dimasa.routing.scope import BASIC_FIELDS, unkept_rules
from dimasa.routing.tariff import at_tariff, fleet_tariff, has_tariff
from dimasa.xmpp.trace.records import OnTrace

_DEFAULTS = DaySettings()


async def run_with_fleet(
    problem: Problem,
    *,
    events: Sequence[Event] = (),
    first_plan: Mapping[str, Sequence[str]] | None = None,
    settings: DaySettings = _DEFAULTS,
    transport: Transport = Transport.XMPP,
    processes: bool = False,
    faults: Sequence[ScriptedFault] = (),
    strategies: Mapping[str, Strategy] | None = None,
    on_trace: OnTrace | None = None,
    on_start: Callable[[SimulationConsole], None] | None = None,
    on_update: Callable[[Update], None] | None = None,
    on_plan: Callable[[Plan], None] | None = None,
    on_incident: Callable[[Incident], None] | None = None,
    on_replan: Callable[[Replanning], None] | None = None,
    stop: asyncio.Event | None = None,
    model_path: Path | None = None,
) -> DayReport:
    """Start a fleet, play a day, and take the fleet down again, also when cancelled.

    `first_plan` gives each vehicle's customers, in place of the first search. A bad event is listed in the
    report as refused. Setting `stop` returns the report so far, which is not `finished`. Raises `FleetError`
    when the server or the coordinator fails.
    """
    direct = Transport(transport) is Transport.DIRECT
    if direct and processes:
        raise ValueError("separate processes need the xmpp transport")
    if any(fault.fault is FaultKind.FREEZE for fault in faults) and (
        direct or not hasattr(signal, "SIGSTOP")
    ):
        raise InputError(
            "faults", "freeze stops a process, so it needs the xmpp transport, and Linux or macOS"
        )
    if settings.pool:
        require_tariff_for_pool(problem)
    else:
        require_fairness(settings.method, settings.fair_to)
    require_pairs_plannable(problem, events, settings.method)
    if central := settings.method is Method.MILP:
        require_statable(everything_in(problem, events))
        if strategies:
            raise InputError("strategy", "the method milp plans by figures, not by answers; use another")
    if settings.method is Method.GOSSIP:
        require_only_new_orders(events, faults, settings.jitter, bool(strategies))
    problem = without_own_rows(problem)
    vehicles = by_address(with_newcomers(Scenario(problem, events=tuple(events))).vehicles)
    addresses = {vehicle.id: address for address, vehicle in vehicles.items()}
    members = tuple((addresses[vehicle.id], vehicle.member) for vehicle in problem.vehicles)
    script = FaultScript(faults, settings)
    spec = DaySpec(
        COORDINATOR,
        Needs((), coordinator=settings.method is not Method.GOSSIP),
        Opened(
            problem.territory,
            members,
            settings.rescue_bonus,
            owners=tuple(owners_of(problem.vehicles).items()),
            tariff=fleet_tariff(problem),
            details=details_in(problem),
        ),
        # A vehicle that the launcher starts is sure to come.
        replace(settings, arrival_limit=max(settings.arrival_limit, settings.join_limit)),
        problem.open_fleet,
        tuple(disclosed(event, under_tariff=has_tariff(problem)) for event in events),
        first_plan,
        addresses=addresses,
        halt=script.first_time,
        osrm=problem.maps.osrm,
    )
    needs = needs_of_day(problem, events, takes_events=on_start is not None, method=settings.method)
    if central:
        spec = replace(spec, needs=needs, disclosed=tuple(vehicles.values()), model_path=model_path)
    accounts = () if direct else (COORDINATOR, *vehicles, *SPARE_ACCOUNTS)
    listeners = Listeners(on_start, on_update, on_plan, on_incident, on_replan)
    on_trace = script.watching(on_trace)
    async with Launcher(needs, stop, processes=processes, accounts=accounts, on_trace=on_trace) as launcher:
        fleet = SimulatedFleet(launcher, spec, listeners, vehicles, strategies or {}, faults, script.hear)
        report = await first_of(fleet.play(), in_background(lambda: script.play(fleet, launcher.stop)))
        return replace(report, faults=script.outcomes)


def needs_of_day(
    problem: Problem, events: Sequence[Event], *, takes_events: bool, method: Method = Method.THRESHOLD
) -> Needs:
    """A day that `takes_events` while it runs may be sent any vehicle, so it compiles for all."""
    gossip = method is Method.GOSSIP
    if takes_events:
        return Needs(coordinator=not gossip, gossip=gossip)
    everything = at_tariff(everything_in(problem, events))
    # With only these rules, every re-plan of the day takes the kernels of its first plan.
    is_basic = not any(unkept_rules(everything, BASIC_FIELDS)) and all(
        len(dimensions(customer.demand)) == 1 for customer in everything.territory.customers
    )
    territory, pairs = everything.territory if is_basic else None, everything.territory.has_pairs
    return Needs(everything.vehicles, territory, not gossip, gossip, pairs)


def everything_in(problem: Problem, events: Sequence[Event]) -> Problem:
    """With the vehicles and the customers that the events bring, and so with every rule of the day."""
    customers = (*problem.territory.customers, *customers_in(events))
    everybody = with_newcomers(Scenario(problem, events=tuple(events)))
    return replace(everybody, territory=replace(problem.territory, customers=customers))
