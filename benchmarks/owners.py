"""Fairness to owners of one to three vehicles, on the twenty instances of 25 and 50 customers.

Exits 1 unless the worst owner is proved on all of 25, and is within 2% of its bound on average on 50.
"""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import dimasa
from benchmarks.harness import Bench, conclude, is_valid_and_full, parser_for, print_header, print_row
from dimasa.routing.model import TOLERANCE

_MOST_MEAN_GAP = 0.02
_FLEETS = {
    25: [(1, 2, 2), (1, 1, 3), (2, 3), (1, 1, 1, 2)],
    50: [(1, 2, 3, 1, 3), (1, 2, 2, 2, 3), (2, 2, 3, 3), (1, 1, 1, 2, 2, 3), (1, 3, 3, 3)],
}
"""How many vehicles each owner has, by the number of customers. The instances take these in turn."""


class Outcome(NamedTuple):
    """`gap` is between the worst owner's income and its bound, as a share of the bound."""

    gap: float
    is_valid: bool


def _owned(problem: dimasa.Problem, sizes: Sequence[int]) -> dimasa.Problem:
    owners = [f"owner {number}" for number, size in enumerate(sizes, 1) for _ in range(size)]
    vehicles = (replace(v, owner=owner) for v, owner in zip(problem.vehicles, owners, strict=True))
    return replace(problem, vehicles=tuple(vehicles))


def _measure(bench: Bench, instance: Path, sizes: Sequence[int], options: Sequence[str]) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{instance.stem}_owned.json")
        dimasa.write_problem(_owned(dimasa.read_problem(instance), sizes), path)
        run = bench.run("plan", path, "--fair-to", "owner", *options, judge=is_valid_and_full)
    worst, bound = run.document["worst_profit"], run.document["worst_bound"]
    gap = 1.0 if bound is None else 0.0 if bound <= worst + TOLERANCE else (bound - worst) / bound
    print_row(
        f"`{instance.stem}`",
        ", ".join(map(str, sizes)),
        f"{worst:.2f}",
        "none" if bound is None else f"{bound:.2f}" if gap else "proved",
        f"{run.document['levels_proved']} of {len(sizes)}",
        f"{run.seconds:.1f}",
    )
    return Outcome(gap, run.accepted)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--time-limit", default="60")
    parser.add_argument("--objective", default="maxmin", choices=("leximin", "maxmin"))
    arguments = parser.parse_args()
    bench = Bench(arguments.data, arguments.results)
    options = ("--time-limit", arguments.time_limit, "--objective", arguments.objective)
    print_header("Instance", "Vehicles of each owner", "Worst", "Bound", "Levels proved", "Seconds")
    small, large = (
        [
            _measure(bench, instance, sizes, options)
            for instance, sizes in zip(
                sorted((bench.data / "data/fptw/static").glob(f"SFPTW_{customers}_*")), cycle(fleets)
            )
        ]
        for customers, fleets in _FLEETS.items()
    )
    valid, runs = sum(outcome.is_valid for outcome in small + large), len(small + large)
    proved, gap = sum(not outcome.gap for outcome in small), mean(outcome.gap for outcome in large)
    conclude(
        {
            f"Plans that are valid and serve everybody: {valid} of {runs}.": valid == runs,
            f"With 25 customers, the worst owner is proved on {proved} of {len(small)}.": proved
            == len(small),
            f"With 50, the mean gap is {gap:.2%}; the target is {_MOST_MEAN_GAP:.0%}.": gap <= _MOST_MEAN_GAP,
        }
    )


if __name__ == "__main__":
    main()
