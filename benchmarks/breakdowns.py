"""The 90 published breakdowns over XMPP on one core, with and without `--rescue first`. Exits 1 on a miss."""

import statistics
import sys
from collections import defaultdict
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from benchmarks.harness import Bench, on_each_core, parser_for, print_header, print_row

_PRINTED_PRECISION = 1e-3
_LEAST_REACHING = 85 / 90
_MOST_MEDIAN_SECONDS = 3.0
_LEAST_RESCUED = 0.95


@dataclass(frozen=True)
class BreakdownDay:
    """`sound`: the checker accepts it, and no survivor lost a customer to nobody or any of its profit."""

    sound: bool
    reaches_reference: bool
    seconds: float
    rescued: int


def play(bench: Bench, judge: Any, reference: dict[str, str], core: int, *options: str) -> BreakdownDay:
    path = bench.data / "data" / "fptw" / "dynamic" / f"{reference['name']}.npy"
    outcome = bench.run("run", path, *options, core=core)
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
        seconds=max(replan["seconds"] for replan in report["replans"]),
        rescued=sum(
            c in first_plan[problem["breakdown"]["vehicle"]] for r in survivors for c in r["customers"]
        ),
    )
    print(reference["name"], *options, day, file=sys.stderr)
    return day


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    bench = Bench(arguments.data, arguments.results)
    sys.path.append(str(bench.data))
    judge = import_module("check_plan")
    by_size = defaultdict(list)

    def play_twice(reference: dict[str, str], core: int) -> None:
        fair, rescuing = (play(bench, judge, reference, core, *o) for o in ((), ("--rescue", "first")))
        by_size[reference["name"].rsplit("_", 2)[0]].append((fair, rescuing, int(reference["most_rescued"])))

    on_each_core(play_twice, list(bench.reference("dynamic").values()))
    by_size["All"] = [days for size in list(by_size.values()) for days in size]

    print_header(
        "Instances",
        "Days",
        "Sound",
        "Reach the reference",
        "Median s",
        "Longest s",
        "Rescued",
        "By the reference",
    )
    for size, days in by_size.items():
        sound = sum(fair.sound and rescuing.sound for fair, rescuing, _ in days)
        reaching = sum(fair.reaches_reference for fair, _, _ in days)
        seconds = [fair.seconds for fair, _, _ in days]
        median = statistics.median(seconds)
        rescued, most = sum(rescuing.rescued for _, rescuing, _ in days), sum(most for *_, most in days)
        print_row(size, len(days), sound, reaching, f"{median:.2f}", f"{max(seconds):.1f}", rescued, most)
    met = (
        sound == len(days)
        and reaching >= _LEAST_REACHING * len(days)
        and median < _MOST_MEDIAN_SECONDS
        and rescued >= _LEAST_RESCUED * most
    )
    sys.exit(not met)


if __name__ == "__main__":
    main()
