"""Solomon's and VRPLIB's instances, through the `vrplib` package.

Customers are `c1`, `c2`, ... as solutions number them. Without prizes they pay nothing, so a profit is minus
a distance.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np

from dimasa.formats.errors import Fault, InputError, warn
from dimasa.formats.fields import OPEN_END
from dimasa.formats.files import FilePath
from dimasa.formats.instances.number_lines import bounded_text
from dimasa.formats.instances.vrplib_solution import NUMBER_DETAIL
from dimasa.formats.instances.vrplib_text import explained, parse_text
from dimasa.formats.limits import MAX_CUSTOMERS, MAX_VEHICLES
from dimasa.formats.parsing.values import shorten
from dimasa.formats.text import opening_of
from dimasa.routing.model import Metric, Place
from dimasa.routing.rounding import Rounding
from dimasa.routing.travel import rounded, straight_lines

_Instance = dict[str, Any]
_Fields = dict[str, Any]

_SOLOMON = re.compile(r"^\s?VEHICLE\s+NUMBER\s+CAPACITY", re.MULTILINE)
_VRPLIB = re.compile(r"^[ \t]*(DIMENSION[ \t]*:|NODE_COORD_SECTION|TYPE[ \t]*:[ \t]*PDP)", re.MULTILINE)
_TYPE = re.compile(r"^[ \t]*TYPE[ \t]*:[ \t]*(\S+)", re.MULTILINE | re.IGNORECASE)
_ROUNDINGS = {
    "EUC_2D": Rounding.ROUND,
    "FLOOR_2D": Rounding.TRUNC,
    "CEIL_2D": Rounding.CEIL,
    "EXACT_2D": Rounding.NONE,
    "MAN_2D": Rounding.ROUND,
}
_KEPT_TYPE = re.compile(r"A?TSP(TW)?|(O|A|C|D|MD|H|HF|FSM|PC|SD)*VRP(TW)?")
_OTHER_TYPES = {
    "VRPSPD|VRPMPD": "pickup and delivery of goods from and to the depot",
    "PD": "pickup and delivery, which is read only from Li and Lim's files, tables and JSON",
    "VRPB": "backhauls",
    "SOP": "sequential ordering",
    "HCP|TOUR": "no routing problem",
    "^SDVRP$": "split deliveries",
    "^CCVRP|TRP|MLP": "the sum of the arrival times",
    "^M-?TSP|CTSP|BWTSP": "a rule that is not planned",
}
_VEHICLE_FIGURES = {
    "capacity": "capacity",
    "vehicles_max_distance": "max_distance",
    "vehicles_max_duration": "max_duration",
    # In CVRPLIB, DISTANCE bounds the driving and the services together.
    "distance": "max_duration",
    "vehicles_fixed_cost": "fixed_cost",
    "vehicles_unit_distance_cost": "cost_per_distance",
    "vehicles_unit_duration_cost": "cost_per_time",
}
_CUSTOMER_FIGURES = {
    "demand": "demand",
    "service_time": "service",
    "time_window": "window",
    "prize": "revenue",
}
_KNOWN = {
    *("name", "comment", "type", "display_data", "display_data_type"),
    *("vehicles", "salesmen", "vehicles_depot", "vehicles_allowed_clients", *_VEHICLE_FIGURES),
    *("dimension", "node_coord", "node_coord_type", "depot", *_CUSTOMER_FIGURES),
    *("edge_weight", "edge_weight_type", "edge_weight_format", "scale"),
}
_SOLOMON_HEAD_LINES, _SOLOMON_COLUMNS = 6, 7


def is_instance(content: bytes, path: FilePath) -> bool:
    start = opening_of(content)
    return Path(path).suffix.lower() == ".vrp" or bool(_SOLOMON.search(start) or _VRPLIB.search(start))


def parse_instance(content: bytes, source: str) -> dict[str, object]:
    from vrplib.parse import parse_solomon

    text = bounded_text(content, source)
    if _SOLOMON.search(opening_of(content)):
        with explained(source, "a Solomon instance"):
            return _document(parse_solomon(text, compute_edge_weights=False) | _solomon_nodes(text), source)
    with explained(source, "a VRPLIB instance"):
        kind = shorten(found[1].upper()) if (found := _TYPE.search(text)) else "CVRP"
        for meaning in (meaning for pattern, meaning in _OTHER_TYPES.items() if re.search(pattern, kind)):
            raise InputError(source, f"TYPE {kind} is not supported: it stands for {meaning}")
        instance = parse_text(text) | {"type": kind}
        if "linehaul" in instance and "demand" not in instance:
            instance["demand"] = instance.pop("linehaul")
        _require_supported(instance, source)
        if not _KEPT_TYPE.fullmatch(kind):
            warn(source, Fault(f"TYPE {kind} is unknown, so the instance is planned by its sections alone"))
        return _document(instance, source)


def _require_supported(instance: _Instance, source: str) -> None:
    if unknown := sorted(instance.keys() - _KNOWN):
        raise InputError(source, f"{shorten(unknown[0]).upper()} is not supported; a plan would ignore it")
    if (edges := str(instance["edge_weight_type"])) not in (*_ROUNDINGS, "EXPLICIT"):
        cause = f"EDGE_WEIGHT_TYPE must be {', '.join(_ROUNDINGS)} or EXPLICIT, not {shorten(edges)}"
        raise InputError(source, cause)
    if any(np.size(point) != 2 for point in instance.get("node_coord", ())):
        raise ValueError("every line of NODE_COORD_SECTION must have a number and two coordinates")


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
    return columns | {
        "service_time": nodes[:, 6],
        "edge_weight_type": "EUC_2D",
        "dimension": len(nodes),
        "type": "VRPTW",
    }


def _document(instance: _Instance, source: str) -> dict[str, object]:
    size = int(instance["dimension"])
    if not 1 <= size <= MAX_CUSTOMERS + 1:
        raise ValueError(f"it has {size - 1:,} customers; the limit is {MAX_CUSTOMERS:,}")
    depots = list(dict.fromkeys(int(node) for node in np.ravel(instance.get("depot", 0)))) or [0]
    if not all(0 <= node < size for node in depots):
        raise ValueError(f"DEPOT_SECTION must name nodes from 1 to {size:,}")
    points, edges = _column(instance, "node_coord", size), _edges(instance)
    places: list[_Fields] = [{} if point is None else dict(zip("xy", point, strict=True)) for point in points]
    for node, place in enumerate(places if "distances" in edges else ()):
        place["index"] = node
    figures = {field: _column(instance, name, size) for name, field in _CUSTOMER_FIGURES.items()}
    if np.ndim(instance.get("service_time", 0)) and any(figures["service"][node] for node in depots):
        warn(source, Fault("the service time of a depot plays no part in the plan"))
    customers: dict[int, _Fields] = {}
    for position, node in enumerate((node for node in range(size) if node not in depots), 1):
        prize = figures["revenue"][node] or 0
        customers[node] = {"id": f"c{node}", **places[node]} | {
            field: cells[node] for field, cells in figures.items()
        }
        customers[node] |= {"revenue": prize, "optional": bool(prize)}
        customers[node] |= {} if node == position else {"details": {NUMBER_DETAIL: str(node)}}
    vehicles = _vehicles(instance, len(customers), len(depots))
    for vehicle, node in zip(vehicles, _depots_of(instance, depots, len(vehicles), source), strict=True):
        if node != depots[0]:
            vehicle |= {"start": places[node], "end": dict(places[node]), "shift": figures["window"][node]}
        if instance["type"].startswith("O") and _KEPT_TYPE.fullmatch(instance["type"]):
            vehicle["end"] = OPEN_END
    if "vehicles_allowed_clients" in instance:
        _add_tools(_column(instance, "vehicles_allowed_clients", len(vehicles)), customers, vehicles)
    depot = places[depots[0]] | {"window": figures["window"][depots[0]]}
    name = str(instance.get("name", ""))
    return {
        "name": name,
        **edges,
        "depot": depot,
        "customers": list(customers.values()),
        "vehicles": vehicles,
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


def _edges(instance: _Instance) -> dict[str, object]:
    """With a SCALE, a distance is rounded to that fraction of a unit, as LKH does it."""
    if (kind := instance["edge_weight_type"]) == "EXPLICIT":
        return {"distances": instance["edge_weight"]}
    metric, rounding = Metric.MANHATTAN if kind == "MAN_2D" else Metric.EUCLIDEAN, _ROUNDINGS[kind]
    if "scale" not in instance:
        rounding = Rounding.DIMACS if kind == "EUC_2D" and "time_window" in instance else rounding
    elif not (scale := float(instance["scale"])) >= 1:
        raise ValueError("SCALE must be 1 or more")
    elif (rounding, scale) == (Rounding.TRUNC, 10):
        rounding = Rounding.DIMACS
    elif scale > 1 and rounding is not Rounding.NONE:
        places = [Place(x, y) for x, y in np.array(instance["node_coord"], np.float64).tolist()]
        return {"distances": rounded(scale * straight_lines(places, places, metric), rounding) / scale}
    return {"rounding": rounding, "metric": metric}


def _vehicles(instance: _Instance, customers: int, depots: int) -> list[_Fields]:
    """Where the fleet is unlimited, each depot has some more vehicles than the load needs."""
    lists = (instance.get(name) for name in (*_VEHICLE_FIGURES, "vehicles_depot", "vehicles_allowed_clients"))
    if (stated := instance.get("vehicles", instance.get("salesmen"))) is not None:
        count = int(stated)
    elif listed := [len(given) for given in lists if isinstance(given, list | np.ndarray)]:
        count = listed[0]
    elif "TSP" in instance["type"]:
        count = 1
    else:
        loads = np.sum(instance.get("demand", 0), axis=0) / np.min(instance.get("capacity", np.inf))
        limits = {"time_window", "distance", "vehicles_max_distance", "vehicles_max_duration"}
        enough = int(np.ceil(1.3 * np.max(loads))) + 3 if instance.keys().isdisjoint(limits) else customers
        count = max(1, min(depots * min(enough, customers), MAX_VEHICLES))
    if not 1 <= count <= MAX_VEHICLES:
        raise ValueError(f"it has {count:,} vehicles; the limit is {MAX_VEHICLES:,}")
    figures = {
        field: _column(instance, name, count) for name, field in _VEHICLE_FIGURES.items() if name in instance
    }
    return [
        {"id": f"v{number + 1}", "type": "standard"}
        | {field: cells[number] for field, cells in figures.items()}
        for number in range(count)
    ]


def _depots_of(instance: _Instance, depots: list[int], count: int, source: str) -> list[int]:
    if "vehicles_depot" not in instance:
        if len(depots) > 1 and "vehicles" in instance:
            warn(source, Fault("there is no VEHICLES_DEPOT_SECTION, so the depots get the vehicles in turn"))
        return [depots[number % len(depots)] for number in range(count)]
    nodes = [int(number) - 1 for number in _column(instance, "vehicles_depot", count)]
    if not set(nodes) <= set(depots):
        raise ValueError("VEHICLES_DEPOT_SECTION names a node that is not in DEPOT_SECTION")
    return nodes


def _add_tools(allowed: list[Any], customers: dict[int, _Fields], vehicles: list[_Fields]) -> None:
    """Customers whom the same vehicles may serve need one tool, which those vehicles have."""
    nodes = [{int(number) - 1 for number in np.ravel(numbers)} for numbers in allowed]
    tools: dict[tuple[int, ...], str] = {}
    for node, customer in customers.items():
        if len(servers := tuple(v for v, own in enumerate(nodes) if node in own)) < len(vehicles):
            customer["needs"] = [tools.setdefault(servers, f"access {len(tools) + 1}")]
    for number, vehicle in enumerate(vehicles):
        vehicle["tools"] = [tool for servers, tool in tools.items() if number in servers]
