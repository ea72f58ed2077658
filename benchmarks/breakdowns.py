"""The 90 published breakdowns over XMPP on one core, beside the release. Exits 1 on a miss."""

import statistics
import sys
from collections import defaultdict
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from benchmarks.harness import Bench, conclude, on_each_core, parser_for, print_header, print_row

_PRINTED_PRECISION = 1e-3
_LEAST_REACHING = 85 / 90
_MOST_SHARE_OF_RELEASE, _MOST_SECONDS = 0.7, 5.0
_LEAST_RESCUED = 0.95


@dataclass(frozen=True)
class BreakdownDay:
    """`sound`: the checker accepts it, and no survivor lost a customer to nobody or any of its profit."""

    sound: bool
    reaches_reference: bool
    proved: bool
    seconds: float
    rescued: int


def play(
    bench: Bench, judge: Any, reference: dict[str, str], core: int, *options: str, release: bool = False
) -> BreakdownDay:
    path = bench.data / "data" / "fptw" / "dynamic" / f"{reference['name']}.npy"
    outcome = bench.run("run", path, *options, core=core, release=release)
    report, problem = outcome.document, judge.read(path)
    rules, first_plan = judge.Rules(problem), problem["first_plan"]
    served = {customer for route in report["routes"] for customer in route["customers"]}
    survivors = [route for route in report["routes"] if route["vehicle"] != problem["breakdown"]["vehicle"]]

    def is_whole(route: dict[str, Any]) -> bool:
        first = first_plan[route["vehicle"]]
        promised = rules.planned(rules.vehicles[route["vehicle"]], first)[0]
        return not route["broken"] and route["profit"] > promised - 1e-5 and served.issuperset(first)

    day = BreakdownDay(
        sound=outcome.accepted and all(map(is_whole, survivors)),
        reaches_reference=report["worst_profit"] > float(reference["worst_after"]) - _PRINTED_PRECISION,
        proved=all(replan["proved"] for replan in report["replans"]),
        seconds=max(replan["seconds"] for replan in report["replans"]),
        rescued=sum(
            c in first_plan[problem["breakdown"]["vehicle"]] for r in survivors for c in r["customers"]
        ),
    )
    print(reference["name"], *options, *["release"] * release, day, file=sys.stderr)
    return day


class Plays(NamedTuple):
    """Of one day: by default, with `--rescue first`, and by the release. The reference rescues `most`."""

    fair: BreakdownDay
    rescuing: BreakdownDay
    released: BreakdownDay
    most: int


def report(size: str, days: list[Plays]) -> dict[str, bool]:
    """Print a row, and return whether these days meet each target."""
    sound = sum(day.fair.sound and day.rescuing.sound for day in days)
    reaching, proved = sum(day.fair.reaches_reference for day in days), sum(day.fair.proved for day in days)
    seconds, before = [day.fair.seconds for day in days], [day.released.seconds for day in days]
    rescued, most = sum(day.rescuing.rescued for day in days), sum(day.most for day in days)
    times = (f"{figure(each):.2f}" for figure in (statistics.median, max) for each in (seconds, before))
    print_row(size, len(days), sound, reaching, proved, *times, rescued, most)
    share = statistics.median(seconds) / statistics.median(before)
    return {
        "Every day is sound.": sound == len(days),
        "Every re-plan is proved.": proved == len(days),
        f"{_LEAST_REACHING:.0%} reach the reference.": reaching >= _LEAST_REACHING * len(days),
        f"The median is {share:.2f} of the release's; the target is {_MOST_SHARE_OF_RELEASE}.": (
            share <= _MOST_SHARE_OF_RELEASE
        ),
        f"None takes over {_MOST_SECONDS:g} s.": max(seconds) <= _MOST_SECONDS,
        f"{_LEAST_RESCUED:.0%} of the reference's rescues are made.": rescued >= _LEAST_RESCUED * most,
    }


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument(
        "--only", action="append", metavar="NAME", help="a day, or a pattern; may be repeated"
    )
    arguments = parser.parse_args()
    bench = Bench(arguments.data, arguments.results)
    references = bench.reference("dynamic")
    names = [name for name in references if any(fnmatchcase(name, only) for only in arguments.only or ["*"])]
    if not names:
        parser.error("--only names no day")
    sys.path.append(str(bench.data))
    judge = import_module("check_plan")
    by_size: dict[str, list[Plays]] = defaultdict(list)

    def play_all(name: str, core: int) -> None:
        once = partial(play, bench, judge, references[name], core)
        plays = once(), once("--rescue", "first"), once(release=True)
        by_size[name.rsplit("_", 2)[0]].append(Plays(*plays, int(references[name]["most_rescued"])))

    # Or its kernels would be compiled while a day is timed.
    bench.release_python()
    on_each_core(play_all, names)
    print_header(
        *("Instances", "Days", "Sound", "Reach the reference", "Proved"),
        *("Median s", "Release", "Longest s", "Release", "Rescued", "By the reference"),
    )
    for size, days in by_size.items():
        report(size, days)
    conclude(report("All", [day for days in by_size.values() for day in days]))


if __name__ == "__main__":
    main()
