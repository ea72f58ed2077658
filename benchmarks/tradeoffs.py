"""`dimasa tradeoffs` on Cordeau's instances, against the paper's plans. Exits 1 on a miss."""

import math
import random
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import dimasa
from benchmarks.harness import (
    Bench,
    Measurement,
    conclude,
    on_each_core,
    own_verdict,
    parser_for,
    print_header,
    print_row,
)

ALL_UNLIKE = ("start", "end", "capacity", "max_duration")
_WHOLE_NUMBERS = 0.5
_REAL_FRONT = 3


def made_unlike(problem: dimasa.Problem, fields: Sequence[str] = ALL_UNLIKE) -> dimasa.Problem:
    """Each vehicle draws its own figures as in the paper's scenarios, and takes those of these `fields`."""
    dice = random.Random(problem.name)

    def place(reach: float) -> dimasa.Place:
        return dimasa.Place(dice.uniform(-reach, reach), dice.uniform(-reach, reach))

    def unlike(vehicle: dimasa.Vehicle) -> dimasa.Vehicle:
        assert isinstance(vehicle.capacity, float | int)
        capacity = round(dice.gauss(vehicle.capacity, 0.1 * vehicle.capacity))
        shift = vehicle.max_duration * dice.choice([1, 0.75])
        drawn = {"start": place(100), "end": place(50), "capacity": capacity, "max_duration": shift}
        return replace(vehicle, type=None, **{field: drawn[field] for field in fields})

    return replace(problem, vehicles=tuple(map(unlike, problem.vehicles)))


def is_true(problem: Path, document: Mapping[str, Any]) -> bool:
    """Every plan keeps the rules, and has the vehicles, the distance and the waiting that it states."""
    customers = {customer.id: customer for customer in dimasa.read_problem(problem).territory.customers}
    for plan in document["plans"]:
        verdict = own_verdict(problem, plan)
        used = [route for route in verdict.routes if route.customers]
        distance = sum(route.distance or 0.0 for route in used)
        # At speed 1, a vehicle that is out and neither drives nor serves is waiting.
        out = sum((route.returns or 0.0) - (route.departs or 0.0) for route in used)
        waiting = out - distance - sum(customers[c].service for route in used for c in route.customers)
        pairs = zip(_counts(plan), (len(used), distance, waiting), strict=True)
        if not verdict.valid or not all(math.isclose(*pair, abs_tol=1e-4) for pair in pairs):
            return False
    return True


def _counts(plan: Mapping[str, Any]) -> tuple[int, float, float]:
    return plan["vehicles_used"], plan["distance"], plan["waiting"]


def _as_good(outcome: Measurement, paper: Mapping[str, str]) -> tuple[int, float, float] | None:
    most = float(paper["vehicles"]), float(paper["distance"]), float(paper["waiting"]) + _WHOLE_NUMBERS
    full = (_counts(plan) for plan in outcome.document["plans"] if not plan["unserved"])
    return min(
        (c for c in full if all(ours <= theirs for ours, theirs in zip(c, most, strict=True))), default=None
    )


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    bench = Bench(arguments.data, arguments.results)
    papers, outcomes = bench.reference("pareto"), dict[str, Measurement]()

    def search(path: Path, core: int) -> None:
        outcomes[path.stem] = bench.run("tradeoffs", path, core=core, judge=is_true)

    with tempfile.TemporaryDirectory() as folder:
        paths = [bench.data / "data" / "cordeau" / f"{name}.txt" for name in papers]
        unlike = [Path(folder, f"{name}-unlike.json") for name in papers]
        for path, changed in zip(paths, unlike, strict=True):
            dimasa.write_problem(made_unlike(dimasa.read_problem(path)), changed)
        on_each_core(search, paths + unlike)

    print_header("Instance", "Paper", "Ours", "Plans", "Seconds", "Plans, all unlike", "Unserved, all unlike")
    for name, paper in papers.items():
        ours, changed = _as_good(outcomes[name], paper), outcomes[f"{name}-unlike"].document["plans"]
        print_row(
            f"`{name}`",
            f"{paper['vehicles']}, {float(paper['distance']):.0f}, {paper['waiting']}",
            "{}, {:.0f}, {:.1f}".format(*ours) if ours else "NONE",
            len(outcomes[name].document["plans"]),
            f"{outcomes[name].seconds:.1f}",
            len(changed),
            len(changed[0]["unserved"]),
        )
    beaten = sum(_as_good(outcomes[name], paper) is not None for name, paper in papers.items())
    findings = {
        "Every plan is valid, and its counts are true.": all(o.accepted for o in outcomes.values()),
        f"As good as the paper on all three counts: {beaten} of {len(papers)}.": beaten == len(papers),
    }
    for suffix, fleet in (("", "As published"), ("-unlike", "All unlike")):
        real = sum(len(outcomes[name + suffix].document["plans"]) >= _REAL_FRONT for name in papers)
        findings[f"{fleet}, at least {_REAL_FRONT} plans: {real} of {len(papers)}."] = 2 * real > len(papers)
    conclude(findings)


if __name__ == "__main__":
    main()
