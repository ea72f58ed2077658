"""What must hold at the end of every seeded day."""

from collections import Counter
from dataclasses import replace

import dimasa
from dimasa.routing.day import events as e
from dimasa.routing.day.day import Day
from dimasa.routing.day.facts import Committed, Frozen
from dimasa.routing.day.stops import StopKind, spot_of
from dimasa.routing.day.summary import report_of
from dimasa.routing.day.tour import served_at
from dimasa.routing.questions import Rule
from dimasa.routing.verdict import Bookkeeping


class BrokenPromiseError(AssertionError):
    pass


def require(holds, promise):
    if not holds:
        raise BrokenPromiseError(promise)


def judge(world, report):
    """Returns how many returns had to restore a plan."""
    day, restored = _replayed(world.journal.read())
    served = {vehicle: _served(world, day, vehicle) for vehicle in world.vehicles}
    services = Counter(customer for customers in served.values() for customer in customers)
    require(max(services.values(), default=1) == 1, "a customer was served twice")
    require(report_of(day) == report and report.finished, "the report is not the journal's")
    listed = [
        *(c for route in report.routes for c in route.customers),
        *(u.customer for u in report.unserved),
    ]
    require(
        sorted(listed) == sorted(day.assignments.customers), "a customer is not accounted for exactly once"
    )
    require(not any("was stopped" in entry.reason for entry in report.unserved), "a reason is missing")
    in_doubt = {entry.customer for entry in report.unserved if entry.in_doubt}
    for route in report.routes:
        recorded = [c for c in served[route.vehicle] if c not in in_doubt and c in listed]
        require(
            recorded == list(route.customers), f"the record of {route.vehicle} disagrees with the journal"
        )
    # A journal that was behind has lost events, without which its day cannot be driven again.
    if not day.adopted:
        require(services.keys() <= set(listed), "a service is of an unknown customer")
        _check(world, day, report)
    return restored


def _served(world, day, vehicle):
    """By its records, but for the tries that failed."""
    served, tour = world.served(vehicle), day.assignments.tours.get(vehicle)
    for stop in tour.made if tour else ():
        if stop.is_failed and not stop.at_pickup:
            is_recorded = served.count(stop.at) > served_at(tour.made).count(stop.at)
            # The dispatcher may fail a service whose grant never reached a punctual vehicle.
            require(is_recorded or stop.began is None, f"a failed try is not in the record of {vehicle}")
            if is_recorded:
                served.remove(stop.at)
    return served


def _check(world, day, report):
    told = [incident for incident in day.log.incidents if not (incident.refused or incident.note)]
    events = [
        e.NewVehicle(world.vehicles[event.vehicle], time)
        if isinstance(event, e.Enrolment)
        else replace(event, time=time)
        for event, time in ((incident.event, incident.time) for incident in told)
    ]
    warnings = [
        w for entry in world.journal.read() if isinstance(entry.fact, Committed) for w in entry.fact.warnings
    ]
    warned = {
        vehicle
        for vehicle in world.vehicles
        if any(w.startswith(f"{vehicle} ") and "way home" in w for w in warnings)
    }
    found = dimasa.check(world.problem, report, events=events).violations
    violations = [v for v in found if not (v.vehicle in warned and _is_of_the_way_home(v))]
    # Only its return would tell what the paid time of a vehicle with no road home has cost.
    if stranded := {v.vehicle for v in found if v.vehicle in warned and "never returns" in v.message}:
        violations = [
            v for v in violations if v.rule is not Bookkeeping.PROFIT or v.vehicle not in {None, *stranded}
        ]
    require(not violations, f"a rule is broken: {violations}")


def _is_of_the_way_home(violation):
    rules = Rule.RANGE, Rule.SHIFT, Rule.ROAD, Bookkeeping.UNLOAD
    return violation.rule in rules or any(w in violation.message for w in ("never returns", "trip_duration"))


def _replayed(entries):
    """The day, and how often all were back from outages in which nothing was missed."""
    day, before, restored, frozen = Day(entries[0]), None, 0, None
    for entry in entries[1:]:
        is_whole = day.plans and all(tour.works for tour in day.assignments.tours.values())
        if is_whole and not day.log.is_replan_due:
            before = (day.assignments.copy(), day.last_commit.proved, len(day.log.incidents), day.plans)
        day.apply(entry)
        if isinstance(entry.fact, Frozen):
            frozen = day.assignments.copy(), entry.time
        is_return = isinstance(entry.fact, Committed) and day.log.replans and day.log.replans[-1].returns
        if is_return and before and not day.adopted and _is_undisturbed(day, *before[:3], *frozen):
            for vehicle, tour in day.assignments.tours.items():
                old = served_at(before[0].tours[vehicle].stops)
                require(
                    set(served_at(tour.stops)) == set(old), f"a return did not give {vehicle} its route back"
                )
            restored += 1
    return day, restored


def _is_undisturbed(day, old, proved, incidents, frozen, time):
    """Whether the old plan was the best, only outages have happened since, and all can still keep to it."""
    only_outages = not any(tour.has_real_times for tour in frozen.tours.values()) and all(
        isinstance(i.event, e.Breakdown | e.Repair) for i in day.log.incidents[incidents:]
    )
    if not (proved and only_outages and all(tour.works for tour in frozen.tours.values())):
        return False
    had, has = (
        {c for t in each.tours.values() for c in served_at(t.stops)} for each in (old, day.assignments)
    )
    if has > had and any(tour.may_be_late > old.tours[v].may_be_late for v, tour in frozen.tours.items()):
        # A returner that may now come home late can have room for a customer that had no place.
        return False
    for vehicle, tour in frozen.tours.items():
        planned, done = old.tours[vehicle].stops, tour.stops
        # The last stop may be a visit that is about to become its service again.
        waits = bool(tour.ahead) and done[-1].kind is StopKind.VISIT and len(done) <= len(planned)
        if done[: len(done) - waits] != planned[: len(done) - waits]:
            return False
        following = planned[len(done) - waits :][:1]
        if waits and (spot_of(done[-1]) != spot_of(following[0]) or done[-1].start > following[0].start):
            return False
        if not waits and following and frozen.ready(tour, time) > following[0].leaves:
            return False
    return True
