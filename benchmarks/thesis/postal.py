"""Postal rounds that are drawn as table 3.1 of the thesis says, by our search and by `milp`."""

from statistics import mean

import numpy as np

import dimasa
from benchmarks.harness import print_header, print_row
from benchmarks.thesis.runner import Runner

_KINDS = ((1, 5), (60, 70)), ((2, 7), (65, 80)), ((3, 9), (70, 100))
"""The demands and the kilometres of sets 1 to 3, and again of sets 4 to 6."""

_CAPACITIES = 20, 15, 15, 10
_SERVICE, _SHIFT, _KM_A_MINUTE = 15, 360, 50 / 60
_DRAWS = 5


def postal_round(group: int, draw: int) -> dimasa.Problem:
    """The table's positions include the depot."""
    random, positions = np.random.default_rng([group, draw]), 7 if group <= len(_KINDS) else 8
    (least, most), kilometres = _KINDS[(group - 1) % len(_KINDS)]
    distances = random.uniform(*kilometres, (positions, positions)) * (1 - np.eye(positions))
    customers = tuple(
        dimasa.Customer(
            f"c{row}", dimasa.Place(index=row), 0, int(random.integers(least, most + 1)), _SERVICE
        )
        for row in range(1, positions)
    )
    vehicles = (dimasa.Vehicle(f"u{n}", capacity=c, speed=_KM_A_MINUTE) for n, c in enumerate(_CAPACITIES, 1))
    hours = dimasa.Window(0, _SHIFT)
    territory = dimasa.Territory(dimasa.Place(index=0), customers, hours, distances=distances)
    return dimasa.Problem(territory, tuple(vehicles))


def report(runner: Runner) -> dict[str, bool]:
    print()
    print_header("Set", "Ours, km", "`milp`, km", "Left out", "Proved alike", "Ours, s", "`milp`, s")
    agreed = []
    for group in (group for group in range(1, 2 * len(_KINDS) + 1) if runner.chooses(f"set{group}")):
        problems = [postal_round(group, draw) for draw in range(_DRAWS)]
        both = [
            [runner.shortest(problem, method) for problem in problems] for method in ("threshold", "milp")
        ]
        agreed += (alike := list(map(_are_proved_alike, *both)))
        print_row(
            group,
            *(f"{-mean(plan.total_profit for plan in plans):.2f}" for plans in both),
            sum(len(plan.unserved) for plan in both[0]),
            f"{sum(alike)} of {_DRAWS}",
            *(f"{mean(plan.stats.seconds for plan in plans):.2f}" for plans in both),
        )
    return (
        {f"Both prove one optimum on {sum(agreed)} of {len(agreed)} rounds.": all(agreed)} if agreed else {}
    )


def _are_proved_alike(ours: dimasa.Plan, central: dimasa.Plan) -> bool:
    are_proved = ours.status is central.status is dimasa.Status.OPTIMAL
    serve_as_many = len(ours.unserved) == len(central.unserved)
    return are_proved and serve_as_many and abs(ours.total_profit - central.total_profit) < 1e-4
