"""A day small enough to work out by hand: two vehicles, with two customers each on one straight road."""

from dataclasses import replace

from dimasa.routing.model import Customer, Pickup, Place, Problem, Territory, Vehicle, Window
from tests.agents.world import World

ROUTES = {"a": ("e1", "e2"), "b": ("w1", "w2")}
"""Each serves at 10 and 20, is home at 40, and earns 160."""


def road(hours=None, **changes):
    """`changes` are by customer id."""
    spots = {"e1": 10.0, "e2": 20.0, "w1": -10.0, "w2": -20.0}
    customers = (replace(Customer(c, Place(x, 0.0), 100.0), **changes.get(c, {})) for c, x in spots.items())
    return Problem(
        Territory(Place(0.0, 0.0), tuple(customers), hours or Window()), (Vehicle("a"), Vehicle("b"))
    )


PAIR_ROUTES = {"a": ("p", "e", "p"), "b": ("w",)}
"""`a` fetches p at 10, serves e at 20 and delivers p at 30. It is home at 60, and earns 140."""


def courier_road(capacity=2.0, **changes):
    """`changes` are to the pair."""
    pair = replace(Customer("p", Place(30.0, 0.0), 100.0, 1.0, pickup=Pickup(Place(10.0, 0.0))), **changes)
    plain = Customer("e", Place(20.0, 0.0), 100.0), Customer("w", Place(-10.0, 0.0), 100.0)
    vehicles = Vehicle("a", capacity=capacity), Vehicle("b", capacity=capacity)
    return Problem(Territory(Place(0.0, 0.0), (pair, *plain)), vehicles)


def courier_day(problem=None, **options):
    return World(problem or courier_road(), first_plan=PAIR_ROUTES, **options)


def day_on(problem=None, **options):
    return World(problem or road(), first_plan=ROUTES, **options)


def stops(report, vehicle):
    (route,) = (route for route in report.routes if route.vehicle == vehicle)
    return [(stop.kind.value, stop.at, round(stop.start, 6)) for stop in route.stops]


def profits(report):
    return {route.vehicle: round(route.profit, 6) for route in report.routes}


def causes(report):
    return [replan.cause for replan in report.replans]


def state_of(status, vehicle):
    return next((entry.state for entry in status.vehicles if entry.id == vehicle), None)
