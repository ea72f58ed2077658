"""The part of the API that starts no agents."""

from dimasa import arguments
from dimasa.formats.limits import MAX_CUSTOMERS, MAX_VEHICLES
from dimasa.formats.problem import validated
from dimasa.routing.check import StatedPlan, Verdict, check_plan
from dimasa.routing.generate import generate_problem
from dimasa.routing.model import Problem
from dimasa.routing.plan import Plan


def check(problem: Problem, plan: Plan | StatedPlan) -> Verdict:
    """Find every rule that `plan` breaks, and what each vehicle really earns by it."""
    return check_plan(validated(problem), StatedPlan.of(plan) if isinstance(plan, Plan) else plan)


def generate(customers: int, vehicles: int, *, seed: int = 0, mixed: bool = False) -> Problem:
    """A random problem that has a full plan. With `mixed`, every vehicle is different."""
    return generate_problem(
        arguments.integer("customers", customers, 0, MAX_CUSTOMERS),
        arguments.integer("vehicles", vehicles, 1, MAX_VEHICLES),
        arguments.seed(seed),
        mixed,
    )
