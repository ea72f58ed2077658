"""Judges a plan: its routes, who is on them, and the figures that it states."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from dimasa.routing.checking.figures import STATED_TOLERANCE, apart
from dimasa.routing.checking.pairs import pair_faults
from dimasa.routing.checking.route import drive_as_planned
from dimasa.routing.checking.settlement import settlement_faults, share_faults
from dimasa.routing.model import Problem, Vehicle
from dimasa.routing.ownership import Ownership, carried_by
from dimasa.routing.plan import FairTo, OwnerProfit, Route
from dimasa.routing.stated import StatedPlan, StatedRoute
from dimasa.routing.tariff import as_planned
from dimasa.routing.verdict import Bookkeeping, DrivenRoute, Verdict, Violation


def check_plan(problem: Problem, plan: StatedPlan) -> Verdict:
    """A mandatory customer may be left out only if the plan admits it, by listing it as unserved.

    A route that can keep the plan's margin is timed and priced with it. One that cannot breaks no rule by it.
    """
    with_margin = plan.margin.kept_in(problem)

    def drive(vehicle: Vehicle, route: StatedRoute) -> tuple[DrivenRoute, list[Violation]]:
        driven, violations = drive_in(with_margin, vehicle, route)
        return (
            drive_in(problem, vehicle, route) if violations and plan.margin.length else (driven, violations)
        )

    verdict = judge(problem, plan, drive)
    return replace(verdict, violations=tuple(share_faults(verdict))) if verdict.valid else verdict


def drive_in(problem: Problem, vehicle: Vehicle, route: StatedRoute) -> tuple[DrivenRoute, list[Violation]]:
    planned, territory = as_planned(problem, vehicle)
    return drive_as_planned(territory, planned, route)


def judge(
    problem: Problem,
    plan: StatedPlan,
    drive: Callable[[Vehicle, StatedRoute], tuple[DrivenRoute, list[Violation]]],
) -> Verdict:
    """The bookkeeping of any plan. `drive` gives a route's true figures and the rules that it breaks."""
    stated = {route.vehicle: route for route in reversed(plan.routes)}
    problem = problem.carrying({r.vehicle: r.carried for r in plan.routes if r.carried is not None})
    violations = [*_vehicle_bookkeeping(problem, plan), *_customer_bookkeeping(problem, plan)]
    violations += pair_faults(problem, plan)
    routes = []
    for vehicle in problem.vehicles:
        route = stated.get(vehicle.id, StatedRoute(vehicle.id, ()))
        driven, broken_rules = drive(vehicle, route)
        routes.append(driven)
        violations += broken_rules
        violations += _misstated(f"the profit of {vehicle.id}", route.profit, driven.profit, vehicle.id)

    worst, total, owners = _sums(problem.vehicles, routes, plan.fair_to)
    violations += _owner_bookkeeping(plan.owners, owners) if total is not None else ()
    violations += settlement_faults(plan, routes)
    violations += _misstated("the worst profit", plan.worst_profit, worst)
    violations += _misstated("the total profit", plan.total_profit, total)
    if worst is not None and plan.worst_bound is not None and plan.worst_bound < worst:
        violations += _misstated("the most that the worst-off can earn", plan.worst_bound, worst)
    served = {customer for route in routes for customer in route.customers}
    unserved = tuple(customer.id for customer in problem.territory.customers if customer.id not in served)
    is_pooled = any(route.transfer is not None for route in plan.routes)
    transfers = {route.vehicle: route.transfer or 0.0 for route in plan.routes if is_pooled}
    return Verdict(
        tuple(violations), tuple(routes), unserved, worst, total, problem, plan.fair_to, owners, transfers
    )


def _vehicle_bookkeeping(problem: Problem, plan: StatedPlan) -> Iterator[Violation]:
    route_counts = Counter(route.vehicle for route in plan.routes)
    for vehicle in problem.vehicles:
        count = route_counts.pop(vehicle.id, 0)
        if count == 0:
            message = f"{vehicle.id} has no route; an idle vehicle needs an empty one"
            yield Violation(Bookkeeping.MISSING, message, vehicle.id)
        elif count > 1:
            message = f"{vehicle.id} has {count} routes; only the first is checked"
            yield Violation(Bookkeeping.DUPLICATE, message, vehicle.id)
    for id_ in route_counts:
        yield Violation(Bookkeeping.UNKNOWN, f"{id_} is not a vehicle of this problem", id_)


def _customer_bookkeeping(problem: Problem, plan: StatedPlan) -> Iterator[Violation]:
    mentions: defaultdict[str, list[str]] = defaultdict(list)
    for route in plan.routes:
        for id_ in route.customers:
            mentions[id_].append(f"on the route of {route.vehicle}")
    for id_ in plan.unserved:
        mentions[id_].append("among the unserved")

    for customer in problem.territory.customers:
        places = mentions.pop(customer.id, [])
        if not places and not customer.optional:
            message = f"{customer.id} is mandatory, but is neither on a route nor listed as unserved"
            yield Violation(Bookkeeping.MISSING, message, customer=customer.id)
        elif len(places) > 1:
            message = f"{customer.id} appears {len(places)} times: {', '.join(dict.fromkeys(places))}"
            yield Violation(Bookkeeping.DUPLICATE, message, customer=customer.id)
    for id_, places in mentions.items():
        message = f"{id_}, {places[0]}, is not a customer of this problem"
        yield Violation(Bookkeeping.UNKNOWN, message, customer=id_)


def _owner_bookkeeping(stated: Sequence[OwnerProfit], true: Sequence[OwnerProfit]) -> Iterator[Violation]:
    by_name = {entry.owner: entry for entry in true}
    for entry in stated:
        if (found := by_name.get(entry.owner)) is None:
            yield Violation(Bookkeeping.UNKNOWN, f"{entry.owner} is not an owner in this problem")
        elif set(entry.vehicles) != set(found.vehicles):
            owned = ", ".join(found.vehicles)
            yield Violation(Bookkeeping.UNKNOWN, f"the plan gives {entry.owner} other vehicles than {owned}")
        else:
            yield from _misstated(f"the profit of the owner {entry.owner}", entry.profit, found.profit)


def _misstated(
    subject: str, stated: float | None, true: float | None, vehicle: str | None = None
) -> Iterator[Violation]:
    if stated is not None and true is not None and not abs(stated - true) <= STATED_TOLERANCE:
        said, found = apart(stated, true)
        message = f"the plan gives {subject} as {said}, but its routes give {found}"
        yield Violation(Bookkeeping.PROFIT, message, vehicle)


def _sums(
    vehicles: Sequence[Vehicle], routes: Sequence[DrivenRoute], fair_to: FairTo
) -> tuple[float | None, float | None, tuple[OwnerProfit, ...]]:
    """The worst income, the total profit and the owners' profits, unless a profit is unknown."""
    known = [Route(r.vehicle, r.customers, r.profit, r.broken) for r in routes if r.profit is not None]
    if len(known) < len(routes):
        return None, None, ()
    ownership, carried = Ownership.of(vehicles, fair_to), carried_by(vehicles)
    return ownership.worst(known, carried), sum(r.profit for r in known), ownership.profits(known, carried)
