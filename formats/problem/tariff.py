"""A problem's `tariff` and `tariffs`."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields

from dimasa.formats import limits
from dimasa.formats.errors import InputError
from dimasa.formats.parsing import values
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.routing.model import Problem, Tariff, Vehicle
from dimasa.routing.tariff import has_tariff

POOL_NEEDS_A_TARIFF = "needs a tariff in the problem, or a member could draw on it by overstating its costs"


def parse_tariffs(
    problem: ObjectReader, readers: Sequence[ObjectReader], vehicles: Sequence[Vehicle]
) -> tuple[Tariff | None, dict[str, Tariff]]:
    """The general rates, and those by type. `readers` are those of the `vehicles`."""
    general, by_type = _rates(problem.child("tariff")), {}
    listed, types = problem.child("tariffs"), problem.peek("tariffs")
    if listed and isinstance(types, dict):
        if len(types) > limits.MAX_VEHICLES:
            problem.fault(f"has more than the limit of {limits.MAX_VEHICLES:,} types", "tariffs")
            return general, {}
        by_type = {name: _rates(listed.child(name, required=True)) or Tariff() for name in types}
    for reader, vehicle in zip(readers, vehicles, strict=True):
        if cause := lack_of_rates(vehicle, general, by_type):
            reader.fault(cause, "type")
    return general, by_type


def lack_of_rates(vehicle: Vehicle, general: Tariff | None, by_type: Mapping[str, Tariff]) -> str | None:
    """What is wrong with the vehicle's type, under a tariff that is only by type."""
    if general or not by_type or vehicle.type in by_type:
        return None
    cause = "has no rates in the tariff" if vehicle.type else "is required, as the tariff is by type"
    return f"{cause}; there are rates for {values.shorten(', '.join(by_type))}"


def _rates(reader: ObjectReader | None) -> Tariff | None:
    if reader is None:
        return None
    tariff = Tariff(
        **{field.name: reader.optional(field.name, values.amount, 0.0) for field in fields(Tariff)}
    )
    reader.refuse_unknown()
    return tariff


def tariffs_document(problem: Problem) -> Mapping[str, object]:
    by_type = {name: asdict(rates) for name, rates in problem.tariffs.items()}
    return {"tariff": problem.tariff and asdict(problem.tariff), "tariffs": by_type or None}


def require_tariff_for_pool(problem: Problem) -> None:
    if not has_tariff(problem):
        raise InputError("pool", POOL_NEEDS_A_TARIFF)
