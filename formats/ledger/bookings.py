"""What is booked of a plan or a day report."""

import hashlib
from collections.abc import Mapping

from dimasa.formats.errors import InputError
from dimasa.routing.day.report import DayReport, DayRoute
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.model import ClockTimes, Problem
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
    revenues = {customer.id: customer.revenue for customer in problem.territory.customers}
    revenues.update(plan.revenues if isinstance(plan, DayReport) else ())
    if any(name not in revenues for route in plan.routes for name in route.customers):
        return {}
    clock = problem.territory.clock
    if isinstance(plan, DayReport):
        return {route.vehicle: _driven(route, revenues, clock) for route in plan.routes}
    return {
        route.vehicle: Work(tuple(Job(name, cents(revenues[name])) for name in route.customers), clock)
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


def _driven(route: DayRoute, revenues: Mapping[str, float], clock: ClockTimes | None) -> Work:
    def job(customer: str, stop: Stop) -> Job:
        revenue = revenues[customer] if stop.paid is None else stop.paid
        return Job(customer, cents(revenue), stop.began, stop.ended, stop.late, stop.is_failed)

    jobs = (job(s.at, s) for s in route.stops if s.at and (s.kind is StopKind.SERVICE or s.is_failed))
    distance = None if route.distance is None else cents(route.distance)
    return Work(tuple(jobs), clock, distance, cents(route.bonus), route.broken)
