"""Solomon's and VRPLIB's instances and solutions, through the `vrplib` package.

Customers are `c1`, `c2`, ... as solutions number them. They pay nothing, so a profit is minus a distance.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from dimasa.formats.errors import InputError
from dimasa.formats.files import FilePath
from dimasa.formats.instances.number_lines import bounded_text
from dimasa.formats.limits import MAX_CUSTOMERS, MAX_VEHICLES
from dimasa.formats.parsing.values import shorten
from dimasa.formats.text import opening_of
from dimasa.routing.model import Problem
from dimasa.routing.rounding import Rounding

_SOLOMON = re.compile(r"^\s?VEHICLE\s+NUMBER\s+CAPACITY", re.MULTILINE)
_VRPLIB = re.compile(r"^[ \t]*(DIMENSION[ \t]*:|NODE_COORD_SECTION)", re.MULTILINE)
_SOLUTION = re.compile(r"^Route #?\d+ ?:", re.MULTILINE)
_ROUNDINGS = {"EUC_2D": Rounding.ROUND, "FLOOR_2D": Rounding.TRUNC, "CEIL_2D": Rounding.CEIL}
_DESCRIPTIVE = {"name", "comment", "type", "display_data", "display_data_type"}
_FLEET = {"vehicles", "capacity", "distance", "vehicles_max_distance", "vehicles_max_duration"}
_NODES = {"dimension", "node_coord", "node_coord_type", "demand", "service_time", "time_window", "depot"}
_EDGES = {"edge_weight", "edge_weight_type", "edge_weight_format"}
_SOLOMON_HEAD_LINES, _SOLOMON_COLUMNS = 6, 7


def is_instance(content: bytes, path: FilePath) -> bool:
    start = opening_of(content)
    return Path(path).suffix.lower() == ".vrp" or bool(_SOLOMON.search(start) or _VRPLIB.search(start))


def is_solution(content: bytes, path: FilePath) -> bool:
    return Path(path).suffix.lower() == ".sol" or bool(_SOLUTION.search(opening_of(content)))


def parse_instance(content: bytes, source: str) -> dict[str, object]:
    from vrplib.parse import parse_solomon, parse_vrplib

    text = bounded_text(content, source)
    if _SOLOMON.search(opening_of(content)):
        with _explained(source, "a Solomon instance"):
            return _document(parse_solomon(text, compute_edge_weights=False) | _solomon_nodes(text))
    with _explained(source, "a VRPLIB instance"):
        instance: dict[str, Any] = parse_vrplib(text, compute_edge_weights=False)
        if unknown := sorted(instance.keys() - _DESCRIPTIVE - _FLEET - _NODES - _EDGES):
            section = shorten(unknown[0]).upper()
            raise InputError(source, f"{section} is not supported; a plan would ignore it")
        if np.ravel(instance.get("depot", 0)).tolist() != [0]:
            raise InputError(source, "DEPOT_SECTION: only one depot is supported, and it must be node 1")
        return _document(instance)


def parse_solution(content: bytes, source: str, problem: Problem | None) -> dict[str, object]:
    """Customers and vehicles count in the problem's order. Without revenues, the cost is a stated loss."""
    import vrplib.parse

    text = bounded_text(content, source).replace("\t", " ")
    with _explained(source, "a VRPLIB solution"):
        solution: dict[str, Any] = vrplib.parse.parse_solution(text)
        if not (routes := solution["routes"]):
            raise ValueError("it has no line such as Route #1: 3 1 2")
        cost = -float(solution["cost"]) if "cost" in solution else None
    fleet = [vehicle.id for vehicle in problem.vehicles] if problem else []
    fleet += [f"v{number + 1}" for number in range(len(fleet), len(routes))]
    routes += [[]] * (len(fleet) - len(routes))
    customers = problem.territory.customers if problem else ()
    ids = {node: customer.id for node, customer in enumerate(customers, 1)}
    has_revenues = any(customer.revenue for customer in customers)
    return {
        "routes": [
            {"vehicle": vehicle, "customers": [ids.get(node, f"c{node}") for node in route]}
            for vehicle, route in zip(fleet, routes, strict=True)
        ],
        "total_profit": None if has_revenues else cost,
    }


@contextmanager
def _explained(source: str, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except KeyError as error:
        raise InputError(source, f"this is not {kind}: it has no {str(error.args[0]).upper()}") from None
    except (ValueError, RuntimeError, TypeError, IndexError, OverflowError) as error:
        raise InputError(source, f"this is not {kind}: {' '.join(str(error).split())[:120]}") from None


def _solomon_nodes(text: str) -> dict[str, Any]:
    """vrplib reads these as whole numbers, and makes -1 of anything else."""
    numbered = enumerate(text.splitlines(), 1)
    lines = [(number, line.split()) for number, line in numbered if line.strip()[:1] not in ("", "#")]
    rows = []
    for node, (number, words) in enumerate(lines[_SOLOMON_HEAD_LINES:]):
        try:
            rows.append([float(word) for word in words])
        except ValueError:
            raise ValueError(f"line {number} has something other than numbers") from None
        if len(words) != _SOLOMON_COLUMNS or rows[-1][0] != rows[0][0] + node:
            raise ValueError(f"line {number} must have the next customer's number, and six figures")
    nodes = np.array(rows)
    columns = {"node_coord": nodes[:, 1:3], "demand": nodes[:, 3], "time_window": nodes[:, 4:6]}
    return columns | {"service_time": nodes[:, 6], "edge_weight_type": "EUC_2D", "dimension": len(nodes)}


def _document(instance: dict[str, Any]) -> dict[str, object]:
    size = int(instance["dimension"])
    if not 1 <= size <= MAX_CUSTOMERS + 1:
        raise ValueError(f"it has {size - 1:,} customers; the limit is {MAX_CUSTOMERS:,}")
    points = _column(instance, "node_coord", size)
    depot, *places = ({} if point is None else dict(zip("xy", point, strict=True)) for point in points)
    names = {"demand": "demand", "service": "service_time", "window": "time_window"}
    nodes = {field: _column(instance, name, size) for field, name in names.items()}
    return {
        "name": str(instance.get("name", "")),
        **_edges(instance),
        "depot": depot | {"window": nodes["window"][0]},
        "customers": [
            {"id": f"c{node}", **place, "revenue": 0} | {field: cells[node] for field, cells in nodes.items()}
            for node, place in enumerate(places, 1)
        ],
        "vehicles": _vehicles(instance, size - 1),
    }


def _column(instance: dict[str, Any], name: str, size: int) -> list[Any]:
    """One figure stands for all."""
    given = instance.get(name)
    cells = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(cells, list):
        return [cells] * size
    if len(cells) != size:
        raise ValueError(f"{name.upper()}_SECTION has {len(cells):,} lines, not {size:,}")
    return cells


def _edges(instance: dict[str, Any]) -> dict[str, object]:
    if (kind := instance["edge_weight_type"]) == "EXPLICIT":
        return {"distances": instance["edge_weight"]}
    if kind not in _ROUNDINGS:
        raise ValueError(f"EDGE_WEIGHT_TYPE must be {', '.join(_ROUNDINGS)} or EXPLICIT")
    is_timed = kind == "EUC_2D" and "time_window" in instance
    return {"rounding": Rounding.DIMACS if is_timed else _ROUNDINGS[kind]}


def _vehicles(instance: dict[str, Any], customers: int) -> list[dict[str, object]]:
    """Where the fleet is unlimited, it has some more vehicles than the load needs."""
    if "vehicles" in instance:
        count = int(instance["vehicles"])
    else:
        loads = np.sum(instance.get("demand", 0), axis=0) / np.min(instance.get("capacity", np.inf))
        is_only_load = instance.keys().isdisjoint({"time_window", "distance", "vehicles_max_distance"})
        enough = int(np.ceil(1.3 * np.max(loads))) + 3 if is_only_load else customers
        count = max(1, min(enough, customers, MAX_VEHICLES))
    if not 1 <= count <= MAX_VEHICLES:
        raise ValueError(f"it has {count:,} vehicles; the limit is {MAX_VEHICLES:,}")
    # In CVRPLIB, DISTANCE bounds the driving and the services together.
    duration = "distance" if "distance" in instance else "vehicles_max_duration"
    names = {"capacity": "capacity", "max_distance": "vehicles_max_distance", "max_duration": duration}
    figures = {field: _column(instance, name, count) for field, name in names.items()}
    return [
        {"id": f"v{number + 1}", "type": "standard"}
        | {field: cells[number] for field, cells in figures.items()}
        for number in range(count)
    ]
