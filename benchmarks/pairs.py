"""Pickup and delivery over XMPP: Li and Lim's distances, and fair courier days. Exits 1 on a miss."""

import csv
import math
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

import dimasa
from benchmarks.courier_days import courier_day
from benchmarks.harness import (
    Bench,
    Measurement,
    conclude,
    is_valid_and_full,
    on_each_core,
    own_verdict,
    parser_for,
    print_header,
    print_row,
)

_SIDES = (30, 20, 10)
_LARGE = "*_4_1.txt"


def _distances(bench: Bench, runs: Sequence[tuple[Path, str]], limit: str) -> dict[tuple[Path, str], float]:
    """Each run has one core. A plan that is invalid or leaves an order out has no distance."""
    distances = {}

    def solve(run: tuple[Path, str], core: int) -> None:
        path, solver = run
        if solver == "PyVRP":
            module = ["benchmarks.solvers.shipments", str(path), limit]
            result = bench.outcome(f"PyVRP {path.name} {limit}", path, module, core, judge=is_valid_and_full)
        else:
            result = bench.run("plan", path, "--objective=total", limit, core=core, judge=is_valid_and_full)
        distances[run] = -own_verdict(path, result.document).total_profit if result.accepted else math.nan

    on_each_core(solve, runs)
    return distances


def _best_known(folder: Path) -> dict[str, float]:
    with (folder / "best_known.csv").open() as file:
        return {row["name"]: float(row["distance"]) for row in csv.DictReader(file)}


def small(bench: Bench, limit: str) -> dict[str, bool]:
    folder = bench.data / "data" / "li_lim"
    best, paths = _best_known(folder), sorted({*folder.glob("*.txt")} - {*folder.glob(_LARGE)})
    distances = _distances(bench, [(path, "Ours") for path in paths], limit)
    gaps = {path.stem: distances[path, "Ours"] / best[path.stem] - 1 for path in paths}
    print_header("Series", "Files", "Mean gap", "Least", "Greatest")
    for series in dict.fromkeys(name[:-2] for name in gaps):
        own = [gap for name, gap in gaps.items() if name[:-2] == series]
        print_row(f"`{series}`", len(own), *(f"{gap:+.2%}" for gap in (fmean(own), min(own), max(own))))
    full, mean = sum(not math.isnan(gap) for gap in gaps.values()), fmean(gaps.values())
    return {
        f"Valid and full: {full} of {len(paths)}, on average {mean:+.2%} from the best known.": mean <= 0.01
    }


def large(bench: Bench, limit: str) -> dict[str, bool]:
    folder, solvers = bench.data / "data" / "li_lim", ("Ours", "PyVRP")
    best, paths = _best_known(folder), sorted(folder.glob(_LARGE))
    distances = _distances(bench, [(path, solver) for path in paths for solver in solvers], limit)
    ratios = [distances[path, "Ours"] / distances[path, "PyVRP"] for path in paths]
    print_header("Instance", *solvers, "Above PyVRP", "Best known")
    for path, ratio in zip(paths, ratios, strict=True):
        figures = (f"{distances[path, solver]:,.1f}" for solver in solvers)
        print_row(f"`{path.stem}`", *figures, f"{ratio - 1:+.1%}", f"{best[path.stem]:,.1f}")
    close = sum(ratio <= 1.03 for ratio in ratios)
    return {f"A valid full plan within 3% of PyVRP's: {close} of {len(paths)}.": 0 < close == len(paths)}


def _written(folder: str, pairs: int, couriers: int, side: int, seed: int) -> Path:
    path = Path(folder) / f"couriers_{pairs}_{couriers}_{side}km_{seed}.json"
    dimasa.write_problem(courier_day(pairs, couriers, seed, side), path)
    return path


def _is_valid(path: Path, document: dict) -> bool:
    return own_verdict(path, document).valid


def proofs(bench: Bench, limit: str) -> dict[str, bool]:
    print_header("Side, km", "Proved", "Seconds of each")
    proved = []
    with tempfile.TemporaryDirectory() as folder:
        for side in _SIDES:
            paths = (_written(folder, 25, 5, side, seed) for seed in range(10, 14))
            results = [bench.run("plan", path, limit, judge=_is_valid) for path in paths]
            proved += (own := [r.accepted and r.document["status"] == "optimal" for r in results])
            print_row(side, f"{sum(own)} of {len(own)}", ", ".join(f"{r.seconds:.0f}" for r in results))
    return {f"Days of 25 pairs and 5 couriers proved fairest: {sum(proved)} of {len(proved)}.": all(proved)}


def _standing(result: Measurement) -> tuple[int, float]:
    """Serving goes before earning."""
    return -len(result.document["unserved"]), result.document["worst_profit"] if result.accepted else math.nan


def fairness(bench: Bench, limit: str) -> dict[str, bool]:
    results: dict[tuple[Path, str], Measurement] = {}

    def solve(run: tuple[Path, str], core: int) -> None:
        path, solver = run
        if solver == "Ours":
            results[run] = bench.run("plan", path, limit, core=core, judge=_is_valid)
        else:
            module = ["benchmarks.solvers.or_tools", str(path), limit]
            results[run] = bench.outcome(f"{solver} {path.name} {limit}", path, module, core, judge=_is_valid)

    with tempfile.TemporaryDirectory() as folder:
        fleets = [(10, side) for side in _SIDES] + [(5, side) for side in _SIDES[1:]]
        paths = [_written(folder, 50, couriers, side, 10) for couriers, side in fleets]
        on_each_core(solve, [(path, solver) for path in paths for solver in ("Ours", "OR-Tools")])
    print_header("Couriers", "Side, km", "Ours", "Our bound", "OR-Tools", "Unserved by each")
    ahead = 0
    for fleet, path in zip(fleets, paths, strict=True):
        (left, worst), (their_left, theirs) = (_standing(results[path, s]) for s in ("Ours", "OR-Tools"))
        bound = results[path, "Ours"].document["worst_bound"]
        print_row(*fleet, f"{worst:.2f}", f"{bound:.2f}", f"{theirs:.2f}", f"{-left}, {-their_left}")
        ahead += left >= their_left and worst > theirs
    return {
        f"On 50 pairs the worst-off earns more than with OR-Tools: {ahead} of {len(paths)}.": ahead
        == len(paths)
    }


def main() -> None:
    parts = {part.__name__: part for part in (small, large, proofs, fairness)}
    parser = parser_for(__doc__)
    parser.add_argument("--time-limit", type=float, default=60, metavar="SECONDS")
    parser.add_argument("--only", choices=parts, action="append")
    arguments = parser.parse_args()
    bench, limit, findings = (
        Bench(arguments.data, arguments.results),
        f"--time-limit={arguments.time_limit:g}",
        {},
    )
    for name in arguments.only or parts:
        findings |= parts[name](bench, limit)
        print()
    conclude(findings)


if __name__ == "__main__":
    main()
