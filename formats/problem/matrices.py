"""Puts matrices from other files into a problem's document, and gives each of its places its row."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import filterfalse
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from dimasa.formats.errors import Fault, InputError, Location, warn
from dimasa.formats.fields import AXES, OPEN_END
from dimasa.formats.parsing.values import shorten
from dimasa.formats.roads.last_stretch import long_stretches, off_the_map
from dimasa.formats.roads.osrm_file import OsrmTable
from dimasa.formats.tables.matrix import LabelledMatrix
from dimasa.formats.tables.names import Names
from dimasa.formats.tables.problem import OWN_ID
from dimasa.formats.tables.row_reader import FaultLocator, Fields, listed
from dimasa.routing import wording


class RunningOsrm(NamedTuple):
    """It is asked only once the problem has been found valid."""

    address: str


Roads = LabelledMatrix | OsrmTable | RunningOsrm


class _PlaceEntry(NamedTuple):
    """A place of the document, and the labels that a table may give it."""

    fields: Fields
    labels: tuple[str, ...]
    location: Location


def add_roads(document: Fields, roads: Mapping[str, Roads], locator: FaultLocator) -> None:
    """`roads` are by the matrix that each gives. A pickup and a vehicle's own places may be given by name."""
    tables = {name: table for name, table in roads.items() if isinstance(table, LabelledMatrix)}
    if tables and len(tables) < len(roads):
        raise InputError(next(iter(tables.values())).sheet.source, "a table cannot be mixed with OSRM's JSON")
    servers = {table for table in roads.values() if isinstance(table, RunningOsrm)}
    if servers and any(not isinstance(table, RunningOsrm) or len(servers) > 1 for table in roads.values()):
        raise InputError(min(servers).address, "a running OSRM cannot be mixed with another source of roads")
    for other in {"distances", "durations"} - roads.keys() if roads else ():
        if document.get(other) is not None:
            locator.faults.append(Fault("cannot be mixed with a matrix from another file", (other,)))
    further = [*_pickups(document), *_own_places(document)]
    named = list(filter(_is_named, further))
    entries = [*_depot_and_customers(document), *filterfalse(_is_named, further)]
    spare_rows = _add_tables(document, tables, entries, locator) if tables else {}
    for name, table in roads.items():
        if isinstance(table, OsrmTable) and name in table.matrices:
            _add_osrm(document, name, table, entries, locator)
        elif isinstance(table, RunningOsrm):
            document[name] = [[0]]
            for entry in entries:
                entry.fields["index"] = 0
    for table in {id(table): table for table in roads.values() if isinstance(table, OsrmTable)}.values():
        _judge_points(table, entries, locator)
    places = {label: {"index": row} for label, row in spare_rows.items()}
    # A pickup's name gives way to a customer's id.
    public = sorted(
        (e for e in entries if e.location[0] != "vehicles"), key=lambda e: "pickup" not in e.location
    )
    places |= {label: e.fields for e in public for label in e.labels}
    names = Names(places)
    for fields, _, location in named:
        found = names.find(label := fields.pop("at"))
        if not found and location[-1] == "end" and label.casefold() == OPEN_END:
            document["vehicles"][location[1]]["end"] = OPEN_END
            continue
        if not found:
            cause = f'"{shorten(label)}" is not the depot, a customer or a place in a matrix'
            locator.faults.append(locator.located(cause, *location))
        # The depot stands in for an unknown place, which so causes no second fault.
        place = places.get(found or "depot", {})
        fields.update({axis: place[axis] for axis in AXES if axis in place})


def _pickups(document: Fields) -> Iterator[_PlaceEntry]:
    """Beside coordinates, a name serves only to find its row in a table."""
    for position, customer in listed(document, "customers"):
        if isinstance(customer.get("pickup"), str):
            customer["pickup"] = {"at": customer["pickup"]}
        if isinstance(pickup := customer.get("pickup"), dict):
            has_both = isinstance(pickup.get("at"), str) and pickup.keys() & set(AXES)
            labels = (f"{customer.get('id', '')} pickup", *([pickup.pop("at")] if has_both else []))
            yield _PlaceEntry(pickup, labels, ("customers", position, "pickup"))


def _own_places(document: Fields) -> Iterator[_PlaceEntry]:
    """One that is given by name has that in `at`."""
    for position, vehicle in listed(document, "vehicles"):
        owner, location = vehicle.get("id"), ("vehicles", position)
        for end in ("start", "end"):
            if isinstance(vehicle.get(end), str):
                vehicle[end] = {"at": vehicle[end]}
            if isinstance(vehicle.get(end), dict):
                yield _PlaceEntry(vehicle[end], (f"{owner} {end}", str(owner)), (*location, end))
        for number, place in listed(vehicle, "unload"):
            yield _PlaceEntry(place, (f"{owner} unload", "unload"), (*location, "unload", number))


def _is_named(entry: _PlaceEntry) -> bool:
    return isinstance(entry.fields.get("at"), str)


def _depot_and_customers(document: Fields) -> Iterator[_PlaceEntry]:
    if isinstance(depot := document.get("depot"), dict):
        yield _PlaceEntry(depot, ("depot", depot.pop(OWN_ID, "depot")), ("depot",))
    for position, customer in listed(document, "customers"):
        yield _PlaceEntry(customer, (str(customer.get("id", "")),), ("customers", position))


def _add_tables(
    document: Fields, tables: Mapping[str, LabelledMatrix], entries: list[_PlaceEntry], locator: FaultLocator
) -> dict[str, int]:
    first = next(iter(tables.values()))
    rows, names = {label: row for row, label in enumerate(first.labels)}, Names(first.labels)
    for name, table in tables.items():
        own_rows, own = {label: row for row, label in enumerate(table.labels)}, Names(table.labels)
        if missing := [label for label in first.labels if own.find(label) is None]:
            lacks = (f'lacks the row or the column of "{shorten(label)}"' for label in missing)
            table.sheet.refuse(*map(table.sheet.fault, lacks))
        order = [own_rows[own.spelt(label)] for label in first.labels]
        document[name] = table.cells[np.ix_(order, order)]
    for fields, labels, _ in entries:
        label = next(filter(None, map(names.find, labels)), None)
        if label is None and labels[0] and "index" not in fields:
            locator.faults.append(first.sheet.fault(f'lacks the row or the column of "{shorten(labels[0])}"'))
        fields["index"] = fields.get("index", 0) if label is None else rows[label]
    return rows


def _add_osrm(
    document: Fields, name: str, table: OsrmTable, entries: list[_PlaceEntry], locator: FaultLocator
) -> None:
    document[name] = table.driven(name)
    for usual, (fields, _, location) in enumerate(entries):
        degrees: list[Any] = [fields.get("lat"), fields.get("lon")]
        if "index" in fields:
            continue
        if table.points is None or not all(isinstance(d, Real) and -360 <= float(d) <= 360 for d in degrees):
            fields["index"] = usual
        elif (row := table.row_at(degrees[0], degrees[1], usual)) is not None:
            fields["index"] = row
        else:
            cause = f"{table.source} has no point at this place; OSRM takes the longitude first"
            locator.faults.append(locator.located(cause, *location))
            fields["index"] = 0


def _judge_points(table: OsrmTable, entries: list[_PlaceEntry], locator: FaultLocator) -> None:
    stretches, names = {}, {}
    for fields, labels, location in entries:
        if isinstance(row := fields.get("index"), int) and row >= 0:
            stretches[labels[0]], names[row] = table.stretch(row), labels[0]
            if cause := off_the_map(table.stretch(row)):
                locator.faults.append(locator.located(f"{labels[0]} {cause}", *location))
    for doubt in () if locator.faults else long_stretches(stretches):
        warn(table.source, Fault(doubt))
    counts = Counter(names[row] for pair in table.estimated if names.keys() >= set(pair) for row in pair)
    if counts:
        worst = wording.listed(
            (name for name, count in counts.items() if count == max(counts.values())), "and"
        )
        ways = wording.counted(counts.total() // 2, "way")
        warn(table.source, Fault(f"OSRM found no road for {ways}, above all of {worst}; those are estimates"))
