"""Planning methods side by side, against the best known answers. Exits 1 when a suite misses its target."""

import math
import shutil
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from benchmarks.harness import (
    DIMASA,
    ROOT,
    Bench,
    RunFailed,
    compile_kernels,
    measure,
    on_each_core,
    parser_for,
    print_findings,
    print_header,
    print_row,
)
from benchmarks.plot import plot
from benchmarks.runs import PRINTED_PRECISION, KnownInstance, Result, Run, instances_of
from benchmarks.suites import SUITES, Finding, Rows, Suite, every

_TITLES = (
    *("Instance", "Method", "Worst", "Best known", "Bound", "Levels proved", "First full plan, s", "Seconds"),
    *("On time", "MB", "Rounds", "Messages", "Bytes"),
)


class MethodComparison:
    def __init__(self, arguments: Namespace) -> None:
        self._arguments = arguments
        self._bench = Bench(arguments.data, arguments.results)
        self._instances = instances_of(self._bench)

    def report(self, name: str) -> bool:
        """Whether the suite met its target. One that `--only` leaves empty is passed over."""
        suite, only = SUITES[name], self._arguments.only or ["*"]
        instances = [instance for pattern in suite.patterns for instance in self.matching(pattern)]
        chosen = [i for i in instances if any(fnmatchcase(i.name, pattern) for pattern in only)]
        if not chosen:
            return True
        print(f"\n## {name}\n")
        print_header(*_TITLES)
        rows = []
        for instance in chosen:
            row = self._results(suite, instance)
            for result in row:
                print_row(*_cells(result))
            if len(row) == len(suite.solvers):
                rows.append(row)
        findings = [
            Finding(
                f"Instances with all their runs: {len(rows)} of {len(instances)}.",
                len(rows) == len(instances),
            )
        ]
        if rows:
            suite.more_tables(rows)
            findings += [*self._general_findings(rows), *suite.judge(rows)]
            plot(name, rows, self._arguments.plots / f"{name}.png")
        print_findings(findings)
        if records := [row[0].run.instance.name for row in rows if any(map(_is_a_record, row))]:
            print(f"- Above the best known: {', '.join(records)}.")
        return all(finding.met for finding in findings)

    def against(self, other: str) -> bool:
        """The instances of `--only` on this checkout and on `other` in turn. Whether every plan is valid."""
        arguments, executables, accepted = self._arguments, (DIMASA, (other,)), True
        print_header(
            "Instance", *(f"{t}, {who}" for t in ("Worst", "Proved", "Seconds") for who in ("here", "other"))
        )
        for instance in (i for pattern in arguments.only for i in self.matching(pattern)):
            options = (
                "--json",
                "--objective=maxmin",
                f"--time-limit={arguments.time_limit or instance.time_limit:g}",
            )
            cells = []
            for executable in executables:
                compile_kernels(executable)
                plan, seconds, _ = measure([*executable, "plan", str(instance.path), *options])
                accepted &= (is_valid := self._bench.accepts(instance.path, plan))
                worst = (
                    f"{len(plan['unserved'])} unserved" if plan["unserved"] else f"{plan['worst_profit']:.2f}"
                )
                cells.append(
                    (
                        worst if is_valid else "INVALID",
                        "yes" if plan["status"] == "optimal" else "no",
                        f"{seconds:.1f}",
                    )
                )
            print_row(f"`{instance.name}`", *(cell for pair in zip(*cells, strict=True) for cell in pair))
        return accepted

    def matching(self, pattern: str) -> list[KnownInstance]:
        return [instance for name, instance in self._instances.items() if fnmatchcase(name, pattern)]

    def _results(self, suite: Suite, instance: KnownInstance) -> list[Result]:
        first, *others = (
            Run(instance, s, self._arguments.time_limit or instance.time_limit) for s in suite.solvers
        )
        ours = self._performed([first])
        if suite.racing and ours and math.isfinite(ours[0].worst):
            others = [run._replace(until=ours[0].worst) for run in others]
        return ours + self._performed(others)

    def _performed(self, runs: Sequence[Run]) -> list[Result]:
        if all(run.solver.single_thread for run in runs):
            on_each_core(self._perform, runs)
        else:
            for run in runs:
                self._perform(run)
        return [Result(run, self._bench.outcomes[run.key]) for run in runs if run.key in self._bench.outcomes]

    def _perform(self, run: Run, core: int | None = None) -> None:
        if self._arguments.stored:
            return
        try:
            run.perform(self._bench, core)
        except RunFailed as failure:
            print(failure, file=sys.stderr)

    def _general_findings(self, rows: Rows) -> Iterator[Finding]:
        results = [result for row in rows for result in row]
        yield every(
            "Accepted by the checker, with no bound below a known plan",
            results,
            lambda result: result.is_sound(self._best_known(result.run)),
        )
        yield every("The time limit kept to 2 s or 5%", results, lambda result: result.kept_time)

    def _best_known(self, run: Run) -> float:
        """Of the reference, and of every stored run on the same instance."""
        outcomes = (o for key, o in self._bench.outcomes.items() if key.split()[0] == run.instance.name)
        return max(run.instance.best, *(Result(run, outcome).worst for outcome in outcomes))


def _is_a_record(result: Result) -> bool:
    return result.worst > result.run.instance.best + PRINTED_PRECISION


def _cells(result: Result) -> list[object]:
    run, outcome, plan = result.run, result.outcome, result.outcome.document
    no_plan = f"{len(plan['unserved'])} unserved" if outcome.accepted else "INVALID"
    return [
        f"`{run.instance.name}`",
        run.solver.name,
        f"{result.worst:.2f}" if math.isfinite(result.worst) else no_plan,
        f"{run.instance.best:.2f}",
        "none" if plan["worst_bound"] is None else f"{plan['worst_bound']:.2f}",
        plan["levels_proved"],
        f"{result.first_full_plan:.1f}" if result.trace else "never",
        f"{outcome.seconds:.1f}",
        "yes" if result.kept_time else "NO",
        f"{outcome.megabytes:.0f}",
        *(f"{count:,}" for count in (plan["rounds"], plan["stats"]["messages"], plan["stats"]["bytes"])),
    ]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--suite", action="append", choices=SUITES, help="default: all; may be repeated")
    parser.add_argument(
        "--only", action="append", metavar="NAME", help="an instance, or a pattern; may be repeated"
    )
    parser.add_argument("--stored", action="store_true", help="report what --results holds, and run nothing")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="in place of the suites' own")
    parser.add_argument("--plots", type=Path, default=ROOT / "build" / "plots", help="default: build/plots")
    parser.add_argument(
        "--against", metavar="EXECUTABLE", help="compare --only's instances with another dimasa"
    )
    arguments = parser.parse_args()
    if arguments.against and (not arguments.only or arguments.suite or arguments.results):
        parser.error("--against needs --only, and takes neither --suite nor --results")
    other = arguments.against and shutil.which(arguments.against)
    if arguments.against and not other:
        parser.error(f"{arguments.against} is no executable")
    if not (arguments.data / "check_plan.py").exists():
        parser.error(f"{arguments.data} has no check_plan.py; see docs/benchmarks.md")
    if arguments.stored and not (arguments.results and arguments.results.exists()):
        parser.error("--stored needs --results, with a file that exists")
    comparison = MethodComparison(arguments)
    for pattern in arguments.only or ():
        if not comparison.matching(pattern):
            parser.error(f"no instance is named {pattern}")
    if other:
        sys.exit(not comparison.against(str(Path(other).absolute())))
    met = [comparison.report(name) for name in arguments.suite or SUITES]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
