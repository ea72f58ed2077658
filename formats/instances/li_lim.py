"""Li and Lim's instances of pickup and delivery.

An order is `c` and its delivery's node number. It pays nothing, so a profit is minus a distance.
"""

import re
from pathlib import Path
from typing import NamedTuple

from dimasa.formats.errors import Fault, warn
from dimasa.formats.files import FilePath
from dimasa.formats.instances.number_lines import Line, lines_of
from dimasa.formats.instances.vrplib_solution import NUMBER_DETAIL
from dimasa.formats.limits import MAX_CUSTOMERS, MAX_VEHICLES
from dimasa.formats.text import opening_of

_NUMBER = r"-?\d+(?:\.\d+)?"
_OPENING = re.compile(rf"\s*(?:{_NUMBER}[ \t]+){{1,2}}{_NUMBER}[ \t]*\n\s*0(?:[ \t]+{_NUMBER}){{8}}[ \t]*\n")
_COLUMNS = "nine numbers: node, x, y, load, opening, closing, service, its pickup and its delivery"


class _Node(NamedTuple):
    line: Line
    number: float
    x: float
    y: float
    load: float
    opens: float
    closes: float
    service: float
    pickup: float
    delivery: float

    @property
    def place(self) -> dict[str, object]:
        return {"x": self.x, "y": self.y, "window": [self.opens, self.closes]}

    @property
    def stop(self) -> dict[str, object]:
        return self.place | {"service": self.service, "details": {NUMBER_DETAIL: f"{self.number:.0f}"}}


def is_instance(content: bytes, path: FilePath) -> bool:
    return bool(_OPENING.match(opening_of(content)))


def parse_instance(content: bytes, source: str) -> dict[str, object]:
    head, *lines = lines_of(content, source)
    vehicles = _vehicles(head)
    if len(lines) > MAX_CUSTOMERS + 1:
        lines[MAX_CUSTOMERS + 1].refuse(f"there are more than the limit of {MAX_CUSTOMERS:,} stops")
    depot, *stops = map(_node, lines)
    if depot.load or depot.pickup or depot.delivery:
        depot.line.refuse("the depot must have 0 as its load, its pickup and its delivery")
    if depot.service:
        warn(source, Fault("the service time of a depot plays no part in the plan"))
    nodes = {depot.number: depot}
    for node in stops:
        if (first := nodes.setdefault(node.number, node)) is not node:
            node.line.refuse(f"node {node.number:g} is on line {first.line.number} too")
    for node in stops:
        _require_paired(node, nodes)
    return {
        "name": Path(source).stem,
        "depot": depot.place,
        "customers": [
            {"id": f"c{node.number:.0f}", "revenue": 0, "demand": nodes[node.pickup].load}
            | node.stop
            | {"pickup": nodes[node.pickup].stop}
            for node in stops
            if node.pickup
        ],
        "vehicles": vehicles,
    }


def _vehicles(head: Line) -> list[dict[str, object]]:
    """The third number is called a speed, but is 0 in some of the files, and no published result uses it."""
    count, capacity, *speed = head.figures(len(head.words), "the vehicles and their capacity")
    if not (count.is_integer() and 1 <= count <= MAX_VEHICLES):
        head.refuse(f"there must be 1 to {MAX_VEHICLES} vehicles, not {count:g}")
    if capacity < 0:
        head.refuse("the capacity must not be negative")
    if speed and speed[0] not in (0, 1):
        warn(head.source, Fault("its speed plays no part: a travel time is the distance", line=head.number))
    return [{"id": f"v{n + 1}", "type": "standard", "capacity": capacity} for n in range(int(count))]


def _node(line: Line) -> _Node:
    if len(line.words) != len(_Node._fields) - 1:
        line.refuse(f"must have {_COLUMNS}")
    node = _Node(line, *line.figures(len(line.words), _COLUMNS))
    if node.number < 0 or not node.number.is_integer():
        line.refuse(f"must begin with the number of a node, not {node.number:g}")
    if min(node.opens, node.service) < 0:
        line.refuse("its times must not be negative")
    if node.opens > node.closes:
        line.refuse(f"its window is reversed: it opens at {node.opens:g}, after it closes at {node.closes:g}")
    return node


def _require_paired(node: _Node, nodes: dict[float, _Node]) -> None:
    if bool(node.pickup) == bool(node.delivery):
        node.line.refuse("must name either its pickup or its delivery, and have 0 for the other")
    half, number = ("pickup", node.pickup) if node.pickup else ("delivery", node.delivery)
    if (other := nodes.get(number)) is None:
        node.line.refuse(f"its {half} is node {number:g}, which the file does not have")
    there = f"its {half}, node {number:g} on line {other.line.number},"
    if (other.delivery if node.pickup else other.pickup) != node.number:
        node.line.refuse(f"{there} does not name it in return")
    if node.delivery and node.load < 0:
        node.line.refuse("the load of a pickup must not be negative")
    if node.delivery and other.load != -node.load:
        node.line.refuse(
            f"its load is {node.load:g}, so {there} must have {-node.load:g}, not {other.load:g}"
        )
