"""The part of the API that starts no agents."""

from collections.abc import Sequence
from dataclasses import replace

from dimasa import arguments
from dimasa.formats.limits import MAX_CUSTOMERS, MAX_VEHICLES
from dimasa.formats.problem.files import validated
from dimasa.routing.checking.day import check_day
from dimasa.routing.checking.plan import check_plan
from dimasa.routing.day.events import Event
from dimasa.routing.generate import generate_problem
from dimasa.routing.model import Problem
from dimasa.routing.plan import Plan
from dimasa.routing.stated import StatedPlan
from dimasa.routing.verdict import Verdict


def check(
    problem: Problem,
    plan: Plan | StatedPlan,
    *,
    events: Sequence[Event] | None = None,
    first_plan: Plan | StatedPlan | None = None,
) -> Verdict:
    """Find every rule that a plan or a day report breaks, and what each vehicle really earns by it.

    Without `events`, a report is judged by those that it tells of itself. With the `first_plan` that its day
    began with, it must also keep the past.
    """
    problem, stated = validated(problem), arguments.stated(plan)
    if not (stated.is_report or events):
        return check_plan(problem, stated)
    told = arguments.events(stated.told if events is None else events, problem)
    stated = replace(stated, found=arguments.events(stated.found, problem))
    return check_day(problem, stated, told, arguments.stated(first_plan) if first_plan else None)


def generate(customers: int, vehicles: int, *, seed: int = 0, mixed: bool = False) -> Problem:
    """A random problem that has a full plan. With `mixed`, every vehicle is different."""
    return generate_problem(
        arguments.integer("customers", customers, 0, MAX_CUSTOMERS),
        arguments.integer("vehicles", vehicles, 1, MAX_VEHICLES),
        arguments.seed(seed),
        mixed,
    )
