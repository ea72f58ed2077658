"""OR-Tools routing on the max-min goal, for the rules that the benchmark's instances have.

A dimension adds up each vehicle's loss, which is a constant less its income, and the greatest loss is
minimised as the dimension's global span. That alone is flat for every move but the worst-off's, and guided
local search penalises only arc costs. So the distance and each income's shortfall below the mean count too,
and of all solutions that the search passes, the one with the best worst income is kept.

Never import HiGHS here: OR-Tools bundles another version of it.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

import dimasa
from benchmarks.solvers.trace import Trace, solver_parser
from dimasa.routing.arrays import Floats
from dimasa.routing.model import Problem, Vehicle
from dimasa.routing.plan import Plan, Route, Status, Unserved
from dimasa.routing.scope import BASIC_FIELDS, unkept_rules
from dimasa.routing.travel import travel_matrices

_SCALE = 100_000
"""OR-Tools counts in integers. Needs are rounded up and limits down, so its routes are feasible."""

_NO_LIMIT = 10**13
_SKIPPING_COST = 10**14
_WORST_WEIGHT = 1
_SHORTFALL_WEIGHT = 10


def _up(figures: Floats) -> list[list[int]]:
    return np.ceil(figures * _SCALE).astype(np.int64).tolist()


def _down(limit: float) -> int:
    return math.floor(min(limit * _SCALE, _NO_LIMIT))


class MaxMinRouting:
    """Node 0 is the depot, and the customers follow, and then the pickups, with their loads."""

    def __init__(self, problem: Problem, trace: Trace) -> None:
        self._problem, self._trace = problem, trace
        territory = problem.territory
        self._pairs = [node for node, customer in enumerate(territory.customers, 1) if customer.pickup]
        self._stops = [replace(c, demand=-c.demand) if c.pickup else c for c in territory.customers]
        self._stops += [customer.at_pickup for customer in territory.customers if customer.pickup]
        places = [territory.depot, *(stop.place for stop in self._stops)]
        self._distances, self._durations = travel_matrices(territory, places)
        self._revenues = self._by_node("revenue")
        self._nodes = pywrapcp.RoutingIndexManager(len(places), len(problem.vehicles), 0)
        self._routing = pywrapcp.RoutingModel(self._nodes)
        self._best = self._plan_of([[] for _ in problem.vehicles])
        self._add_limits()
        self._add_times()
        self._add_pairs()
        self._add_goal()

    def solve(self, time_limit: float) -> Plan:
        search = pywrapcp.DefaultRoutingSearchParameters()
        search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
        search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
        search.time_limit.FromMilliseconds(
            int(1000 * max(time_limit - self._trace.seconds(), time_limit / 2))
        )
        self._routing.AddAtSolutionCallback(self._keep_if_best)
        self._trace.note(self._best.worst_profit, len(self._best.unserved))
        self._routing.SolveWithParameters(search)
        return self._best

    def _by_node(self, field: str) -> Floats:
        return np.array([0.0, *(getattr(stop, field) for stop in self._stops)])

    def _transits(self, matrix: Callable[[float], Floats], figure: str) -> list[int]:
        """For each vehicle, the `matrix` at its `figure`. Vehicles with equal figures share one."""
        register = cache(lambda value: self._routing.RegisterTransitMatrix(_up(matrix(value))))
        return [register(getattr(vehicle, figure)) for vehicle in self._problem.vehicles]

    def _add_limits(self) -> None:
        routing, vehicles = self._routing, self._problem.vehicles
        demands = routing.RegisterUnaryTransitVector(_up(self._by_node("demand")))
        routing.AddDimensionWithVehicleCapacity(
            demands, 0, [_down(v.capacity) for v in vehicles], True, "load"
        )
        if any(math.isfinite(vehicle.max_distance) for vehicle in vehicles):
            legs = routing.RegisterTransitMatrix(_up(self._distances))
            routing.AddDimensionWithVehicleCapacity(
                legs, 0, [_down(v.max_distance) for v in vehicles], True, "range"
            )

    def _add_times(self) -> None:
        routing, territory, service = self._routing, self._problem.territory, self._by_node("service")
        legs = self._transits(lambda speed: service[:, None] + self._durations / speed, "speed")
        closes = _down(territory.hours.closes)
        routing.AddDimensionWithVehicleTransits(legs, closes, closes, False, "time")
        time = routing.GetDimensionOrDie("time")
        for number in range(len(self._problem.vehicles)):
            time.CumulVar(routing.Start(number)).SetMin(math.ceil(territory.hours.opens * _SCALE))
        for node, customer in enumerate(self._stops, 1):
            opens, closes = math.ceil(customer.window.opens * _SCALE), _down(customer.window.closes)
            time.CumulVar(self._nodes.NodeToIndex(node)).SetRange(opens, closes)

    def _add_pairs(self) -> None:
        routing, time = self._routing, self._routing.GetDimensionOrDie("time")
        for nodes in enumerate(self._pairs, 1 + len(self._problem.territory.customers)):
            pickup, delivery = map(self._nodes.NodeToIndex, nodes)
            routing.AddPickupAndDelivery(pickup, delivery)
            routing.solver().Add(routing.VehicleVar(pickup) == routing.VehicleVar(delivery))
            routing.solver().Add(time.CumulVar(pickup) <= time.CumulVar(delivery))

    def _add_goal(self) -> None:
        routing, vehicles = self._routing, self._problem.vehicles
        constant = self._revenues.sum()
        # A loss may not fall below zero on the way, so each route begins with the constant.
        gains = self._revenues - constant * (np.arange(len(self._revenues)) == 0)
        losses = self._transits(lambda cost: cost * self._distances - gains[:, None], "cost_per_distance")
        routing.AddDimensionWithVehicleTransits(losses, 0, _NO_LIMIT, True, "loss")
        loss = routing.GetDimensionOrDie("loss")
        loss.SetGlobalSpanCostCoefficient(_WORST_WEIGHT * len(vehicles))
        mean = _down(constant - self._mean_income())
        for number, costs in enumerate(
            self._transits(lambda cost: cost * self._distances, "cost_per_distance")
        ):
            routing.SetArcCostEvaluatorOfVehicle(costs, number)
            routing.SetVehicleUsedWhenEmpty(True, number)
            loss.SetCumulVarSoftUpperBound(routing.End(number), mean, _SHORTFALL_WEIGHT)
        # With a cost for skipping there is always a first solution, which tight windows often deny.
        for node in range(1, len(self._revenues)):
            routing.AddDisjunction([self._nodes.NodeToIndex(node)], _SKIPPING_COST)

    def _mean_income(self) -> float:
        """A guess: every customer costs the way to its nearest, and every vehicle a trip from the depot."""
        vehicles = self._problem.vehicles
        nearest = np.sort(self._distances, axis=1)[1:, 1].sum()
        distance = nearest / len(vehicles) + 2 * self._distances[0].mean()
        return self._revenues.sum() / len(vehicles) - distance * np.mean(
            [v.cost_per_distance for v in vehicles]
        )

    def _keep_if_best(self) -> None:
        routing, routes = self._routing, []
        for number in range(len(self._problem.vehicles)):
            route, index = [], routing.Start(number)
            while not routing.IsEnd(index := routing.NextVar(index).Value()):
                route.append(self._nodes.IndexToNode(index))
            routes.append(route)
        self._best = max(self._best, self._plan_of(routes), key=lambda p: (-len(p.unserved), p.worst_profit))
        self._trace.note(self._best.worst_profit, len(self._best.unserved))

    def _plan_of(self, nodes: list[list[int]]) -> Plan:
        customers, route_of = self._problem.territory.customers, Route.along if self._pairs else Route
        routes = tuple(
            route_of(
                vehicle.id, tuple(self._stops[node - 1].id for node in route), self._profit(vehicle, route)
            )
            for vehicle, route in zip(self._problem.vehicles, nodes, strict=True)
        )
        served = {customer for route in routes for customer in route.customers}
        unserved = tuple(Unserved(c.id, "OR-Tools left it out.") for c in customers if c.id not in served)
        return Plan(Status.FEASIBLE, routes, unserved, min(route.profit for route in routes), None, 0)

    def _profit(self, vehicle: Vehicle, route: list[int]) -> float:
        distance = self._distances[[0, *route], [*route, 0]].sum()
        return float(self._revenues[route].sum() - distance * vehicle.cost_per_distance)


def _is_modelled(problem: Problem) -> bool:
    return not (
        any(unkept_rules(problem, BASIC_FIELDS | {"pickup"}))
        or len({bool(customer.pickup) for customer in problem.territory.customers}) > 1
        or any(c.pickup and c.pickup.windows for c in problem.territory.customers)
        or any(c.optional or c.needs or isinstance(c.demand, tuple) for c in problem.territory.customers)
        or any(v.carried or v.fixed_cost or v.start or v.end or v.shift for v in problem.vehicles)
        or problem.territory.distances is not None
    )


def main() -> None:
    arguments, trace = solver_parser(__doc__).parse_args(), Trace()
    problem = dimasa.read_problem(arguments.problem)
    if not _is_modelled(problem):
        sys.exit(f"{arguments.problem} has a rule that this model lacks")
    trace.print_with(MaxMinRouting(problem, trace).solve(arguments.time_limit))


if __name__ == "__main__":
    main()
