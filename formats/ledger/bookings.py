"""What is booked of a plan or a day report."""

import hashlib
from collections.abc import Iterator, Mapping

from dimasa.formats.errors import InputError
from dimasa.routing.checking.history import History
from dimasa.routing.day.report import DayReport, DayRoute
from dimasa.routing.day.stops import StopKind
from dimasa.routing.model import Customer, Problem
from dimasa.routing.ownership import carried_by, owners_of
from dimasa.routing.plan import Plan
from dimasa.routing.season import Booking, Earning
from dimasa.routing.stated import StatedPlan, StatedRoute
from dimasa.routing.statement import Job, Work, cents


def is_bookable(plan: Plan | StatedPlan) -> bool:
    is_whole = plan.finished if isinstance(plan, DayReport | StatedPlan) else True
    return is_whole and any(map(_took_part, _stated(plan).routes))


def booking_of(plan: Plan | StatedPlan, problem: Problem, day: str) -> Booking:
    stated, carried = _stated(plan), carried_by(problem.vehicles)
    owners = owners_of(problem.vehicles)
    owners |= {v: entry.owner for entry in stated.owners for v in entry.vehicles if entry.owner != v}

    def earning(route: StatedRoute) -> Earning:
        if route.profit is None:
            raise InputError("plan", f'it gives no profit for "{route.vehicle}", so it cannot be booked')
        own = carried.get(route.vehicle, 0.0)
        return Earning(route.vehicle, route.profit, own, route.transfer, owners.get(route.vehicle))

    earnings = tuple(earning(route) for route in stated.routes if _took_part(route))
    return Booking(day, earnings, stated.is_report, orders_digest(problem), stated.fair_to)


def work_of(plan: Plan | StatedPlan, problem: Problem) -> dict[str, Work]:
    """By vehicle.

    It is not known of a report that was read from a file, or whose customers `problem` lacks.
    """
    if isinstance(plan, StatedPlan):
        return {}
    stated, clock = StatedPlan.of(plan), problem.territory.clock
    customers = {c.id: c for c in History(problem, stated.told, stated).problem.territory.customers}
    if any(name not in customers for route in plan.routes for name in route.customers):
        return {}
    if isinstance(plan, DayReport):
        return {
            r.vehicle: Work(tuple(_jobs(r, customers)), clock, None, cents(r.bonus), r.broken)
            for r in plan.routes
        }
    return {
        route.vehicle: Work(tuple(Job(c, cents(customers[c].revenue)) for c in route.customers), clock)
        for route in plan.routes
    }


def orders_digest(problem: Problem) -> str:
    """It stays the same when only times, rules or the fleet change, as they do when a day is rerun."""
    orders = sorted((customer.id, float(customer.revenue)) for customer in problem.territory.customers)
    return hashlib.sha256(ascii(orders).encode()).hexdigest()[:16]


def _stated(plan: Plan | StatedPlan) -> StatedPlan:
    return plan if isinstance(plan, StatedPlan) else StatedPlan.of(plan)


def _took_part(route: StatedRoute) -> bool:
    """A vehicle that broke down before it made any stop did not, unless the pool owes it something."""
    return not route.broken or bool(route.stops or route.transfer)


def _jobs(route: DayRoute, customers: Mapping[str, Customer]) -> Iterator[Job]:
    for stop in route.stops:
        if stop.at is not None and stop.kind is StopKind.SERVICE:
            customer = customers[stop.at]
            yield Job(stop.at, cents(customer.revenue), stop.start, stop.start + customer.service)
