"""Deployments that are driven by the command line alone, with today's code or a release's."""

import asyncio
import configparser
import http.client
import io
import json
import os
import re
import shutil
import socket
import sqlite3
import subprocess
import sys
import tarfile
import time
import tomllib
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import dimasa
from tests.release.pins import HERE, PATIENCE_SECONDS

# Uncompiled, a release's kernels solve a tiny problem at once, and compiling them would take minutes. With
# NUMBA_DISABLE_JIT they are bare functions, so this lends them the two attributes that the release asks for.
_UNCOMPILED = """
import atexit, runpy, sys, types
from pathlib import Path
import numba

def uncompiled(function):
    function.enable_caching = lambda: None
    function.stats = types.SimpleNamespace(cache_path=None)
    return function

numba.njit = lambda **options: uncompiled

@atexit.register
def tell():
    files = [Path(module.__file__) for name, module in sys.modules.items() if name.split(".")[0] == "dimasa"]
    homes = {str(next((up for up in file.parents if up.name == "dimasa"), file)) for file in files}
    print("source:", *sorted(homes), file=sys.stderr)

runpy.run_module("dimasa", run_name="__main__")
"""


@dataclass(frozen=True)
class Program:
    """`source` is the package that it must run, where that is not the installed one."""

    arguments: tuple[str, ...] = ("-m", "dimasa")
    environment: Mapping[str, str] = field(default_factory=dict)
    source: Path | None = None


TODAY = Program()


def unpack(release: str, folder: Path) -> Program:
    """The release's source from git, laid out as its setup.cfg installs it."""
    if not shutil.which("git"):
        pytest.skip("git is not installed, so the released source cannot be had")
    archive = subprocess.run(["git", "archive", release], cwd=HERE.parents[1], capture_output=True)
    if archive.returncode:
        pytest.skip(f"this checkout does not have the commit {release}; fetch the whole history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        files = {entry.name: tar.extractfile(entry).read() for entry in tar if entry.isfile()}
    setup = configparser.ConfigParser()
    setup.read_string(files["setup.cfg"].decode())
    packages = {old: new for new, old in re.findall(r"(\S+) = (\S+)", setup["options"]["package_dir"])}
    for name, content in files.items():
        top, _, rest = name.partition("/")
        if top in packages:
            path = folder.joinpath(*packages[top].split("."), rest)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    environment = {"PYTHONPATH": str(folder), "NUMBA_DISABLE_JIT": "1"}
    return Program(("-c", _UNCOMPILED), environment, folder / "dimasa")


class Process:
    """Its output goes to files, so that no pipe can stall it."""

    def __init__(self, program: Program, arguments: tuple, folder: Path, logs: Path) -> None:
        self.arguments, self._source = arguments, program.source
        self._output, self._log = Path(f"{logs}.out"), Path(f"{logs}.log")
        with self._output.open("wb") as output, self._log.open("wb") as log:
            self.handle = subprocess.Popen(
                [sys.executable, "-P", *program.arguments, *map(str, arguments)],
                cwd=folder,
                env={**os.environ, **program.environment},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=log,
            )

    @property
    def output(self) -> str:
        return self._output.read_text(encoding="utf-8")

    @property
    def log(self) -> str:
        return self._log.read_text(encoding="utf-8")

    def until(self, probe: Callable[[], object], what: str):
        """The first true value of `probe`. It fails at once if this process ends first."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            ended = self.handle.poll() is not None
            if found := probe():
                return found
            assert not ended, f"it ended before {what}:\n{self.log}"
            assert time.monotonic() < deadline, f"gave up waiting until {what}"
            time.sleep(0.25)

    def finish(self) -> int:
        code = self.handle.wait(PATIENCE_SECONDS)
        assert "Traceback" not in self.log, self.log
        if self._source:
            assert f"source: {self._source}" in self.log.splitlines(), f"it ran other code:\n{self.log}"
        return code

    def result(self, code: int = 0):
        assert self.finish() == code, self.log
        return json.loads(self.output)

    def kill(self) -> None:
        self.handle.kill()
        self.handle.wait()

    def page(self) -> "Page":
        link = self.until(
            lambda: re.search(r"(http://127\.0\.0\.1:\S+token=\S+)\s", self.log), "it has a link"
        )
        return Page(link[1])


class Page:
    def __init__(self, link: str) -> None:
        self._link = urlsplit(link)
        self.token = self._link.query.removeprefix("token=")

    def ask(self, path: str, body: object = None, **headers: str) -> tuple[int, bytes]:
        """The status and the first line of the answer. With a `body`, it is posted."""
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"} | {
            name.replace("_", "-"): value for name, value in headers.items()
        }
        with closing(http.client.HTTPConnection(self._link.netloc, timeout=PATIENCE_SECONDS)) as connection:
            method, content = ("GET", None) if body is None else ("POST", json.dumps(body).encode())
            connection.request(method, path, content, headers)
            with connection.getresponse() as answer:
                return answer.status, answer.readline()

    def view(self) -> dict:
        return json.loads(self.ask("/api/live")[1])


class Fleet:
    """A deployment on the embedded server, whose processes end with `close`."""

    def __init__(self, folder: Path, problem: Path, *flags: object, program: Program = TODAY) -> None:
        self.folder = folder
        self._processes: list[Process] = []
        folder.mkdir()
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        made = self.start("init", problem, ".", "--port", self.port, *flags, program=program)
        assert made.finish() == 0, made.log

    def start(self, *arguments: object, program: Program = TODAY) -> Process:
        logs = self.folder.with_name(f"{self.folder.name}-{len(self._processes)}")
        self._processes.append(Process(program, arguments, self.folder, logs))
        return self._processes[-1]

    def start_server(self, program: Program = TODAY) -> Process:
        server = self.start("server", "server.toml", "--json", program=program)
        server.until(lambda: server.output.endswith("}\n"), "the server listens")
        return server

    def start_vehicle(self, name: str, *flags: str, program: Program = TODAY) -> Process:
        return self.start("vehicle", f"vehicles/{name}.toml", *flags, program=program)

    def set(self, **settings: float) -> None:
        """Change keys of the coordinator's `[day]`."""
        config = self.folder / "coordinator.toml"
        text = config.read_text()
        for key, value in settings.items():
            text, count = re.subn(rf"(?m)^{key} = .*$", f"{key} = {value}", text)
            assert count == 1, key
        config.write_text(text)

    def be_patient(self) -> None:
        """A busy machine must not pass for a breakdown, nor cut a search short."""
        limits = ("time_limit", "replan_limit", "join_limit", "arrival_limit", "silence")
        self.set(**dict.fromkeys(limits, PATIENCE_SECONDS))

    def status(self) -> "dimasa.DayStatus | None":
        try:
            return asyncio.run(dimasa.Dispatcher(self.folder / "dispatcher.toml").status())
        except dimasa.FleetError:
            return None

    def dispatch(self, command: str, *arguments: str, program: Program = TODAY) -> Process | None:
        """`status` or `event`, once it has ended. None when nobody answered in time."""
        process = self.start(command, "dispatcher.toml", *arguments, "--json", program=program)
        return None if process.finish() == 1 else process

    def secrets(self) -> dict[str, str]:
        """What differs between two deployments of one problem, by its placeholder, as TOML spells it."""
        found = {"port = <port>": f"port = {self.port}"}
        for path in (*self.folder.glob("*.toml"), *self.folder.glob("vehicles/*.toml")):
            config = tomllib.loads(path.read_text())
            if login := config.get("login"):
                found[f"<password of {login['address']}>"] = login["password"]
                found["<authority>"] = login["authority"].strip()
            if "fleet_key" in config:
                found["<fleet key>"] = config["fleet_key"]
        return found

    def store(self, target: Path) -> None:
        """Save all that a user keeps, but for the certificates, with placeholders for the secrets."""
        secrets = self.secrets()
        for path in sorted(self.folder.rglob("*")):
            copy = target / path.relative_to(self.folder)
            if path.is_relative_to(self.folder / "server" / "data"):
                # It is made afresh at each start, and holds the passwords' hashes.
                continue
            if path.suffix in (".sqlite", ".record"):
                copy, text = copy.with_name(f"{copy.name}.sql"), _dump(path)
            elif path.suffix in (".toml", ".json", ".key"):
                copy, text = copy.with_name(f"{copy.name}.in"), path.read_text()
                for placeholder, secret in secrets.items():
                    text = text.replace(secret, placeholder)
                assert not re.search(r'-----BEGIN|(password|fleet_key) = "[^<]', text), path
            else:
                continue
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(text)

    def restore(self, source: Path) -> None:
        """Put a stored deployment in the place of this one, of which only the secrets stay."""
        secrets = self.secrets()
        for path in (*source.rglob("*.sql"), *source.rglob("*.in")):
            copy, text = self.folder / path.relative_to(source).with_suffix(""), path.read_text()
            copy.parent.mkdir(exist_ok=True)
            copy.touch(mode=0o600)
            if path.suffix == ".sql":
                with closing(sqlite3.connect(copy)) as database:
                    database.executescript(text)
            else:
                text = _without_digests(text)
                for placeholder, secret in secrets.items():
                    text = text.replace(_without_digests(placeholder), secret)
                copy.write_text(text)

    def close(self) -> None:
        for process in reversed(self._processes):
            process.kill()
            # pytest shows this when the test has failed.
            print("---", *process.arguments, f"\n{process.log[-4000:]}")


def _dump(path: Path) -> str:
    with closing(sqlite3.connect(path)) as database:
        pragmas = [
            f"PRAGMA {name} = {database.execute(f'PRAGMA {name}').fetchone()[0]};"
            for name in ("application_id", "user_version")
        ]
        return "\n".join([*pragmas, *database.iterdump(), ""])


def _without_digests(placeholders: str) -> str:
    """A fresh deployment may have the short form of an address that was stored in the long one."""
    return re.sub(r"(<password of [^.@]+)\.[0-9a-f]{20}@", r"\1@", placeholders)
