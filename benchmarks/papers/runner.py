"""Performs the runs that the options choose and that are not yet on disk."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from statistics import mean
from typing import NamedTuple, TypeVar

from benchmarks.harness import Bench, Judge, Measurement, RunFailed, on_each_core

METHODS = ("averaging", "milp", "threshold")
START_SECONDS = 2.0
"""Our time limit includes the start of the agents, and the papers' times do not."""

_Label = TypeVar("_Label")


class Run(NamedTuple):
    command: str
    problem: Path
    options: tuple[str, ...]
    method: str | None = None
    judge: Judge | None = None

    @property
    def key(self) -> str:
        return " ".join([self.command, self.problem.name, *self.options])


class Runner:
    def __init__(self, bench: Bench, arguments: Namespace) -> None:
        self.data, self.rescue_bonus = bench.data / "data", arguments.rescue_bonus
        self.sample = range(arguments.sample)
        self.reported: dict[str, Measurement] = {}
        self._bench, self._arguments = bench, arguments
        self._failed: list[str] = []

    def chooses(self, name: str) -> bool:
        return any(fnmatchcase(name, pattern) for pattern in self._arguments.only or ["*"])

    def limit(self, seconds: float) -> str:
        return f"{min(seconds, self._arguments.time_limit):g}"

    def run_of(self, command: str, problem: Path, method: str, *options: str) -> Run:
        common = f"--method={method}", f"--transport={self._arguments.transport}"
        return Run(command, problem, (*common, *options), method)

    def plan(self, problem: Path, method: str, seconds: float) -> Run:
        """As in the papers, the central model raises only the worst profit."""
        objective = "maxmin" if method == "milp" else "leximin"
        limit = self.limit(seconds + START_SECONDS)
        return self.run_of("plan", problem, method, f"--objective={objective}", f"--time-limit={limit}")

    def outcomes(self, runs: Mapping[_Label, Run]) -> dict[_Label, Measurement]:
        """Without those that are neither chosen nor stored."""
        stored, methods = self._bench.outcomes, (None, *(self._arguments.method or METHODS))
        if not self._arguments.stored:
            on_each_core(
                self._perform, [r for r in runs.values() if r.key not in stored and r.method in methods]
            )
        self.reported |= {run.key: stored[run.key] for run in runs.values() if run.key in stored}
        return {label: stored[run.key] for label, run in runs.items() if run.key in stored}

    def findings(self) -> dict[str, bool]:
        faulty = [*self._failed, *(key for key, outcome in self.reported.items() if not outcome.accepted)]
        runs = len(self.reported) + len(self._failed)
        exceptions = f" Not so: {'; '.join(faulty)}." if faulty else ""
        return {f"The checker accepts {runs - len(faulty)} of {runs} runs.{exceptions}": not faulty}

    def _perform(self, run: Run, core: int) -> None:
        module = ["dimasa", run.command, str(run.problem), "--json", *run.options]
        try:
            outcome = self._bench.outcome(run.key, run.problem, module, core, judge=run.judge)
        except RunFailed as failure:
            self._failed.append(run.key)
            print(failure, file=sys.stderr)
        else:
            print(f"{run.key}: {outcome.seconds:.1f} s", file=sys.stderr)


def full_worst(outcome: Measurement) -> float | None:
    """The worst profit of a plan that serves everybody."""
    return None if outcome.document["unserved"] else outcome.document["worst_profit"]


def shown(figure: float | None, form: str = ".2f") -> str:
    return "" if figure is None else format(figure, form)


def shown_mean(figures: Iterable[float | None], form: str = ".2f") -> str:
    """Empty unless every figure is there."""
    known = list(figures)
    return "" if not known or None in known else format(mean(f or 0.0 for f in known), form)
