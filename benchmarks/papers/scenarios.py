"""The four scenarios of Abu-Monshar and Al-Bazi: the means of their tables 6 to 9."""

import tempfile
from pathlib import Path
from statistics import mean
from typing import Any

import dimasa
from benchmarks.harness import Measurement, print_header, print_row
from benchmarks.papers.runner import Run, Runner
from benchmarks.tradeoffs import ALL_UNLIKE, is_true, made_unlike

_SECONDS = 60.0
_FIRST_INSTANCE = {"tight": 1, "wide": 11}
_SCENARIOS = {
    "locations": ("start", "end"),
    "capacities": ("capacity",),
    "shifts": ("max_duration",),
    "all": ALL_UNLIKE,
}
_PUBLISHED = {
    ("locations", "tight"): (0.0528, -0.0297, 16.85),
    ("locations", "wide"): (0.0273, 0.0965, 1.05),
    ("capacities", "tight"): (0.0784, -0.0187, 44.64),
    ("capacities", "wide"): (0.0316, 0.0261, -3.66),
    ("shifts", "tight"): (0.0769, -0.0246, 19.46),
    ("shifts", "wide"): (0.0316, 0.0104, -4.07),
    ("all", "tight"): (0.0686, -0.0352, 57.68),
    ("all", "wide"): (0.0316, 0.1201, 6.11),
}
_CHANGES = "{:+.1%}, {:+.1%}, {:+.1f}"


def report(runner: Runner) -> dict[str, bool]:
    names = {
        windows: [name for index in runner.sample if runner.chooses(name := f"pr{first + index:02}")]
        for windows, first in _FIRST_INSTANCE.items()
    }
    options = (f"--time-limit={runner.limit(_SECONDS)}",)
    with tempfile.TemporaryDirectory() as folder:
        runs: dict[tuple[str, str | None], Run] = {}
        for name in (name for each in names.values() for name in each):
            runs[name, None] = Run(
                "tradeoffs", runner.data / "cordeau" / f"{name}.txt", options, judge=is_true
            )
            problem = dimasa.read_problem(runs[name, None].problem)
            for scenario, fields in _SCENARIOS.items():
                dimasa.write_problem(
                    made_unlike(problem, fields), path := Path(folder, f"{name}-{scenario}.json")
                )
                runs[name, scenario] = Run("tradeoffs", path, options, judge=is_true)
        plans = {label: _chosen(outcome) for label, outcome in runner.outcomes(runs).items()}

    print("\n## Unlike vehicles\n\nThe mean change in vehicles, distance and waiting from the original.\n")
    print_header("Unlike", "Windows", "Count", "Paper", "Ours", "Unserved")
    for (scenario, windows), published in _PUBLISHED.items():
        done = (name for name in names[windows] if {(name, None), (name, scenario)} <= plans.keys())
        if pairs := [(plans[name, None], plans[name, scenario]) for name in done]:
            ours = map(mean, zip(*(_change(*pair) for pair in pairs), strict=True))
            unserved = sum(len(after["unserved"]) for _, after in pairs)
            print_row(
                scenario, windows, len(pairs), _CHANGES.format(*published), _CHANGES.format(*ours), unserved
            )
    return {}


def _chosen(outcome: Measurement) -> dict[str, Any]:
    """The paper takes any one plan of its front. This one has fewest vehicles, and then the shortest day."""
    return min(outcome.document["plans"], key=lambda p: (p["vehicles_used"], p["distance"] + p["waiting"]))


def _change(before: dict[str, Any], after: dict[str, Any]) -> tuple[float, float, float]:
    vehicles, distance = (after[count] / before[count] - 1 for count in ("vehicles_used", "distance"))
    return vehicles, distance, after["waiting"] - before["waiting"]
