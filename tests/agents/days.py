"""A day small enough to work out by hand: two vehicles, with two customers each on one straight road."""

from dataclasses import replace

from dimasa.routing.model import Customer, Place, Problem, Territory, Vehicle, Window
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
