"""A depot that the file does not give, and the time that loading takes there."""

import re
from dataclasses import replace

from dimasa.formats.errors import Fault, InputError, note
from dimasa.formats.fields import AXES
from dimasa.formats.parsing.values import shorten
from dimasa.formats.tables.problem import DEPOT, OWN_ID
from dimasa.formats.tables.row_reader import FaultLocator, Fields, listed
from dimasa.routing.model import Problem, Vehicle, Window

_NUMBER = r"\s*([-+]?\d+(?:\.\d+)?)\s*"
_POINT = re.compile(f"{_NUMBER}[,;]{_NUMBER}")


def depot_row(given: str | None) -> str | None:
    """What the user gives is the id of a row, unless it is two coordinates."""
    return None if given is None or _POINT.fullmatch(given) else given


def add_depot(
    document: Fields, given: str | None, is_table: bool, locator: FaultLocator, source: str
) -> None:
    """From the user, or else, for a table that has no such row, from the vehicles' starts."""
    used = {axis for _, customer in listed(document, "customers") for axis in AXES if axis in customer}
    axes, depot = ("lat", "lon") if "lat" in used else ("x", "y"), document.get("depot")
    row = depot[OWN_ID] if is_table and depot else None
    if given and (point := _POINT.fullmatch(given)):
        others = {key: depot[key] for key in depot.keys() - set(AXES)} if isinstance(depot, dict) else {}
        document["depot"] = others | dict(zip(axes, map(float, point.groups()), strict=True))
    elif given and row is None:
        cause = f'must be {",".join(axes).upper()} or the id of a row, not "{shorten(given)}"'
        raise InputError("--depot", cause)
    elif given and row and row.casefold() != given.casefold():
        raise InputError("--depot", f'names "{shorten(given)}", but the table has a row "{shorten(row)}"')
    elif row and not given and row.casefold() != DEPOT:
        note(source, f'the row "{shorten(row)}" is called the depot, and is taken for it')
    elif is_table and row is None and document["customers"] and not used:
        # The orders have no places of their own, so a matrix has them, and the depot too.
        document["depot"] = {}
    elif is_table and row is None and not _from_starts(document, source):
        ways = (
            f"give --depot {','.join(axes).upper()} or --depot ID, or give every vehicle "
            f"start_{axes[0]} and start_{axes[1]}"
        )
        cause = f'no row has the id "depot"; add one with its {" and ".join(axes)}, or {ways}'
        locator.faults.append(Fault(cause))
        # A stand-in, so that the customers' faults are found too.
        document["depot"] = dict.fromkeys(axes, 0)


def with_loading(problem: Problem, duration: float) -> Problem:
    """Who starts at the depot loads there first, which is working time like any other."""
    depot, hours = problem.territory.depot, problem.territory.hours

    def loaded(vehicle: Vehicle) -> Vehicle:
        if (vehicle.start or depot) != depot:
            return vehicle
        opens, closes = vehicle.shift or hours
        return replace(
            vehicle,
            shift=Window(min(opens + duration, closes), closes),
            max_duration=max(vehicle.max_duration - duration, 0.0),
            fixed_cost=vehicle.fixed_cost + duration * vehicle.cost_per_time,
        )

    return replace(problem, vehicles=tuple(map(loaded, problem.vehicles)))


def _from_starts(document: Fields, source: str) -> bool:
    """Each vehicle then ends where it starts, unless it has an end."""
    vehicles = [vehicle for _, vehicle in listed(document, "vehicles")]
    if not vehicles or not all(isinstance(vehicle.get("start"), dict) for vehicle in vehicles):
        return False
    document["depot"] = dict(vehicles[0]["start"])
    for vehicle in vehicles:
        if vehicle["start"] == document["depot"]:
            del vehicle["start"]
        else:
            vehicle.setdefault("end", dict(vehicle["start"]))
    note(
        source,
        f'no row has the id "depot", so that is the start of {vehicles[0].get("id")}; '
        "each vehicle returns to its own start",
    )
    return True
