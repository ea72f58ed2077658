"""The `.npy` instances of López Sánchez et al. as problem documents."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dimasa.formats.errors import Faults, InputError
from dimasa.formats.files import FilePath
from dimasa.formats.instances.unpickle import UnpicklingError, unpickle
from dimasa.formats.limits import MAX_CUSTOMERS, MAX_TIME, MAX_VEHICLES
from dimasa.formats.parsing import values
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.routing.day.events import Breakdown
from dimasa.routing.model import TOLERANCE
from dimasa.routing.stated import StatedPlan, StatedRoute

_NPY_MAGIC = b"\x93NUMPY"


def is_instance(content: bytes, path: FilePath) -> bool:
    return Path(path).suffix.lower() == ".npy" or content.startswith(_NPY_MAGIC)


def parse_instance(content: bytes, source: str) -> dict[str, object]:
    """A dynamic instance gives the problem that its day starts from."""
    faults = Faults(source)
    top = ObjectReader(_saved_dict(content, source), faults)
    instance = top.child("static_instance") or top
    points: Sequence[tuple[float, float]] = instance.required("node_coord", _points, ())
    faults.raise_if_any()

    column = partial(_column, length=len(points))
    columns: dict[str, Sequence[object]] = {
        "revenue": instance.required("revenue", column, ()),
        "demand": instance.required("demand", column, ()),
        "service": instance.optional("service_time", column, [0] * len(points)),
        "window": instance.required("time_window", column, ()),
    }
    vehicle = {
        "type": "standard",
        "capacity": instance.required("capacity", values.ceiling, None),
        "max_distance": instance.required("autonomy", values.ceiling, None),
    }
    fleet_size = instance.required("vehicles", _fleet_size, 0)
    name = top.optional("name", values.text, None)
    distances = instance.optional("edge_weight", partial(_unless_straight_lines, points=points), None)
    faults.raise_if_any()

    return {
        "name": name,
        "depot": {"x": points[0][0], "y": points[0][1], "window": columns["window"][0]},
        "customers": [
            {"id": f"c{node}", "x": x, "y": y} | {field: cells[node] for field, cells in columns.items()}
            for node, (x, y) in enumerate(points[1:], 1)
        ],
        "vehicles": [{"id": f"v{number}", **vehicle} for number in range(1, fleet_size + 1)],
        "distances": distances,
    }


def parse_breakdown(content: bytes, source: str) -> tuple[StatedPlan, Breakdown] | None:
    """A dynamic instance's first plan and its event. None for a static one."""
    faults = Faults(source)
    top = ObjectReader(_saved_dict(content, source), faults)
    if not top.has("event"):
        return None
    with top.section("static_solution", strict=False) as solution:
        routes: Sequence[tuple[str, ...]] = solution.required("Routes", _routes, ())
    with top.section("event", strict=False) as event:
        vehicle = event.required("broken_vehicle", values.name, "").replace("vehicle_", "v")
        time = event.required("broken_time", values.between(0, MAX_TIME), 0.0)
    faults.raise_if_any()
    plan = StatedPlan(tuple(StatedRoute(f"v{number}", route) for number, route in enumerate(routes, 1)))
    return plan, Breakdown(vehicle, time)


def _routes(value: object) -> list[tuple[str, ...]]:
    routes = (values.names(route, MAX_CUSTOMERS) for route in values.entries(value, MAX_VEHICLES))
    return [tuple(name.replace("customer_", "c") for name in route) for route in routes]


def _saved_dict(content: bytes, source: str) -> dict[str, object]:
    try:
        if not content.startswith(_NPY_MAGIC):
            raise UnpicklingError("it does not begin as a NumPy file does")
        # The magic, two bytes of version, then the header's length: two bytes in version 1, else four.
        header_start = 10 if content[6:7] == b"\x01" else 12
        header_end = header_start + int.from_bytes(content[8:header_start], "little")
        saved = unpickle(content[header_end:]) if b"'|O'" in content[:header_end] else None
        if not isinstance(saved, dict):
            raise UnpicklingError("it holds no dict")
    except UnpicklingError as error:
        raise InputError(source, f"this is not a benchmark instance: {error}") from None
    return saved


def _nodes(value: object) -> Sequence[Any]:
    """One entry for each node, from a list or an array."""
    # The shape is checked first because `tolist` multiplies the memory that an array takes.
    if isinstance(value, np.ndarray) and value.ndim and value.shape[1:] in ((), (2,)):
        if len(value) > MAX_CUSTOMERS + 1:
            raise values.BadValue(f"has {len(value) - 1:,} customers; the limit is {MAX_CUSTOMERS:,}")
        value = value.tolist()
    return values.entries(value, MAX_CUSTOMERS + 1)


def _points(value: object) -> list[tuple[float, float]]:
    nodes = _nodes(value)
    if not nodes or not all(isinstance(node, list | tuple) and len(node) == 2 for node in nodes):
        raise values.BadValue("must have an x and a y for the depot and for each customer")
    return [(values.number(x), values.number(y)) for x, y in nodes]


def _column(value: object, length: int) -> Sequence[object]:
    nodes = _nodes(value)
    if len(nodes) != length:
        raise values.BadValue(f"has {len(nodes)} entries, but node_coord has {length}")
    return nodes


def _fleet_size(value: object) -> int:
    return values.whole_number(values.number(value, 1, MAX_VEHICLES))


def _unless_straight_lines(matrix: object, points: Sequence[tuple[float, float]]) -> object:
    """The published matrices only repeat the coordinates, which are far less to send to every vehicle."""
    if isinstance(matrix, np.ndarray) and matrix.dtype.kind == "f" and matrix.shape == (len(points),) * 2:
        x, y = np.array(points).T
        if np.allclose(matrix, np.hypot(x[:, None] - x, y[:, None] - y), rtol=0, atol=TOLERANCE):
            return None
    return matrix
