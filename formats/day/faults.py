"""Scripted faults: a file of JSON Lines, or objects that were built in code."""

from collections.abc import Collection, Iterable

from dimasa.formats.errors import Fault, Faults
from dimasa.formats.files import FilePath, read_bytes
from dimasa.formats.limits import MAX_EVENTS
from dimasa.formats.parsing import values
from dimasa.formats.parsing.json_text import parse_json_lines
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.formats.parsing.times import NUMBERS, Times
from dimasa.formats.problem.geography import Frame
from dimasa.routing.day.faults import THE_COORDINATOR, FaultKind, ScriptedFault
from dimasa.routing.model import Problem

FAULTS_VERSION = 1


def read_faults(path: FilePath, problem: Problem) -> tuple[ScriptedFault, ...]:
    """The `problem` names the vehicles, and says whether times are clock times. Raises `InputError`."""
    lines = parse_json_lines(read_bytes(path, may_be_empty=True), str(path))
    return _parse_all(lines, problem, Frame.of(problem.territory).times, str(path))


def validated_faults(faults: Iterable[ScriptedFault], problem: Problem) -> tuple[ScriptedFault, ...]:
    documents = (
        {name: vars(fault)[name] for name in ("time", "fault", "agent", "seconds")} for fault in faults
    )
    return _parse_all(((None, document) for document in documents), problem, NUMBERS, "faults")


def _parse_all(
    lines: Iterable[tuple[int | None, object]], problem: Problem, times: Times, source: str
) -> tuple[ScriptedFault, ...]:
    errors, parsed, vehicles = Faults(source), [], {vehicle.id for vehicle in problem.vehicles}
    for count, (errors.line, document) in enumerate(lines, 1):
        if count > MAX_EVENTS:
            errors.stop(Fault(f"there are more than the limit of {MAX_EVENTS:,} faults"))
        parsed.append(_parse(ObjectReader.top(document, errors, FAULTS_VERSION), vehicles, times))
    errors.raise_if_any()
    return tuple(parsed)


def _parse(reader: ObjectReader, vehicles: Collection[str], times: Times) -> ScriptedFault:
    fault = ScriptedFault(
        reader.required("time", times.time, 0.0),
        reader.required("fault", values.one_of(FaultKind), FaultKind.KILL),
        reader.required("agent", values.name, ""),
        reader.optional("seconds", values.amount, None),
    )
    reader.refuse_unknown()
    if fault.agent != THE_COORDINATOR:
        if fault.agent and fault.agent not in vehicles:
            reader.fault(
                f'"{values.shorten(fault.agent)}" is neither a vehicle nor "{THE_COORDINATOR}"', "agent"
            )
    elif THE_COORDINATOR in vehicles:
        reader.fault("is also the id of a vehicle; rename that vehicle", "agent")
    elif not reader.has("seconds"):
        reader.fault("is required for the coordinator, without which the day cannot end", "seconds")
    return fault
