"""Small driven days to book."""

from dimasa import ClockTimes, Customer, DayReport, Place, Problem, Status, Territory, Vehicle
from dimasa.routing.day.report import DayRoute
from dimasa.routing.day.stops import Stop, StopKind

ORDERS = tuple(Customer(name, Place(1, 1), 40.005, service=10) for name in ("oak", "elm", "ash"))
FLEET = (Vehicle("A", owner="Meier"), Vehicle("B", owner="Meier"), Vehicle("C"))
PROBLEM = Problem(Territory(Place(0, 0), ORDERS, clock=ClockTimes()), FLEET)


def route(vehicle, profit, *customers, **more):
    stops = tuple(
        Stop(StopKind.SERVICE, name, 480, 450, 470, 5, distance=7.004, began=480, ended=490)
        for name in customers
    )
    return DayRoute(vehicle, customers, profit, stops=stops, **more)


def report(*routes, **more):
    return DayReport(Status.FEASIBLE, routes, (), None, None, 0, **more)


USUAL = report(route("A", 10, "oak"), route("B", 20, "elm"), route("C", 36, "ash"))
