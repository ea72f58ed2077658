"""What is given beside a problem's own file, and the roads and maps that it names."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TypedDict

from dimasa.formats.errors import InputError
from dimasa.formats.files import FilePath, read_bytes
from dimasa.formats.parsing import values
from dimasa.formats.parsing.json_text import parse_json
from dimasa.formats.problem.matrices import Roads, RunningOsrm
from dimasa.formats.roads.addresses import is_address, osrm_address, tiles_address
from dimasa.formats.roads.osrm_file import parse_osrm
from dimasa.formats.tables.matrix import parse_matrix
from dimasa.formats.tables.table_file import TableFile, is_table, open_tables
from dimasa.routing.model import MapServices


class ExtraInputs(TypedDict, total=False):
    """Further files and options. Each takes the place of what the problem's own file says.

    `osrm` and `distances` may be the address of a running OSRM. `columns` has, for a heading of the user's,
    the field that it is to be read as, or "ignore". `depot` is two coordinates, or the id of a row.
    """

    vehicles: FilePath | None
    tariff: FilePath | None
    distances: FilePath | None
    durations: FilePath | None
    osrm: FilePath | None
    rounding: str | None
    columns: Mapping[str, str] | None
    depot: str | None
    tiles: str | None
    tiles_credit: str | None


def given_roads(tables: TableFile | None, extras: ExtraInputs) -> dict[str, Roads]:
    paths = {"distances": extras.get("distances"), "durations": extras.get("durations")}
    roads: dict[str, Roads] = {}
    if is_address(osrm := extras.get("osrm")):
        roads |= dict.fromkeys(paths, RunningOsrm(values.argument("--osrm", osrm, osrm_address)))
    elif osrm:
        table = parse_osrm(parse_json(read_bytes(osrm), str(osrm)), str(osrm), list(paths))
        roads |= dict.fromkeys(table.matrices, table)
    for name, path in paths.items():
        parse = partial(parse_matrix, in_minutes=name == "durations")
        if is_address(path):
            roads[name] = RunningOsrm(values.argument(f"--{name}", path, osrm_address))
        elif path and not is_table(content := read_bytes(path), path):
            roads[name] = parse_osrm(parse_json(content, str(path)), str(path), [name])
        elif path:
            roads[name] = parse(open_tables(content, path).matrix(name))
        elif tables and not osrm and (sheet := tables.further_matrix(name)):
            roads[name] = parse(sheet)
    return roads


def map_services(extras: ExtraInputs) -> MapServices:
    tiles, credit = extras.get("tiles"), extras.get("tiles_credit")
    if credit and not tiles:
        raise InputError("--tiles-credit", "names the maker of a street map, so it needs --tiles")
    maps = MapServices(tiles=tiles and values.argument("--tiles", tiles, tiles_address))
    return (
        replace(maps, tiles_credit=values.argument("--tiles-credit", credit, values.name)) if credit else maps
    )
