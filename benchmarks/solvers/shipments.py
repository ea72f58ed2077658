"""PyVRP with its defaults on one of Li and Lim's files. It prints the routes as a plan, to be checked."""

import json
import math

import pyvrp
from pyvrp.stop import MaxRuntime

import dimasa
from benchmarks.solvers.trace import solver_parser

_SCALE = 1000
"""PyVRP counts in integers. Drives are rounded up, so its routes are feasible."""


def _model_of(problem: dimasa.Problem) -> pyvrp.Model:
    model, territory = pyvrp.Model(), problem.territory
    places = [territory.depot, *(place for order in territory.customers for place in order.places)]
    depot, *stops = locations = [model.add_location(place.x, place.y) for place in places]
    opens, closes = (round(_SCALE * time) for time in territory.hours)
    model.add_depot(depot)
    model.add_vehicle_type(
        len(problem.vehicles), int(problem.vehicles[0].capacity), tw_early=opens, tw_late=closes
    )
    for order, origin, target in zip(territory.customers, stops[::2], stops[1::2], strict=True):
        times = (round(_SCALE * t) for half in (order.pickup, order) for t in (*half.window, half.service))
        model.add_shipment(origin, target, *times, amount=int(order.demand))
    for tail in locations:
        for head in locations:
            length = _SCALE * math.hypot(tail.x - head.x, tail.y - head.y)
            model.add_edge(tail, head, round(length), math.ceil(length))
    return model


def main() -> None:
    arguments = solver_parser(__doc__).parse_args()
    problem = dimasa.read_problem(arguments.problem)
    best = _model_of(problem).solve(MaxRuntime(arguments.time_limit), collect_stats=False, display=False).best
    orders, routes = problem.territory.customers, [{"vehicle": v.id, "steps": []} for v in problem.vehicles]
    for route, driven in zip(routes, best.routes(), strict=False):
        route["steps"] = [
            {"customer": orders[stop.idx].id, "kind": "pickup" if stop.is_pickup() else "service"}
            for stop in driven
            if not stop.is_depot()
        ]
    print(json.dumps({"routes": routes}))


if __name__ == "__main__":
    main()
