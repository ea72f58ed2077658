"""VRPLIB solutions, in which routes and customers are numbers."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dimasa.formats.errors import Fault, InputError, warn
from dimasa.formats.files import FilePath
from dimasa.formats.instances.number_lines import bounded_text
from dimasa.formats.instances.vrplib_text import explained
from dimasa.formats.limits import MAX_VEHICLES
from dimasa.formats.text import opening_of
from dimasa.routing.details import pickup_heading
from dimasa.routing.model import ANYWHERE, Place, Problem
from dimasa.routing.rounding import Rounding
from dimasa.routing.steps import Step, StepKind
from dimasa.routing.travel import travel_matrices

NUMBER_DETAIL = "number in solutions"
"""The detail that a customer has where its number is not its position, as with several depots."""
_ROUTE = re.compile(r"^ *Route *#? *(\d+) *:(.*)$", re.MULTILINE | re.IGNORECASE)
_COST = re.compile(r"^ *cost\b.*$", re.MULTILINE | re.IGNORECASE)
_SCALES = {Rounding.DIMACS: (1, 10), Rounding.NONE: (1, 100, 1000)}
"""Solvers that count in whole numbers state their costs so many times as large."""


def is_solution(content: bytes, path: FilePath) -> bool:
    return Path(path).suffix.lower() == ".sol" or bool(_ROUTE.search(opening_of(content)))


def numbered_steps(problem: Problem, source: str) -> dict[str, Step]:
    """Raises `InputError` for pairs whose pickups have no numbers of their own."""
    steps = {}
    for position, customer in enumerate(problem.territory.customers, 1):
        details = problem.details.get(customer.id, {})
        steps[details.get(NUMBER_DETAIL, str(position))] = Step(customer.id)
        if customer.pickup and (number := details.get(pickup_heading(NUMBER_DETAIL))):
            steps[number] = Step(customer.id, StepKind.PICKUP)
    if problem.territory.has_pairs and len(steps) < sum(len(c.places) for c in problem.territory.customers):
        cause = "a VRPLIB solution holds pairs only for Li and Lim's files, which number their pickups"
        raise InputError(source, f"{cause}; use .json, .csv or .xlsx")
    return steps


def parse_solution(content: bytes, source: str, problem: Problem | None) -> dict[str, object]:
    """Route k is that of the problem's vehicle k. Without revenues, the cost is a stated loss."""
    with explained(source, "a VRPLIB solution"):
        routes, cost = _routes_and_cost(
            "\n".join(bounded_text(content, source).replace("\t", " ").splitlines())
        )
    fleet = [vehicle.id for vehicle in problem.vehicles] if problem else []
    fleet += [f"v{number + 1}" for number in range(len(fleet), len(routes))]
    routes += [[]] * (len(fleet) - len(routes))
    customers = {customer.id: customer for customer in problem.territory.customers} if problem else {}
    numbered = numbered_steps(problem, source) if problem else {}
    steps = [[numbered.get(node, Step(f"c{node}")) for node in route] for route in routes]
    has_revenues = any(customer.revenue for customer in customers.values())
    has_pairs = bool(problem and problem.territory.has_pairs)
    if problem and cost is not None and all(node in numbered for route in routes for node in route):
        places = [
            [customers[step.customer].places[0 if step.kind is StepKind.PICKUP else -1] for step in route]
            for route in steps
        ]
        if doubt := _other_rounding(problem, places, cost):
            warn(source, Fault(doubt))
    return {
        "routes": [
            {"vehicle": vehicle, "customers": [s.customer for s in route if s.kind is StepKind.SERVICE]}
            | (
                {"steps": [{"customer": s.customer, "kind": s.kind.value} for s in route]}
                if has_pairs
                else {}
            )
            for vehicle, route in zip(fleet, steps, strict=True)
        ],
        "total_profit": None if has_revenues or cost is None else -cost,
    }


def _routes_and_cost(text: str) -> tuple[list[list[str]], float | None]:
    """The package takes any line with the word "Route" for a route, so it is given only the true ones."""
    import vrplib.parse

    found = _ROUTE.findall(text)
    if not (lines := {int(number): stops for number, stops in found}):
        raise ValueError("it has no line such as Route #1: 3 1 2")
    if len(lines) < len(found) or max(lines) > MAX_VEHICLES:
        raise ValueError(f"each route needs a number of its own, of at most {MAX_VEHICLES}")
    ordered = [f"Route:{lines.get(number, '')}" for number in range(min(1, *lines), max(lines) + 1)]
    solution: dict[str, Any] = vrplib.parse.parse_solution("\n".join([*ordered, *_COST.findall(text)]))
    routes = [list(map(str, route)) for route in solution["routes"]]
    return routes, float(solution["cost"]) if "cost" in solution else None


def _other_rounding(problem: Problem, routes: Sequence[Sequence[Place]], cost: float) -> str | None:
    territory, legs = problem.territory, sum(len(route) + 1 for route in routes if route)
    if territory.distances is not None or legs > 2 * sum(len(c.places) for c in territory.customers):
        return None

    def length(rounding: Rounding) -> float:
        rounded = replace(territory, rounding=rounding)
        ways = (
            [
                vehicle.start or territory.depot,
                *route,
                *([] if vehicle.end == ANYWHERE else [vehicle.end or territory.depot]),
            ]
            for vehicle, route in zip(problem.vehicles, routes, strict=False)
            if route
        )
        return sum(float(travel_matrices(rounded, way)[0].diagonal(1).sum()) for way in ways)

    for rounding in dict.fromkeys([territory.rounding, *Rounding]):
        distance = length(rounding)
        for scale in _SCALES.get(rounding, (1,)):
            slack = legs / 2 if scale >= 100 else 0.006
            if math.isclose(cost, scale * distance, abs_tol=slack):
                if (rounding, scale) == (territory.rounding, 1):
                    return None
                times = f", times {scale:,}" if scale > 1 else ""
                return f"its cost of {cost:.12g} is the distance with --rounding {rounding}{times}"
    return None
