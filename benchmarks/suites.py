"""The suites: who runs on what, and the target that the results must meet."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import mean, median
from typing import NamedTuple

from benchmarks.harness import print_header, print_row
from benchmarks.runs import (
    AVERAGING,
    DIRECT,
    LEXIMIN,
    MILP,
    OR_TOOLS,
    PRINTED_PRECISION,
    RELEASED,
    THRESHOLD,
    UNTYPED,
    Result,
    Solver,
)
from dimasa.routing.model import TOLERANCE

Rows = Sequence[Sequence[Result]]
"""For each instance, a result for each of the suite's solvers."""

_LONG_RUN = 10.0
_UPDATE_SECONDS = 0.1
"""Traces are no finer, so no time to a result counts as less."""


class Finding(NamedTuple):
    text: str
    met: bool


@dataclass(frozen=True)
class Suite:
    """`patterns` name its instances. With `racing`, the other solvers stop at the first one's result."""

    patterns: tuple[str, ...]
    solvers: tuple[Solver, ...]
    judge: Callable[[Rows], Iterator[Finding]]
    racing: bool = False
    more_tables: Callable[[Rows], None] = lambda _: None


def _ours(rows: Rows) -> list[Result]:
    return [row[0] for row in rows]


def every(claim: str, results: Sequence[Result], holds: Callable[[Result], bool]) -> Finding:
    failing = [f"{r.run.instance.name} ({r.run.solver.name})" for r in results if not holds(r)]
    exceptions = f" Not so: {', '.join(failing)}." if failing else ""
    return Finding(f"{claim}: {len(results) - len(failing)} of {len(results)}.{exceptions}", not failing)


def _mean_share(rows: Rows, least: float) -> Finding:
    share = mean(result.share for result in _ours(rows))
    return Finding(f"On average {share:.2%} of the best known; the target is {least:.1%}.", share >= least)


def _median_ratio(claim: str, ratios: Sequence[float], most: float) -> Finding:
    if not ratios:
        return Finding(f"{claim}: no run took over {_LONG_RUN:g} s, so there is no median.", False)
    text = f"{claim}: a median of {median(ratios):.3f} over {len(ratios)} runs; the target is {most:g}."
    return Finding(text, median(ratios) <= most)


def _has_the_optimal_levels(result: Result) -> bool:
    profits = sorted(route["profit"] for route in result.outcome.document["routes"])
    pairs = zip(profits, result.run.instance.levels, strict=True)
    return result.proved and all(math.isclose(*pair, abs_tol=PRINTED_PRECISION) for pair in pairs)


def _judge_leximin(rows: Rows) -> Iterator[Finding]:
    yield every("Every level proved, and equal to the reference", _ours(rows), _has_the_optimal_levels)


def _judge_quick_leximin(rows: Rows) -> Iterator[Finding]:
    yield from _judge_leximin(rows)
    yield every("Done within 10 s", _ours(rows), lambda result: result.outcome.seconds < 10)


def _judge_static(rows: Rows) -> Iterator[Finding]:
    yield _mean_share(rows, 0.995)
    yield every("Proved", _ours(rows), lambda result: result.proved)


def _judge_proofs(rows: Rows) -> Iterator[Finding]:
    yield every("Proved", _ours(rows), lambda result: result.proved)
    if larger := [row for row in rows if row[0].run.instance.customers >= 75]:
        ours, released = (
            sum(result.outcome.seconds for result in column) for column in zip(*larger, strict=True)
        )
        text = f"With 75 and 100 customers: {ours:.0f} s in all, {ours / released:.2f} of the release's"
        yield Finding(f"{text} {released:.0f} s; the target is 0.5.", ours <= released / 2)


def _judge_unlike(rows: Rows) -> Iterator[Finding]:
    yield every("Within 2% of the best known", _ours(rows), lambda result: result.share >= 0.98)


def _judge_large(rows: Rows) -> Iterator[Finding]:
    yield every("At least 97% of the reference", _ours(rows), lambda result: result.share >= 0.97)
    yield _mean_share(rows, 0.995)


def _judge_thousand(rows: Rows) -> Iterator[Finding]:
    yield every("A full plan within 30 s", _ours(rows), lambda result: result.first_full_plan <= 30)
    yield every("Under 4 GB", _ours(rows), lambda result: result.outcome.megabytes < 4000)


def _judge_averaging(rows: Rows) -> Iterator[Finding]:
    # Where it ends with no full plan, our first full plan is what passes it.
    ratios = [
        ours.search_seconds_to(theirs.worst) / theirs.search_seconds
        for ours, theirs in rows
        if theirs.search_seconds > _LONG_RUN
    ]
    yield _median_ratio("Our time to its final worst profit, over its time", ratios, 0.2)


def _judge_central(rows: Rows) -> Iterator[Finding]:
    ours = {row[0].run.instance: row[0].worst for row in rows}
    peers = [peer for row in rows for peer in row[1:]]
    yield every("We are not behind", peers, lambda peer: ours[peer.run.instance] >= peer.worst - TOLERANCE)


def _judge_transport(rows: Rows) -> Iterator[Finding]:
    ratios = []
    for pair in (row for row in rows if row[0].outcome.seconds > _LONG_RUN):
        same = min(result.worst for result in pair)
        xmpp, direct = (max(result.search_seconds_to(same), _UPDATE_SECONDS) for result in pair)
        ratios.append(xmpp / direct if math.isfinite(xmpp) else math.inf)
    yield _median_ratio("XMPP's time to the same worst profit, over the direct time", ratios, 2)


def _print_growth(rows: Rows) -> None:
    print()
    print_header("Instance", "Customers", "Vehicles", "Search begins, s", "First full plan, s", "MB")
    sizes = {id(r): (r.run.instance.customers, len(r.outcome.document["routes"])) for r in _ours(rows)}
    for result in sorted(_ours(rows), key=lambda result: sizes[id(result)]):
        seconds = f"{result.search_began:.1f}", f"{result.first_full_plan:.1f}"
        print_row(result.run.instance.name, *sizes[id(result)], *seconds, f"{result.outcome.megabytes:.0f}")


def _static(*names: str) -> tuple[str, ...]:
    return tuple(f"SFPTW_{name}" for name in names)


# A sample takes the first instances of each size, whatever their results.
_EACH_SIZE = _static("75_15_0", "100_20_0", "100_30_0", "100_40_0", "100_50_0")

SUITES: Mapping[str, Suite] = {
    "leximin-25": Suite(_static("25_*"), (LEXIMIN,), _judge_quick_leximin),
    "leximin-50": Suite(_static("50_*"), (LEXIMIN,), _judge_leximin),
    "static": Suite(_static("75_*", "100_*"), (THRESHOLD,), _judge_static),
    "proofs": Suite(_static("25_*", "50_*", "75_*", "100_*"), (THRESHOLD, RELEASED), _judge_proofs),
    "unlike": Suite((*_EACH_SIZE, *_static("100_20_1"), "unlike_*"), (UNTYPED,), _judge_unlike),
    "large": Suite(
        ("C101", "C204", "R101", "R104", "R201", "RC105", "RC204", "R1_4_1", "C1_10_1", "RC2_10_1"),
        (THRESHOLD,),
        _judge_large,
        more_tables=_print_growth,
    ),
    "thousand": Suite(("C1_10_1", "RC2_10_1"), (THRESHOLD,), _judge_thousand),
    "averaging": Suite(
        _static("50_10_[01]", "75_15_[012]", "100_20_[01]", "100_[345]0_0"),
        (THRESHOLD, AVERAGING),
        _judge_averaging,
    ),
    "central": Suite(
        (*_static("25_5_0", "50_10_0"), *_EACH_SIZE, "R101", "R201", "RC204"),
        (THRESHOLD, MILP, OR_TOOLS),
        _judge_central,
    ),
    "transport": Suite(
        _static("75_15_[01]", "100_?0_[01]"), (THRESHOLD, DIRECT), _judge_transport, racing=True
    ),
}
