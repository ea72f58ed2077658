"""A day's orders for a standing fleet, from any file that holds a problem."""

from dimasa.formats.errors import Fault, InputError, warn
from dimasa.formats.files import FilePath, read_bytes
from dimasa.formats.problem.extras import ExtraInputs
from dimasa.formats.problem.files import load_problem
from dimasa.formats.problem.roster import MayLack
from dimasa.formats.tables.choices import ColumnChoices
from dimasa.formats.tables.schemas import EVENTS
from dimasa.routing.model import Problem


def read_orders(path: FilePath, content: bytes | None, fleet: Problem, extras: ExtraInputs) -> Problem:
    """Its vehicles are the ids of the `fleet`. Raises `InputError`, and warns, as `read_problem` does."""
    for name in ("vehicles", "tariff", "depot"):
        if extras.get(name):
            raise InputError(f"--{name}", "a standing fleet has its own, in the coordinator's problem")
    choices = ColumnChoices(extras.get("columns"))
    content = read_bytes(path) if content is None else content
    problem, tables = load_problem(content, path, extras, choices, MayLack.FIGURES, fleet)
    choices.require_used()
    if tables and (events := tables.further_table(EVENTS)) and events.rows:
        warn(str(path), Fault("its events are not handed in; send them once the day runs"))
    return problem
