"""Postal rounds that are drawn as table 3.1 of the thesis says, by our search and by `milp`."""

from collections.abc import Sequence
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
    print_header(
        "Set", *(f"{who}: {t}" for who in ("Ours", "`milp`") for t in ("km", "left out", "proved", "s"))
    )
    unbeaten = []
    for group in (group for group in range(1, 2 * len(_KINDS) + 1) if runner.chooses(f"set{group}")):
        problems = [postal_round(group, draw) for draw in range(_DRAWS)]
        ours, central = ([runner.shortest(p, method) for p in problems] for method in ("threshold", "milp"))
        unbeaten += map(_is_proved_and_unbeaten, ours, central)
        print_row(group, *_figures(ours), *_figures(central))
    text = f"Our plan is proved, and `milp` finds no better, on {sum(unbeaten)} of {len(unbeaten)} rounds."
    return {text: all(unbeaten)} if unbeaten else {}


def _figures(plans: Sequence[dimasa.Plan]) -> tuple[object, ...]:
    return (
        f"{-mean(plan.total_profit for plan in plans):.2f}",
        sum(len(plan.unserved) for plan in plans),
        sum(plan.status is dimasa.Status.OPTIMAL for plan in plans),
        f"{mean(plan.stats.seconds for plan in plans):.2f}",
    )


def _is_proved_and_unbeaten(ours: dimasa.Plan, central: dimasa.Plan) -> bool:
    is_no_worse = (len(ours.unserved), -ours.total_profit) <= (
        len(central.unserved),
        1e-4 - central.total_profit,
    )
    return ours.status is dimasa.Status.OPTIMAL and is_no_worse
