"""What each release left in its folder here, and how today's values are compared with it.

Nothing in this folder imports more of dimasa than its public names, so that the code can move freely.
"""

import dataclasses
import enum
import json
import math
import shlex
import subprocess
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

import dimasa

HERE = Path(__file__).resolve().parent
RELEASES = ("eac26d1",)
"""Each is a commit, and the name of the folder with its fixtures."""

PATIENCE_SECONDS = 600
"""It only turns a hang into a failure, and leaves room for a first compilation."""

ANY = "<any>"
"""In a stored value, it stands for a field that must be there and may hold anything."""

_BATCH = """
import json, os, runpy, sys, tempfile
results, answer = [], os.fdopen(os.dup(1), "w")
for arguments in json.load(sys.stdin):
    with tempfile.TemporaryFile() as output:
        os.dup2(output.fileno(), 1)
        sys.argv, code = ["dimasa", *arguments], 0
        try:
            runpy.run_module("dimasa", run_name="__main__")
        except SystemExit as stop:
            code = stop.code or 0
        sys.stdout.flush()
        output.seek(0)
        results.append([code, output.read().decode()])
with answer:
    json.dump(results, answer)
"""


def stored(release: str, name: str):
    return json.loads((HERE / release / name).read_text(encoding="utf-8"))


def each(name: str) -> list[tuple[str, str]]:
    """The keys of every release's file of that name, as a test's parameters."""
    return [(release, key) for release in RELEASES for key in stored(release, name)]


def run_commands(lines: Sequence[str], folder: Path) -> dict[str, dict]:
    """Each line's exit code and output. They share one process, since starting costs more than they do."""
    done = subprocess.run(
        [sys.executable, "-P", "-c", _BATCH],
        input=json.dumps([shlex.split(line) for line in lines]),
        capture_output=True,
        text=True,
        cwd=folder,
        timeout=PATIENCE_SECONDS,
    )
    assert done.returncode == 0, done.stderr
    return {
        line: {"code": code, "json": json.loads(output) if output.startswith(("{", "[")) else None}
        for line, (code, output) in zip(lines, json.loads(done.stdout), strict=True)
    }


def evaluate(expression: str):
    """The value of one of our stored expressions. A warning, such as of a guessed encoding, may change."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dimasa.InputWarning)
        return plain(eval(expression, {"dimasa": dimasa}))


def customers_in(table: Path) -> list:
    """Of one of the short files in `encodings`."""
    fleet = table.parents[1] / "one-vehicle.csv"
    customers = f"dimasa.read_problem({str(table)!r}, vehicles={str(fleet)!r}).territory.customers"
    return evaluate(f"[(customer.id, customer.place.x, customer.revenue) for customer in {customers}]")


def plain(value):
    """As JSON holds it. Only public classes are named, since the others may be renamed."""
    if isinstance(value, enum.Enum):
        return value.value
    if dataclasses.is_dataclass(value):
        kinds = [kind.__name__ for kind in type(value).__mro__ if kind.__name__ in dimasa.__all__]
        names = [field.name for field in dataclasses.fields(value) if not field.name.startswith("_")]
        return {f"is {kind}": True for kind in kinds} | {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value))
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value


def losses(then, now, where: str = "") -> list[str]:
    """What `now` has changed or lost of `then`. It may have gained fields, but not items of a list."""
    return list(_losses(then, now, where))


def _losses(then, now, where: str) -> Iterator[str]:
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key in now:
                yield from _losses(value, now[key], f"{where}.{key}")
            else:
                yield f"{where}.{key} is gone"
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for position, pair in enumerate(zip(then, now, strict=True)):
            yield from _losses(*pair, f"{where}[{position}]")
    elif then != ANY and not _same(then, now):
        yield f"{where} was {then!r}, and is {now!r}"


def _same(then, now) -> bool:
    if type(then) in (int, float) and type(now) in (int, float):
        return math.isclose(then, now, rel_tol=0, abs_tol=1e-6)
    return type(then) is type(now) and then == now
