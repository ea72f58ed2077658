"""A problem from all of its files, whatever their kinds."""

from pathlib import Path
from typing import TypedDict

from dimasa.formats.errors import Fault, InputError, warn
from dimasa.formats.files import FilePath, read_bytes
from dimasa.formats.instances.cordeau import is_cordeau, parse_cordeau
from dimasa.formats.instances.lopez_sanchez import NPY_MAGIC, parse_benchmark
from dimasa.formats.instances.solomon_vrplib import is_instance, parse_instance
from dimasa.formats.instances.waste import is_waste, parse_waste
from dimasa.formats.parsing.json_text import parse_json
from dimasa.formats.problem.doubts import doubts
from dimasa.formats.problem.osrm import parse_osrm
from dimasa.formats.problem.parser import parse_problem
from dimasa.formats.problem.roads import Roads, add_roads
from dimasa.formats.tables.book import Book, is_table, open_book
from dimasa.formats.tables.entries import Fields
from dimasa.formats.tables.layouts import CUSTOMERS, SETTINGS, VEHICLES
from dimasa.formats.tables.matrix import parse_matrix
from dimasa.formats.tables.origins import Origins
from dimasa.formats.tables.problem import add_tables, require_speeds_as_factors
from dimasa.formats.tables.table import Table
from dimasa.formats.tables.units import Units
from dimasa.routing.model import Problem


class Companions(TypedDict, total=False):
    """Each takes the place of what the problem's own file says."""

    vehicles: FilePath | None
    distances: FilePath | None
    durations: FilePath | None
    osrm: FilePath | None
    rounding: str | None


def assemble(content: bytes, path: FilePath, companions: Companions) -> tuple[Problem, Book | None]:
    """With the tables of `content`, if that is what it holds."""
    if unknown := companions.keys() - Companions.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    source, book = str(path), None
    document: object
    if is_benchmark(content, path):
        document = parse_benchmark(content, source)
    elif is_instance(content, path):
        document = parse_instance(content, source)
    elif is_cordeau(content):
        document = parse_cordeau(content, source)
    elif is_waste(content):
        document = parse_waste(content, source)
    elif is_table(content, path):
        document, book = {}, open_book(content, path)
    else:
        document = parse_json(content, source)
    return _problem(document, book, source, companions), book


def is_benchmark(content: bytes, path: FilePath) -> bool:
    return Path(path).suffix.lower() == ".npy" or content.startswith(NPY_MAGIC)


def _problem(document: object, book: Book | None, source: str, companions: Companions) -> Problem:
    origins = Origins(source)
    if isinstance(document, dict):
        customers, settings = (book.table(CUSTOMERS), book.further_table(SETTINGS)) if book else (None, None)
        vehicles = _fleet(document, book, companions.get("vehicles"), origins)
        if book and not vehicles and "vehicles" not in document:
            raise InputError(source, 'there are no vehicles: give --vehicles FILE, or add a sheet "Vehicles"')
        add_tables(document, origins, Units(), customers, vehicles, settings)
        add_roads(document, _roads(book, companions), origins)
        if vehicles and document.get("durations") is not None:
            require_speeds_as_factors(origins, vehicles)
        document["rounding"] = companions.get("rounding") or document.get("rounding")
    with origins.traced():
        problem = parse_problem(document, source)
    for doubt in doubts(problem):
        warn(source, Fault(doubt))
    return problem


def _fleet(document: Fields, book: Book | None, path: FilePath | None, origins: Origins) -> Table | None:
    """JSON, a list of vehicles or a problem that has one, goes into the `document` at once."""
    if path is None:
        return book.further_table(VEHICLES, by_header=True) if book else None
    if is_table(content := read_bytes(path), path):
        return open_book(content, path).table(VEHICLES)
    fleet = parse_json(content, str(path))
    document["vehicles"] = fleet.get("vehicles") if isinstance(fleet, dict) else fleet
    origins.sources["vehicles"] = str(path)
    return None


def _roads(book: Book | None, companions: Companions) -> dict[str, Roads]:
    paths = {"distances": companions.get("distances"), "durations": companions.get("durations")}
    roads: dict[str, Roads] = {}
    if osrm := companions.get("osrm"):
        table = parse_osrm(parse_json(read_bytes(osrm), str(osrm)), str(osrm), list(paths))
        roads |= dict.fromkeys(table.matrices, table)
    for name, path in paths.items():
        is_time = name == "durations"
        if path and not is_table(content := read_bytes(path), path):
            roads[name] = parse_osrm(parse_json(content, str(path)), str(path), [name])
        elif path:
            roads[name] = parse_matrix(open_book(content, path).matrix(name), in_minutes=is_time)
        elif book and not osrm and (sheet := book.further_matrix(name)):
            roads[name] = parse_matrix(sheet, in_minutes=is_time)
    return roads
