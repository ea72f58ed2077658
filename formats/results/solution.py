"""A plan as a VRPLIB solution, in which customers and vehicles are numbered from 1 in the problem's order."""

from dimasa.formats.instances.vrplib_solution import numbered_steps
from dimasa.formats.results.view import ResultView
from dimasa.routing.steps import steps_in


def solution_text(view: ResultView) -> str:
    """Route k is vehicle k's, so an idle vehicle has an empty one unless only idle ones follow."""
    numbers = {step: number for number, step in numbered_steps(view.problem, "plan").items()}
    routes = [[numbers[step] for step in steps_in(route.sequence)] for route in view.plan.routes]
    while routes and not routes[-1]:
        routes.pop()
    lines = [" ".join([f"Route #{number}:", *route]) for number, route in enumerate(routes, 1)]
    distance = sum(schedule.distance or 0.0 for schedule in view.schedules)
    return "\n".join([*lines, f"Cost {round(distance, 6):.12g}", ""])
