"""What the coordinator is to know of a member who is enrolled."""

from dataclasses import replace

from dimasa.formats.errors import Faults, InputError
from dimasa.formats.fields import OPEN_END
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.formats.parsing.values import shorten
from dimasa.formats.problem.geography import Frame, Places
from dimasa.formats.problem.parser import parse_vehicle
from dimasa.formats.problem.tariff import lack_of_rates
from dimasa.routing.model import Problem, Vehicle
from dimasa.routing.tariff import has_tariff


def newcomer(vehicle: Vehicle, roster: Problem, start: str | None, end: str | None) -> Vehicle:
    """The `vehicle` with the places that the user typed. Only a tariff makes those public."""
    if cause := lack_of_rates(vehicle, roster.tariff, roster.tariffs):
        raise InputError("--type", cause)
    typed = {name: text for name, text in (("start", start), ("end", end)) if text is not None}
    if typed and not has_tariff(roster):
        raise InputError(
            f"--{max(typed)}", "is private without a tariff, and belongs in the member's own bundle"
        )
    frame, faults = Frame.of(roster.territory), Faults("enrol")
    document = {"id": vehicle.id} | {name: _place(name, text, frame) for name, text in typed.items()}
    placed = parse_vehicle(ObjectReader(document, faults), Places(frame), needs_speed=False)
    faults.raise_if_any()
    return replace(vehicle, start=placed.start, end=placed.end)


def _place(name: str, text: str, frame: Frame) -> object:
    if text == OPEN_END:
        return text
    parts = ("index",) if frame.rows else frame.axes or ("x", "y")
    try:
        return dict(zip(parts, map(float, text.split(",")), strict=True))
    except ValueError:
        form = "the number of a row of the matrices" if frame.rows else ",".join(parts).upper()
        raise InputError(f"--{name}", f'must be {form}, not "{shorten(text)}"') from None
