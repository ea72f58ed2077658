"""The shortest plans of Gehring and Homberger's instances over XMPP, against PyVRP. Exits 1 on a miss."""

from pathlib import Path

import vrplib

from benchmarks.harness import (
    Bench,
    conclude,
    is_valid_and_full,
    on_each_core,
    parser_for,
    print_header,
    print_row,
)
from benchmarks.release import RELEASE

_MOST_DISTANCE = 1.02


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--time-limit", type=float, default=60, metavar="SECONDS")
    parser.add_argument("--release", action="store_true", help=f"also run {RELEASE}")
    arguments = parser.parse_args()
    bench, limit = Bench(arguments.data, arguments.results), f"--time-limit={arguments.time_limit:g}"
    paths = sorted((bench.data / "data" / "homberger").glob("*.vrp"))
    solvers = ["Ours", "PyVRP", *[RELEASE] * arguments.release]
    distances: dict[tuple[Path, str], float] = {}

    def solve(run: tuple[Path, str], core: int) -> None:
        path, solver = run
        if solver == "PyVRP":
            module, key = ["benchmarks.solvers.shortest", str(path), limit], f"PyVRP {path.name} {limit}"
            result = bench.outcome(key, path, module, core, judge=lambda _, found: found["feasible"])
            distance = result.document["distance"]
        else:
            options = "--objective", "total", limit
            result = bench.run(
                "plan", path, *options, core=core, judge=is_valid_and_full, release=solver == RELEASE
            )
            distance = -result.document["total_profit"]
        distances[run] = distance if result.accepted else float("nan")

    on_each_core(solve, [(path, solver) for path in paths for solver in solvers])
    print_header("Instance", *solvers, "Above PyVRP", "Best known")
    ratios = [distances[path, "Ours"] / distances[path, "PyVRP"] for path in paths]
    for path, ratio in zip(paths, ratios, strict=True):
        best_known = vrplib.read_solution(path.with_suffix(".sol"))["cost"]
        figures = (f"{distances[path, solver]:,.1f}" for solver in solvers)
        print_row(f"`{path.stem}`", *figures, f"{ratio - 1:.1%}", f"{best_known:,.1f}")
    close = sum(ratio <= _MOST_DISTANCE for ratio in ratios)
    conclude({f"A valid full plan within 2% of PyVRP's: {close} of {len(paths)}.": 0 < close == len(paths)})


if __name__ == "__main__":
    main()
