"""Orders for a standing fleet, whose members, depot and clock are not the file's to choose."""

from dimasa.formats.errors import Fault, Faults, InputError, note, warn
from dimasa.formats.fields import AXES
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.formats.problem.document import problem_document
from dimasa.formats.problem.geography import Frame
from dimasa.formats.problem.working_day import problem_clock
from dimasa.formats.tables.row_reader import Fields
from dimasa.formats.tables.schemas import VEHICLES
from dimasa.formats.tables.table_file import TableFile
from dimasa.routing.model import Problem, Territory

_THE_FLEETS = ("vehicles", "open_fleet", "tariff", "tariffs", "day_begins", "timezone")
_NUMBERS_ONLY = (
    "the orders have clock times, but the fleet's times are numbers; give numbers here, "
    "or set the fleet up from a problem whose depot has hours such as 07:00 to 18:00"
)


def put_fleet(document: Fields, file: TableFile | None, fleet: Problem, source: str) -> None:
    """Before the tables are read, since the clock decides what their cells mean."""
    if document.get("vehicles") or (file and file.further_table(VEHICLES, by_header=True)):
        note(source, "its vehicles and any tariff play no part, because the standing fleet has its own")
    _overwrite(document, fleet)


def complete_from_fleet(document: Fields, fleet: Problem, source: str) -> None:
    """Once the tables are read. The orders may give the day other hours, and the depot a row."""
    own = _overwrite(document, fleet)
    if not fleet.territory.clock and problem_clock(ObjectReader(document, Faults(source))):
        raise InputError(source, _NUMBERS_ONLY)
    for name in ("metric", "rounding"):
        document[name] = document.get(name) or own.get(name)
    depot = {name: value for name, value in own["depot"].items() if name != "index"}
    if not isinstance(given := document.get("depot") or {}, dict):
        return
    if given.pop("service", 0):
        warn(source, Fault("the depot's service plays no part: loading is in the members' own hours"))
    if point := {axis: depot[axis] for axis in AXES if axis in depot}:
        stated = {axis: given.pop(axis) for axis in AXES if axis != "index" and axis in given}
        if stated and stated != point:
            warn(source, Fault("its depot is not where the fleet's is, and the fleet's counts"))
    document["depot"] = depot | {name: value for name, value in given.items() if value is not None}


def _overwrite(document: Fields, fleet: Problem) -> Fields:
    """Returns the fleet's own document."""
    own: Fields = problem_document(fleet, roster=True)
    for name in _THE_FLEETS:
        document.pop(name, None)
    document |= {name: own[name] for name in ("day_begins", "timezone") if name in own}
    document["vehicles"] = [{"id": vehicle.id} for vehicle in fleet.vehicles]
    return own


def misfit(orders: Territory, fleet: Problem) -> str | None:
    """Why the members' figures would mean something else with these orders, if they would."""
    own, given = Frame.of(fleet.territory), Frame.of(orders)
    if (own.times.clock is None) != (given.times.clock is None):
        return _NUMBERS_ONLY if given.times.clock else "the fleet keeps clock times, and the orders do not"
    is_measured_later = fleet.maps.osrm and not orders.rows
    if given.times.speeds_are_per_hour == own.times.speeds_are_per_hour or is_measured_later:
        return None
    if own.times.speeds_are_per_hour:
        return "the members' speeds are per hour, so the orders can have no durations; give only distances"
    return "the members' speeds are factors of travel times, so the orders need --durations or --osrm"
