"""The courier's day of section 4.7 of the thesis, in which 22 orders come in at minute 60."""

import re
from collections.abc import Sequence
from dataclasses import replace
from statistics import mean, stdev

import dimasa
from benchmarks.harness import print_header, print_row
from benchmarks.thesis.runner import Runner, left_out
from dimasa.routing.day.report import DayRoute

_NOW, _FIRST_ORDERS, _VEHICLES, _CAPACITY, _SERVICE = 60, 78, 14, 200, 10
_DAYS = {
    "given": (True, "gossip", "total"),
    "given-leximin": (True, "gossip", "leximin"),
    "given-threshold": (True, "threshold", "total"),
    "own": (False, "gossip", "total"),
    "own-leximin": (False, "gossip", "leximin"),
}
"""Whether each begins with the thesis's first plan, its method, and its objective."""


def courier(runner: Runner) -> tuple[dimasa.Problem, list[dimasa.NewCustomer]]:
    """The thesis gives no places. Its customers are those of Solomon's R103, both lists in R103's order."""
    territory = dimasa.read_problem(runner.data / "data" / "solomon" / "R103.txt").territory
    tables = runner.thesis("Table 4.8: Initial", "On the basis of these") + runner.thesis(
        "Table 4.10: The New", "On the basis of the updated"
    )
    cells = re.findall(r"(?:^|— )(\d+) (\d+) (\d+) (\d+)", tables, re.MULTILINE)
    stated = {int(number): tuple(map(int, figures)) for number, *figures in cells}
    early: list[dimasa.Customer] = []
    late: list[dimasa.Customer] = []
    for customer in territory.customers:
        opens, closes = customer.window
        if len(early) < _FIRST_ORDERS and stated[len(early) + 1] == (customer.demand, opens, closes):
            early.append(replace(customer, id=f"c{len(early) + 1}"))
        elif stated[number := _FIRST_ORDERS + len(late) + 1] == (customer.demand, max(opens, _NOW), closes):
            late.append(replace(customer, id=f"c{number}"))
        else:
            raise ValueError(f"the thesis's tables lack {customer.id} of R103")
    vehicles = tuple(dimasa.Vehicle(f"v{n}", capacity=_CAPACITY) for n in range(1, _VEHICLES + 1))
    problem = dimasa.Problem(dimasa.Territory(territory.depot, tuple(early), territory.hours), vehicles)
    return problem, [dimasa.NewCustomer(customer, _NOW) for customer in late]


def first_plan(runner: Runner) -> dimasa.StatedPlan:
    """Table 4.9. A long route goes on in the next line, after the two figures that end its first."""
    table = runner.thesis("Table 4.9: Initial", "customer requests are completely")
    rows = re.findall(r"^(\d+) 0 - (.*?)\b79\b", re.sub(r"\d+\.\d+ \d+", "", table), re.MULTILINE | re.DOTALL)
    routes = (dimasa.StatedRoute(f"v{k}", tuple(f"c{n}" for n in re.findall(r"\d+", row))) for k, row in rows)
    return dimasa.StatedPlan(tuple(routes))


def report(runner: Runner) -> dict[str, bool]:
    if not (names := [name for name in _DAYS if runner.chooses(name)]):
        return {}
    problem, orders = courier(runner)
    demands = {c.id: c.demand for c in (*problem.territory.customers, *(o.customer for o in orders))}
    titles = "vehicles", "distance", "spread", "spread of loads"
    print()
    print_header(
        "Day", *(f"{when}: {t}" for when in ("First", "Then") for t in titles), "Left out", "Seconds"
    )
    for name in names:
        is_given, method, objective = _DAYS[name]
        first, day = runner.day(problem, orders, first_plan(runner) if is_given else None, method, objective)
        planned = [(-r.profit, sum(map(demands.get, r.customers))) for r in first.routes]
        ahead = [(_distance_ahead(r), sum(demands[c] for c in _still_open(r))) for r in day.routes]
        seconds = f"{sum(replan.seconds for replan in day.replans):.1f}"
        print_row(name, *_figures(planned), *_figures(ahead), left_out(day), seconds)
    return {}


def _distance_ahead(route: DayRoute) -> float:
    """At a speed of 1."""
    return sum(max(stop.arrives - max(stop.leaves, _NOW), 0.0) for stop in route.stops)


def _still_open(route: DayRoute) -> list[str]:
    """As in the thesis, a service that is under way counts."""
    return [stop.at for stop in route.stops if stop.at and stop.start + _SERVICE > _NOW]


def _figures(routes: Sequence[tuple[float, float]]) -> tuple[object, ...]:
    """A spread is the standard deviation over the mean, among the vehicles that drive."""
    distances, loads = zip(*(route for route in routes if route[0]), strict=True)
    spreads = (f"{stdev(figures) / mean(figures):.1%}" for figures in (distances, loads))
    return len(distances), f"{sum(distances):.1f}", *spreads
