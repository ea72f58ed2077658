"""Tables 2 and 3 of López Sánchez et al.'s paper on the dynamic problem. `static.csv` has their figures."""

import csv
from collections.abc import Mapping
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks.harness import Measurement, print_header, print_row
from benchmarks.papers.runner import METHODS, Runner, shown, shown_mean

_SIZES = ("25_5", "50_10", "75_15", "100_20")
_JUDGED_SIZES, _LEAST_SHARE = _SIZES[:3], 0.97
_HOUR = 3600.0
_COLUMNS = {
    "central": "Paper, central",
    "milp": "`milp`",
    "agents": "Paper, agents",
    "averaging": "`averaging`",
    "threshold": "`threshold`",
}


class Figures(NamedTuple):
    """`worst` is None where no plan that serves everybody was found."""

    worst: float | None
    bound: float | None
    total: float | None
    seconds: float
    note: str = ""


def _published() -> dict[tuple[str, str], Figures]:
    with Path(__file__).with_suffix(".csv").open() as file:
        _, *rows = csv.reader(file)
    return {
        (name, method): Figures(*(float(cell) if cell else None for cell in cells), float(seconds))
        for name, method, *cells, seconds in rows
    }


def _measured(outcome: Measurement) -> Figures:
    plan = outcome.document
    if plan["unserved"]:
        return Figures(None, None, None, outcome.seconds, f"{len(plan['unserved'])} unserved")
    total = sum(route["profit"] for route in plan["routes"])
    is_the_start = any("nothing better than its start" in warning for warning in plan["warnings"])
    return Figures(
        plan["worst_profit"], plan["worst_bound"], total, outcome.seconds, "its start" * is_the_start
    )


def report(runner: Runner) -> dict[str, bool]:
    """Each method gets the time that its published form took, and ours that of the agents."""
    figures = _published()
    sizes = {size: [n for i in runner.sample if runner.chooses(n := f"SFPTW_{size}_{i}")] for size in _SIZES}
    names = [name for names in sizes.values() for name in names]

    def seconds(name: str, method: str) -> float:
        published = figures.get((name, "central" if method == "milp" else "agents"))
        return published.seconds if published else _HOUR

    folder = runner.data / "fptw" / "static"
    runs = {(n, m): runner.plan(folder / f"{n}.npy", m, seconds(n, m)) for n in names for m in METHODS}
    figures |= {label: _measured(outcome) for label, outcome in runner.outcomes(runs).items()}

    print("\n## Phase 1: tables 2 and 3\n")
    print_header("Instance", "Method", "Worst-off", "Bound", "Overall", "Seconds", "Note")
    for name in names:
        for column, title in _COLUMNS.items():
            if row := figures.get((name, column)):
                print_row(f"`{name}`", title, *map(shown, row[:4]), row.note)
    print("\nThe mean worst-off's profit, and in brackets the mean seconds:\n")
    print_header("Instances", "Count", *_COLUMNS.values())
    for size, names in sizes.items():
        if names:
            print_row(
                f"SFPTW_{size}", len(names), *(_means([figures.get((n, c)) for n in names]) for c in _COLUMNS)
            )
    return dict(f for size in _JUDGED_SIZES if (f := _share_of_the_paper(size, sizes[size], figures)))


def _means(rows: list[Figures | None]) -> str:
    worst = shown_mean(row and row.worst for row in rows)
    return worst and f"{worst} ({shown_mean((row and row.seconds for row in rows), '.1f')})"


def _share_of_the_paper(
    size: str, names: list[str], figures: Mapping[tuple[str, str], Figures]
) -> tuple[str, bool] | None:
    pairs = [(figures[n, "averaging"], figures[n, "agents"]) for n in names if (n, "averaging") in figures]
    if not pairs:
        return None
    shares = [(copy.worst or 0.0) / (paper.worst or 1.0) for copy, paper in pairs]
    text = f"On {len(shares)} of SFPTW_{size}, `averaging` has {mean(shares):.1%} of the paper's worst profit"
    return f"{text}, and at least {min(shares):.1%}; the target is {_LEAST_SHARE:.0%}.", mean(
        shares
    ) >= _LEAST_SHARE
