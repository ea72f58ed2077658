"""Drives the solver's routes through the vehicles' own rules, which alone give a plan's figures."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache

from dimasa.routing.checking.route import lay_out
from dimasa.routing.model import Customer, Problem, Vehicle
from dimasa.routing.plan import Plan, Route, unproved_plan
from dimasa.routing.tariff import as_planned
from dimasa.routing.tradeoffs.front import Counts, Front, Tradeoff
from dimasa.routing.vehicle.rules.schedule import Schedule

_OPTIONAL = "It is optional, and revenue is not one of the three counts. To serve it, make it mandatory."
_NO_ROOM = "No plan with room for it was found. `dimasa plan` tells what stands in the way."


def measured_front(problem: Problem, plans: Iterable[Mapping[str, tuple[Customer, ...]]]) -> list[Tradeoff]:
    """Those of `plans` that keep every rule and that no other beats. With none, nobody is served."""

    @cache
    def driven(vehicle: Vehicle, route: tuple[Customer, ...]) -> Schedule:
        vehicle, territory = as_planned(problem, vehicle)
        customers = {customer.id: customer for customer in territory.customers}
        # A vehicle whose time is limited, however loosely, departs as late as it can.
        timed = replace(vehicle, max_duration=min(vehicle.max_duration, sys.float_info.max))
        return lay_out(timed, territory, [customers[customer.id] for customer in route])

    front: Front[Tradeoff] = Front()
    for routes in (*plans, {}):
        days = {vehicle: driven(vehicle, routes.get(vehicle.id, ())) for vehicle in problem.vehicles}
        if not any(day.broken for day in days.values()):
            plan, used = _plan(problem, routes, days), [day for day in days.values() if day.visits]
            distance = sum((day.home.after.distance for day in used), 0.0)
            waiting = sum((visit.start - visit.arrives for day in used for visit in day.visits), 0.0)
            counts = Counts(len(plan.unserved), len(used), distance, round(waiting, 9))
            front.consider(counts, Tradeoff(plan, *counts[1:]))
    return [front.items[counts] for counts in sorted(front.items)]


def _plan(
    problem: Problem, routes: Mapping[str, tuple[Customer, ...]], days: Mapping[Vehicle, Schedule]
) -> Plan:
    driven = (Route(v.id, tuple(c.id for c in routes.get(v.id, ())), day.profit) for v, day in days.items())
    members = [vehicle.member for vehicle in days]
    return unproved_plan(problem.territory, members, driven, lambda c: _OPTIONAL if c.optional else _NO_ROOM)
