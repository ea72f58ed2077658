"""How far the bound is above the plan, on long routes and on up to 1,000 customers.

Exits 1 unless every gap meets its target with a valid plan that is no worse than before, no bound is below a
known plan, and no run takes 1 GB.
"""

from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.harness import Bench, Measurement, conclude, parser_for, print_header, print_row
from benchmarks.release import RELEASE

_MOST_MEGABYTES = 1000
_ROUNDING = 0.005
_NOISE = 0.002
"""The share by which two runs of one search may differ."""


class Case(NamedTuple):
    """`before` is the worst profit that the release reaches in these `seconds`."""

    seconds: int
    most_gap: float
    before: float


_CASES = {
    "C204": Case(60, 0.05, 2199.73),
    "R201": Case(60, 0.05, 912.25),
    "RC204": Case(60, 0.05, 1711.28),
    "R1_4_1": Case(180, 0.15, 568.80),
    "RC2_10_1": Case(180, 0.16, 2006.88),
    "C1_10_1": Case(180, 0.55, 322.39),
}


def _gap(run: Measurement) -> float:
    worst, bound = run.document["worst_profit"], run.document["worst_bound"]
    return float("inf") if bound is None or worst <= 0 else bound / worst - 1


def _measure(bench: Bench, name: str, seconds: float, release: bool = False) -> Measurement:
    options = ("--objective", "maxmin", "--time-limit", f"{seconds:g}")
    run = bench.run("plan", bench.data / "data/large" / f"{name}.json", *options, release=release)
    plan = run.document
    print_row(
        f"`{name}`{f' by `{RELEASE}`' if release else ''}",
        f"{seconds:g}",
        f"{plan['worst_profit']:.2f}",
        "none" if plan["worst_bound"] is None else f"{plan['worst_bound']:.2f}",
        f"{_gap(run):.1%}",
        f"{_CASES[name].most_gap:.0%}",
        f"{run.megabytes:.0f}",
        f"{plan['stats']['rounds']:,}",
    )
    return run


def _findings(name: str, run: Measurement, before: float, known: float) -> Iterator[tuple[str, bool]]:
    worst, bound = run.document["worst_profit"], run.document["worst_bound"]
    yield f"`{name}`: the gap is {_gap(run):.1%}.", _gap(run) <= _CASES[name].most_gap
    is_sound = run.accepted and not run.document["unserved"] and (bound or known) >= known - _ROUNDING
    yield f"`{name}`: the plan is valid and full, and no known plan passes its bound.", is_sound
    yield f"`{name}`: the worst profit is {worst:.2f}, against {before:.2f}.", worst >= before * (1 - _NOISE)
    yield f"`{name}`: it takes {run.megabytes:.0f} MB.", run.megabytes < _MOST_MEGABYTES


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--only", nargs="+", choices=_CASES, default=list(_CASES))
    parser.add_argument("--time-limit", type=float, help="for every instance; default: 60 s or 180 s by size")
    parser.add_argument(
        "--release", action="store_true", help=f"also run {RELEASE}, and compare with its plans"
    )
    arguments = parser.parse_args()
    bench, findings = Bench(arguments.data, arguments.results), dict[str, bool]()
    reference = bench.reference("large")
    print_header("Instance", "Limit, s", "Worst", "Bound", "Gap", "Target", "MB", "Rounds")
    for name in arguments.only:
        seconds, before = arguments.time_limit or _CASES[name].seconds, _CASES[name].before
        run = _measure(bench, name, seconds)
        if arguments.release:
            before = _measure(bench, name, seconds, release=True).document["worst_profit"]
        known = max(float(reference[name]["worst"]), before, run.document["worst_profit"])
        findings.update(_findings(name, run, before, known))
    conclude(findings)


if __name__ == "__main__":
    main()
