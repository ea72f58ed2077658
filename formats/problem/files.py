"""Problem files."""

from collections.abc import Collection
from dataclasses import replace
from typing import Unpack

from dimasa.formats.errors import Fault
from dimasa.formats.files import FilePath, read_bytes, write_text
from dimasa.formats.parsing.json_text import format_json, parse_json
from dimasa.formats.problem.document import problem_document
from dimasa.formats.problem.loading import ExtraInputs, load_problem
from dimasa.formats.problem.parser import parse_problem
from dimasa.routing.model import Problem
from dimasa.routing.scope import unkept_rules


def read_problem(path: FilePath, **extras: Unpack[ExtraInputs]) -> Problem:
    """Read a workbook, a CSV, JSON, or a Solomon, VRPLIB, Cordeau, waste or `.npy` instance.

    Raises `InputError` with every fault found. What is only doubtful is an `InputWarning`.
    """
    return load_problem(read_bytes(path), path, extras)[0]


def write_problem(problem: Problem, path: FilePath) -> None:
    """Save `problem` as JSON, replacing the file in one step."""
    write_text(path, format_json(problem_document(validated(problem))))


def read_roster(path: FilePath) -> Problem:
    """A coordinator's problem, whose vehicles have no figures."""
    return parse_problem(parse_json(read_bytes(path), str(path)), str(path), roster=True)


def write_roster(problem: Problem, path: FilePath) -> None:
    """Without the vehicles' figures."""
    write_text(path, format_json(problem_document(validated(problem), roster=True)))


def validated(problem: Problem) -> Problem:
    """Hold a problem that was built in code to the rules for a file, and give its places their rows."""
    # In the model's own numbers, so that nothing is rounded on the way.
    numeric = replace(problem, territory=replace(problem.territory, clock=None))
    parsed = parse_problem(problem_document(numeric), "problem")
    return replace(parsed, territory=replace(parsed.territory, clock=problem.territory.clock))


def unkept_faults(problem: Problem, kept: Collection[str], cause: str) -> list[Fault]:
    """A fault for each field that is used, and that is not one of those that a solver has `kept`."""
    return [
        Fault(cause, (rule.listing, rule.position, rule.field), rule.owner)
        for rule in unkept_rules(problem, kept)
    ]
