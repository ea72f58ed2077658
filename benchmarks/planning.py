"""Phase 1 over XMPP against the best known answers. Exits 1 when an instance misses its suite's target."""

import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from benchmarks.harness import Bench, Outcome, parser_for, print_header, print_row

Reference = Mapping[str, str]
_PRINTED_PRECISION = 1e-3


def _every_level_proved(outcome: Outcome, reference: Reference) -> bool:
    profits = sorted(route["profit"] for route in outcome.document["routes"])
    levels = map(float, reference["levels"].split())
    equal = all(math.isclose(*pair, abs_tol=_PRINTED_PRECISION) for pair in zip(profits, levels, strict=True))
    return equal and outcome.document["status"] == "optimal"


def _quickly_proved(outcome: Outcome, reference: Reference) -> bool:
    return _every_level_proved(outcome, reference) and outcome.seconds < 10


def _matches_the_paper(outcome: Outcome, reference: Reference) -> bool:
    return bool(outcome.document["worst_profit"] >= float(reference["paper_agents"] or "-inf"))


def _fits_the_limits(outcome: Outcome, _: Reference) -> bool:
    return outcome.seconds < 63 and outcome.megabytes < 2000


@dataclass(frozen=True)
class Suite:
    table: str
    folder: str
    prefix: str
    meets_target: Callable[[Outcome, Reference], bool]


SUITES = {
    "25": Suite("static", "fptw/static", "SFPTW_25_", _quickly_proved),
    "50": Suite("static", "fptw/static", "SFPTW_50_", _every_level_proved),
    "75": Suite("static", "fptw/static", "SFPTW_75_", _matches_the_paper),
    "100": Suite("static", "fptw/static", "SFPTW_100_20_", _matches_the_paper),
    "wide": Suite("large", "large", "R201", _fits_the_limits),
}


def run_instance(bench: Bench, suite: Suite, reference: Reference) -> bool:
    (problem,) = (bench.data / "data" / suite.folder).glob(f"{reference['name']}.*")
    outcome = bench.run("plan", problem)
    plan, known = outcome.document, float(reference.get("best") or reference["worst"])
    bound = plan["worst_bound"]
    sound = (
        outcome.accepted and not plan["unserved"] and (bound is None or bound > known - _PRINTED_PRECISION)
    )
    met = sound and suite.meets_target(outcome, reference)
    print_row(
        reference["name"],
        f"{plan['worst_profit']:.2f}",
        "none" if bound is None else f"{bound:.2f}",
        f"{plan['levels_proved']} of {len(plan['routes'])}",
        reference.get("paper_agents", ""),
        f"{known:.2f}",
        f"{outcome.seconds:.1f}",
        f"{outcome.megabytes:.0f}",
        plan["stats"]["messages"],
        "yes" if met else "NO",
    )
    return met


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--suite", action="append", choices=SUITES, help="default: all; may be repeated")
    arguments = parser.parse_args()
    bench = Bench(arguments.data, arguments.results)
    print_header(
        "Instance", "Worst", "Bound", "Proved", "Paper", "Reference", "Seconds", "MB", "Messages", "Met"
    )
    met = [
        run_instance(bench, suite, reference)
        for suite in (SUITES[name] for name in arguments.suite or SUITES)
        for name, reference in bench.reference(suite.table).items()
        if name.startswith(suite.prefix)
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
