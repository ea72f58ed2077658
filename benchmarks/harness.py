"""Runs commands on public data, and has every result judged by the independent checker."""

import argparse
import csv
import json
import math
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from queue import SimpleQueue
from typing import Any, NoReturn, TypeVar

import psutil

import dimasa
from benchmarks.release import RELEASE, ROOT, python_of
from dimasa.formats.plan import parse_plan

DIMASA = (sys.executable, "-m", "dimasa")
_SAMPLING_SECONDS = 0.25

Judge = Callable[[Path, Mapping[str, Any]], bool]
"""Whether a document is a valid result for a problem. The default is the independent checker."""
_Item = TypeVar("_Item")


class RunFailed(Exception):
    """A command gave no result."""


@dataclass(frozen=True)
class Measurement:
    """`seconds` are the whole process's. `megabytes` is the peak of it and its children together."""

    document: dict[str, Any]
    seconds: float
    megabytes: float
    accepted: bool


class Bench:
    """`results` is a file that keeps each outcome, so that an interrupted suite goes on where it was."""

    def __init__(self, data: Path, results: Path | None) -> None:
        self.data = data
        self.outcomes = _stored(results) if results and results.exists() else {}
        self._results = results
        self._lock = threading.Lock()

    def reference(self, table: str) -> dict[str, dict[str, str]]:
        with (self.data / "reference" / f"{table}.csv").open() as file:
            return {row["name"]: row for row in csv.DictReader(file)}

    def release_python(self) -> tuple[str, ...]:
        """The command of a Python that runs the release, whose kernels are then compiled."""
        with self._lock:
            python = python_of(RELEASE)
            compile_kernels((*python, "-m", "dimasa"))
        return python

    def run(
        self,
        command: str,
        problem: Path,
        *options: str,
        core: int | None = None,
        judge: Judge | None = None,
        release: bool = False,
    ) -> Measurement:
        """A command of dimasa."""
        key = " ".join([command, problem.name, *options, *([] if core is None else ["on one core"])])
        return self.outcome(
            key,
            problem,
            ["dimasa", command, str(problem), "--json", *options],
            core,
            judge=judge,
            release=release,
        )

    def outcome(
        self,
        key: str,
        problem: Path,
        module: Sequence[str],
        core: int | None = None,
        patience: float = math.inf,
        judge: Judge | None = None,
        release: bool = False,
    ) -> Measurement:
        """What is stored under `key`, or else what `measure` finds now. The `release` has its own modules.

        A script of this checkout may stand in the place of the module.
        """
        key = f"{RELEASE} {key}" if release else key
        if key not in self.outcomes:
            with self._lock:
                compile_kernels()
            python = self.release_python() if release else (sys.executable,)
            flag = "-P" if module[0].endswith(".py") else "-m"
            document, seconds, megabytes = measure([*python, flag, *module], core, patience)
            self._store(
                key, Measurement(document, seconds, megabytes, (judge or self.accepts)(problem, document))
            )
        return self.outcomes[key]

    def _store(self, key: str, outcome: Measurement) -> None:
        with self._lock:
            self.outcomes[key] = outcome
            if self._results:
                with self._results.open("a") as file:
                    # The line break comes first, in case an interruption cut the last line short.
                    file.write("\n" + json.dumps([key, asdict(outcome)]))

    def accepts(self, problem: Path, document: Mapping[str, Any]) -> bool:
        with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
            json.dump(document, file)
            file.flush()
            judge = [sys.executable, self.data / "check_plan.py", problem, file.name]
            return subprocess.run(judge, capture_output=True, check=False).returncode == 0


def _stored(results: Path) -> dict[str, Measurement]:
    outcomes = {}
    for line in results.read_text().splitlines():
        with suppress(json.JSONDecodeError):
            key, outcome = json.loads(line)
            outcomes[key] = Measurement(**outcome)
    return outcomes


@cache
def compile_kernels(executable: tuple[str, ...] = DIMASA) -> None:
    """A release compiles all of them for its first plan, and this checkout only those that a plan needs."""
    if executable == DIMASA:
        subprocess.run([sys.executable, "-P", "-m", "dimasa.kernels"], check=True)
    measure([*executable, "plan", str(ROOT / "configs" / "harvest.json"), "--json", "--time-limit", "5"])


@contextmanager
def busy_cores() -> Iterator[None]:
    """Another program spins on each core."""
    with ExitStack() as cleanup:
        for core in os.sched_getaffinity(0):
            spinner = cleanup.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            cleanup.callback(spinner.kill)
            os.sched_setaffinity(spinner.pid, [core])
        yield


def measure(
    command: Sequence[str], core: int | None = None, patience: float = math.inf
) -> tuple[dict[str, Any], float, float]:
    """The JSON that `command` prints, its seconds, and its peak megabytes.

    It is held to one `core`, if given, and killed after `patience` seconds.
    """
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as log:
        began, peak = time.monotonic(), 0
        process = psutil.Popen(command, stdout=output, stderr=log, cwd=ROOT)
        if core is not None:
            process.cpu_affinity([core])
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                if time.monotonic() - began > patience:
                    process.kill()
            with suppress(psutil.TimeoutExpired):
                process.wait(_SAMPLING_SECONDS)
        seconds = time.monotonic() - began
        output.seek(0)
        log.seek(0)
        if not (text := output.read()):
            raise RunFailed(f"{' '.join(command)} gave no result in {seconds:.0f} s:\n{log.read().decode()}")
        return json.loads(text), seconds, peak / 1e6


def own_verdict(problem: Path, document: Mapping[str, Any]) -> dimasa.Verdict:
    """For rules and formats that the independent checker does not know."""
    return dimasa.check(dimasa.read_problem(problem), parse_plan(document, "the result"))


def is_valid_and_full(problem: Path, document: Mapping[str, Any]) -> bool:
    verdict = own_verdict(problem, document)
    return verdict.valid and not verdict.unserved


def on_each_core(work: Callable[[_Item, int], object], items: Sequence[_Item]) -> None:
    """Side by side, for solvers that have one thread. `work` is given an item and a core that is free."""
    free: SimpleQueue[int] = SimpleQueue()
    for core in os.sched_getaffinity(0):
        free.put(core)

    def work_on(item: _Item) -> None:
        core = free.get()
        try:
            work(item, core)
        finally:
            free.put(core)

    with ThreadPoolExecutor(free.qsize()) as threads:
        list(threads.map(work_on, items))


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--data",
        type=lambda path: Path(path).absolute(),
        default=os.environ.get("DIMASA_DATA"),
        required="DIMASA_DATA" not in os.environ,
        help="the folder of data, references and checker; default: $DIMASA_DATA",
    )
    parser.add_argument("--results", type=Path, help="keep outcomes in this file, and reuse those in it")
    return parser


def print_findings(findings: Iterable[tuple[str, bool]]) -> None:
    print()
    for text, met in findings:
        print(f"- {'Met' if met else 'MISSED'}. {text}", flush=True)


def conclude(findings: Mapping[str, bool]) -> NoReturn:
    """Print whether each target was met, and exit with 1 unless all were."""
    print_findings(findings.items())
    sys.exit(not all(findings.values()))


def print_header(*titles: str) -> None:
    print_row(*titles)
    print_row(*("---" for _ in titles))


def print_row(*cells: object) -> None:
    """Markdown, a row at a time as the runs end."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)
