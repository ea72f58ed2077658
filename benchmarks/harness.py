"""Runs the real command on public data, and has every result judged by the independent checker."""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).resolve().parents[1]
_SAMPLING_SECONDS = 0.25


@dataclass(frozen=True)
class Outcome:
    """`seconds` are the whole process's. `megabytes` is the peak of it and its children together."""

    document: dict[str, Any]
    seconds: float
    megabytes: float
    accepted: bool


class Bench:
    """`results` is a file that keeps each outcome, so that an interrupted suite goes on where it was."""

    def __init__(self, data: Path, results: Path | None) -> None:
        self.data = data
        self._results = results
        lines = results.read_text().splitlines() if results and results.exists() else []
        self._done = {key: Outcome(**outcome) for key, outcome in map(json.loads, lines)}
        self._warm = False

    def reference(self, table: str) -> dict[str, dict[str, str]]:
        with (self.data / "reference" / f"{table}.csv").open() as file:
            return {row["name"]: row for row in csv.DictReader(file)}

    def run(self, command: str, problem: Path, *options: str) -> Outcome:
        key = " ".join([command, problem.name, *options])
        if key not in self._done:
            if not self._warm:
                measure("plan", ROOT / "configs" / "harvest.json")
                self._warm = True
            document, seconds, megabytes = measure(command, problem, *options)
            self._done[key] = Outcome(document, seconds, megabytes, self._accepts(problem, document))
            if self._results:
                with self._results.open("a") as file:
                    print(json.dumps([key, asdict(self._done[key])]), file=file)
        return self._done[key]

    def _accepts(self, problem: Path, document: Mapping[str, Any]) -> bool:
        with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
            json.dump(document, file)
            file.flush()
            judge = [sys.executable, self.data / "check_plan.py", problem, file.name]
            return subprocess.run(judge, capture_output=True, check=False).returncode == 0


def measure(command: str, problem: Path, *options: str) -> tuple[dict[str, Any], float, float]:
    """The command's JSON, its seconds, and its peak megabytes."""
    arguments = [sys.executable, "-m", "dimasa", command, str(problem), "--json", *options]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as log:
        began, peak = time.monotonic(), 0
        process = psutil.Popen(arguments, stdout=output, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(
                    peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)])
                )
            with suppress(psutil.TimeoutExpired):
                process.wait(_SAMPLING_SECONDS)
        seconds = time.monotonic() - began
        output.seek(0)
        log.seek(0)
        if not (text := output.read()):
            sys.exit(f"{' '.join(arguments)} failed:\n{log.read().decode()}")
        return json.loads(text), seconds, peak / 1e6


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--data", type=Path, default=ROOT.parent / "shared", help="data, references and checker"
    )
    parser.add_argument("--results", type=Path, help="keep outcomes in this file, and reuse those in it")
    return parser


def print_header(*titles: str) -> None:
    print_row(*titles)
    print_row(*("---" for _ in titles))


def print_row(*cells: object) -> None:
    """Markdown, a row at a time as the runs end."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)
