"""A day on one straight road, folded from facts with no agent. Each vehicle's stops are 10 apart."""

from dimasa.routing.day import facts
from dimasa.routing.day.day import Day
from dimasa.routing.day.stops import Origin
from dimasa.routing.model import Vehicle
from dimasa.routing.vehicle.timetable import timetable
from tests.agents.days import ROUTES, road


def write(day, time, *written):
    for fact in written:
        day.apply(facts.JournalEntry(time, time, fact))
    return day


def happen(day, time, event):
    name = f"event {len(day.event_ids)}"
    return write(day, time, facts.Queued(name, event, "address"), facts.Applied(name))


def serve(day, time, vehicle):
    return write(day, time, facts.Granted(vehicle, "life", "record"), facts.Settled(vehicle, True))


def planned_day(problem=None, bonus=0.0):
    problem = problem or road()
    members = tuple((vehicle.id, vehicle.member) for vehicle in problem.vehicles)
    day = Day(facts.JournalEntry(0.0, 0.0, facts.Opened(problem.territory, members, bonus)))
    routes = (
        facts.CommittedRoute(v, timetable(Vehicle(v), problem.territory, Origin(), route))
        for v, route in ROUTES.items()
    )
    return write(day, 0.0, facts.Committed(tuple(routes)))
