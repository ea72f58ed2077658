"""`--method gossip` over XMPP on one core, against the best known plans. Exits 1 on a miss."""

from collections.abc import Mapping
from pathlib import Path
from statistics import mean

from benchmarks.harness import (
    Bench,
    Judge,
    Measurement,
    conclude,
    is_valid_and_full,
    on_each_core,
    parser_for,
    print_header,
    print_row,
)

_LEAST_SHARE = 0.95
_MOST_GAPS = {"C1": 0.01, "R1": 0.05, "RC1": 0.05}


def _fairness(outcomes: Mapping[Path, Measurement], optima: Mapping[str, float]) -> dict[str, bool]:
    print_header("Instance", "Worst", "Optimum", "Unserved", "Seconds", "Messages")
    shares, full = [], []
    for path, outcome in outcomes.items():
        plan, best = outcome.document, optima[path.stem]
        shares.append(plan["worst_profit"] / best)
        full.append(outcome.accepted and not plan["unserved"])
        figures = f"{plan['worst_profit']:.2f}", f"{best:.2f}", len(plan["unserved"])
        print_row(f"`{path.stem}`", *figures, f"{outcome.seconds:.1f}", f"{plan['stats']['messages']:,}")
    return {
        f"Valid, with everybody served: {sum(full)} of {len(full)}.": all(full),
        f"On average {mean(shares):.2%} of the optimum.": mean(shares) >= _LEAST_SHARE,
    }


def _distance(outcomes: Mapping[Path, Measurement], family: str) -> dict[str, bool]:
    print()
    print_header("Instance", "Distance", "Best known", "Gap", "Seconds", "Messages")
    gaps, full = [], []
    for path, outcome in outcomes.items():
        plan, best = outcome.document, float(path.with_suffix(".sol").read_text().split()[-1])
        gaps.append(-plan["total_profit"] / best - 1)
        full.append(outcome.accepted)
        figures = f"{-plan['total_profit']:.1f}", best, f"{gaps[-1]:z.2%}", f"{outcome.seconds:.1f}"
        print_row(f"`{path.stem}`", *figures, f"{plan['stats']['messages']:,}")
    text = f"{family}: {sum(full)} of {len(full)} valid and full, with a mean gap of {mean(gaps):z.2%}."
    return {text: all(full) and mean(gaps) <= _MOST_GAPS[family]}


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    bench, data = Bench(arguments.data, arguments.results), arguments.data / "data"

    def planned(pattern: str, *options: str, judge: Judge | None = None) -> dict[Path, Measurement]:
        outcomes = {}

        def search(path: Path, core: int) -> None:
            outcomes[path] = bench.run("plan", path, "--method", "gossip", *options, core=core, judge=judge)

        on_each_core(search, sorted(data.glob(pattern)))
        return dict(sorted(outcomes.items()))

    optima = {name: float(row["best"]) for name, row in bench.reference("static").items()}
    findings = _fairness(planned("fptw/static/SFPTW_50_*.npy"), optima)
    for family in _MOST_GAPS:
        shortest = planned(f"solomon/{family}??.txt", "--objective", "total", judge=is_valid_and_full)
        findings |= _distance(shortest, family)
    conclude(findings)


if __name__ == "__main__":
    main()
