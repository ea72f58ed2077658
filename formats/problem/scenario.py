"""A problem's file with the day that it may also hold."""

from dataclasses import dataclass, replace
from typing import Unpack

from dimasa.formats.day.events import parse_event_table
from dimasa.formats.files import FilePath, read_bytes
from dimasa.formats.instances.lopez_sanchez import is_instance, parse_breakdown
from dimasa.formats.problem.extras import ExtraInputs
from dimasa.formats.problem.files import load_problem
from dimasa.formats.problem.roster import MayLack
from dimasa.formats.tables.choices import ColumnChoices
from dimasa.formats.tables.schemas import EVENTS
from dimasa.routing.day.events import Event, NewVehicle
from dimasa.routing.model import Problem
from dimasa.routing.stated import StatedPlan


@dataclass(frozen=True)
class Scenario:
    """A dynamic benchmark instance has a `plan` to start from, and `events`. A workbook may have `events`."""

    problem: Problem
    plan: StatedPlan | None = None
    events: tuple[Event, ...] = ()


def with_newcomers(day: Scenario) -> Problem:
    """The problem, with the vehicles that join in mid-day.

    Of two with one id, the day will refuse the later.
    """
    fleet = {vehicle.id: vehicle for vehicle in day.problem.vehicles}
    for event in sorted((e for e in day.events if isinstance(e, NewVehicle)), key=lambda e: e.time or 0):
        fleet.setdefault(event.vehicle.id, event.vehicle)
    return replace(day.problem, vehicles=tuple(fleet.values()))


def read_scenario(path: FilePath, **extras: Unpack[ExtraInputs]) -> Scenario:
    choices = ColumnChoices(extras.get("columns"))
    scenario = load_scenario(path, extras, choices)
    choices.require_used()
    return scenario


def load_scenario(
    path: FilePath, extras: ExtraInputs, choices: ColumnChoices, may_lack: MayLack = MayLack.NOTHING
) -> Scenario:
    content = read_bytes(path)
    problem, tables = load_problem(content, path, extras, choices, may_lack)
    if tables:
        return Scenario(
            problem, events=parse_event_table(lambda: tables.further_table(EVENTS), problem, choices)
        )
    if is_instance(content, path) and (day := parse_breakdown(content, str(path))):
        plan, breakdown = day
        return Scenario(problem, plan, (breakdown,))
    return Scenario(problem)
