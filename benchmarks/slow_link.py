"""Plans with each vehicle behind 150 ms each way and 50 kB/s, and the bytes that a plan costs.

Exits 1 on a miss.
"""

import json
import math
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import dimasa
from benchmarks.harness import (
    Bench,
    Measurement,
    conclude,
    is_valid_and_full,
    own_verdict,
    parser_for,
    print_header,
    print_row,
)
from benchmarks.release import RELEASE, ROOT
from benchmarks.runs import KnownInstance, instances_of
from dimasa.routing.model import TOLERANCE

_SOLVER = str(ROOT / "benchmarks" / "solvers" / "linked_fleet.py")
_COOPERATIVE = KnownInstance("cooperative", ROOT / "configs" / "cooperative.xlsx", 60, 1071.2776, ())
_ON_THE_LINK = ("SFPTW_75_15_4", "R201", "R104", _COOPERATIVE.name)
_BY_BYTES = ("R201", "R1_4_1")
_EVERY_VEHICLE = 10_000
_SHARE, _SECONDS_TO_FULL, _SECONDS_TO_SHARE, _SHARE_OF_BYTES = 0.99, 5, 20, 0.2
_BREAKDOWN = {"time": "08:00", "type": "breakdown", "vehicle": "Elke"}

Findings = Iterator[tuple[str, bool]]


def _solve(bench: Bench, instance: KnownInstance, *options: str, release: bool = False) -> Measurement:
    judge = is_valid_and_full if instance is _COOPERATIVE else None
    key, command = " ".join(["linked", instance.name, *options]), [_SOLVER, str(instance.path), *options]
    return bench.outcome(key, instance.path, command, judge=judge, release=release)


def _first_at(outcome: Measurement, worst: float) -> tuple[float, float]:
    """The seconds since the logins, and the bytes, at the first full plan that is so good."""
    trace = outcome.document["trace"] if outcome.accepted else []
    reached = ((seconds, sent) for seconds, profit, sent in trace if profit >= worst - TOLERANCE)
    return next(reached, (math.inf, math.inf))


def _plans(bench: Bench, instances: list[KnownInstance], slow: int, releases: list[bool]) -> Findings:
    print_header(
        "Instance",
        "Version",
        "Of the best plan",
        "Seconds to a full plan",
        "To 99%",
        "Rounds",
        "MB",
        "Status",
    )
    for instance in instances:
        for release in releases:
            outcome = _solve(bench, instance, f"--slow={slow}", release=release)
            plan, (full, _), (good, _) = (
                outcome.document,
                _first_at(outcome, -math.inf),
                _first_at(outcome, _SHARE * instance.best),
            )
            share = plan["worst_profit"] / instance.best if full < math.inf else 0.0
            figures = (
                f"{share:.1%}",
                f"{full:.1f}",
                f"{good:.1f}",
                plan["rounds"],
                f"{plan['bytes'] / 1e6:.1f}",
            )
            print_row(f"`{instance.name}`", RELEASE if release else "Now", *figures, plan["status"])
            if not release:
                yield f"{instance.name} reaches {_SHARE:.0%} of the best plan.", share >= _SHARE
            if not release and instance is _COOPERATIVE:
                yield f"It has a full plan in {_SECONDS_TO_FULL} s.", full <= _SECONDS_TO_FULL
                yield f"It has {_SHARE:.0%} in {_SECONDS_TO_SHARE} s.", good <= _SECONDS_TO_SHARE


def _replan(bench: Bench, slow: int) -> Findings:
    def is_valid(problem: Path, report: Mapping[str, Any]) -> bool:
        return own_verdict(problem, report).valid

    with tempfile.NamedTemporaryFile("w", suffix=".jsonl") as events:
        print(json.dumps(_BREAKDOWN), file=events, flush=True)
        command = [_SOLVER, str(_COOPERATIVE.path), f"--slow={slow}", f"--events={events.name}"]
        outcome = bench.outcome(f"linked day {slow}", _COOPERATIVE.path, command, judge=is_valid)
    (replan,) = outcome.document["replans"]
    print_header("Re-plan", "Seconds", "Proved")
    print_row(f"{_BREAKDOWN['vehicle']} breaks down", f"{replan['seconds']:.1f}", replan["proved"])
    limit = dimasa.DaySettings().replan_limit
    yield f"The re-plan takes at most {limit:g} s.", outcome.accepted and replan["seconds"] <= limit


def _bytes(bench: Bench, instances: list[KnownInstance]) -> Findings:
    print_header("Instance", f"{RELEASE}'s worst profit", "Its MB until then", "MB now", "Share")
    for instance in instances:
        released = _solve(bench, instance, release=True)
        worst = released.document["worst_profit"]
        _, before = _first_at(released, worst)
        _, now = _first_at(_solve(bench, instance, f"--until={worst - TOLERANCE!r}"), worst)
        print_row(
            f"`{instance.name}`",
            f"{worst:.2f}",
            f"{before / 1e6:.1f}",
            f"{now / 1e6:.1f}",
            f"{now / before:.1%}",
        )
        yield f"{instance.name} takes a fifth of the bytes.", now <= _SHARE_OF_BYTES * before < math.inf


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--only", choices=("plans", "replan", "bytes"), action="append", help="these tables")
    parser.add_argument("--instance", action="append", help="these, in the place of a table's own")
    parser.add_argument("--release", action="store_true", help=f"also put {RELEASE} behind the link")
    parser.add_argument(
        "--slow", type=int, default=_EVERY_VEHICLE, help="only so many vehicles are behind it"
    )
    arguments = parser.parse_args()
    bench = Bench(arguments.data, arguments.results)
    known = instances_of(bench) | {_COOPERATIVE.name: _COOPERATIVE}
    if unknown := set(arguments.instance or ()) - known.keys():
        parser.error(f"there is no reference for {', '.join(sorted(unknown))}")

    def chosen(names: tuple[str, ...]) -> list[KnownInstance]:
        return [known[name] for name in arguments.instance or names]

    tables = {
        "plans": _plans(bench, chosen(_ON_THE_LINK), arguments.slow, [False, True][: 1 + arguments.release]),
        "replan": _replan(bench, arguments.slow),
        "bytes": _bytes(bench, chosen(_BY_BYTES)),
    }
    findings: dict[str, bool] = {}
    for name in arguments.only or tables:
        findings |= tables[name]
        print()
    conclude(findings)


if __name__ == "__main__":
    main()
