"""The waste collection instances of Kim, Kim and Sahoo (2006), in miles and clock times."""

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from dimasa.formats.errors import InputError
from dimasa.formats.instances.number_lines import Line, lines_of
from dimasa.formats.limits import MAX_VEHICLES
from dimasa.formats.text import opening_of

_HEADINGS = re.compile(r"^\s*Stop_ID\s+X\(feet\)", re.MULTILINE | re.IGNORECASE)
_FLEET_FIGURES = 5
_DEPOT, _STOP, _LANDFILL = range(3)
_FEET_PER_MILE = 5280
_LUNCH_BEGINS = ["11:00", "12:00"]
_MARGIN, _SPARE_VEHICLES = 1.5, 4
_LONGEST_SHIFT = 24 * 60


def is_instance(content: bytes, _path: object) -> bool:
    return bool(_HEADINGS.search(opening_of(content)))


def parse_instance(content: bytes, source: str) -> dict[str, object]:
    """The file names no fleet, so this one is open, and has plenty of vehicles."""
    lines = lines_of(content, source)
    if len(lines) <= _FLEET_FIGURES or lines[_FLEET_FIGURES].words[0].lower() != "stop_id":
        wanted = "capacity, daily load, daily stops, lunch and speed"
        raise InputError(source, f"the headings must follow five lines: {wanted}")
    capacity, daily_load, daily_stops, lunch, speed = (line.figure(0) for line in lines[:_FLEET_FIGURES])
    rows: defaultdict[float, list[Line]] = defaultdict(list)
    for line in lines[_FLEET_FIGURES + 1 :]:
        if (kind := line.figures(8, "eight numbers")[-1]) not in (_DEPOT, _STOP, _LANDFILL):
            line.refuse("the type must be 0 for the depot, 1 for a stop or 2 for a landfill")
        rows[kind].append(line)
    if len(rows[_DEPOT]) != 1 or not rows[_LANDFILL]:
        raise InputError(source, "there must be one depot, of type 0, and a landfill, of type 2")
    (depot,) = rows[_DEPOT]
    customers = [
        {"id": f"c{number}", "revenue": 0, "demand": line.figure(6), "details": {"stop": line.words[0]}}
        | _place(line)
        for number, line in enumerate(rows[_STOP], 1)
    ]
    vehicle = {
        "type": "standard",
        "capacity": capacity,
        "max_daily_load": daily_load,
        "max_stops": daily_stops,
        "speed": speed,
        "break": {"duration": lunch / 60, "window": _LUNCH_BEGINS},
        "unload": [_place(line) for line in rows[_LANDFILL]],
    }
    working = (_minutes(depot, 4) - _minutes(depot, 3)) % _LONGEST_SHIFT or _LONGEST_SHIFT
    fleet = _plenty(customers, daily_load, daily_stops, working - lunch / 60)
    return {
        "name": Path(source).stem,
        "metric": "manhattan",
        "open_fleet": True,
        "depot": {field: _place(depot)[field] for field in ("x", "y", "window")},
        "customers": customers,
        "vehicles": [{"id": f"v{number}"} | vehicle for number in range(1, fleet + 1)],
    }


def _place(line: Line) -> dict[str, Any]:
    window = ["{:02}:{:02}".format(*divmod(_minutes(line, position), 60)) for position in (3, 4)]
    x, y = (line.figure(position) / _FEET_PER_MILE for position in (1, 2))
    return {"x": x, "y": y, "window": window, "service": line.figure(5) / 60}


def _minutes(line: Line, position: int) -> int:
    hours, minutes = divmod(line.figure(position), 100)
    if not (minutes.is_integer() and minutes < 60 and 0 <= 60 * hours + minutes <= _LONGEST_SHIFT):
        line.refuse(f"{line.figure(position):g} is not a time as HHMM")
    return int(60 * hours + minutes)


def _plenty(customers: list[dict[str, Any]], load: float, stops: float, minutes: float) -> int:
    """Well over what the daily caps need, or the work without any driving."""
    needs = (sum(c["demand"] for c in customers), len(customers), sum(c["service"] for c in customers))
    fleets = (need / most for need, most in zip(needs, (load, stops, minutes), strict=True) if most > 0)
    return math.ceil(min(_MARGIN * max([0, *fleets]) + _SPARE_VEHICLES, MAX_VEHICLES))
