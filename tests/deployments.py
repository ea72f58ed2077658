"""A deployment in a folder, on any server, whose processes a test starts, watches and kills."""

import json
import shutil
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import psutil
import pytest

from dimasa.deploy.agent_configs import read_dispatcher_config, read_vehicle_config
from dimasa.deploy.ports import try_listening
from tests.app.commands import COMMAND, PATIENCE_SECONDS, run

SERVERS = ("embedded", "ejabberd", "prosody")


def require_server(kind: str) -> None:
    program = {"ejabberd": "ejabberdctl", "prosody": "prosody"}.get(kind)
    if program and not (shutil.which(program) or shutil.which(program, path="/usr/sbin")):
        pytest.skip(f"{kind} is not installed; scripts/install-servers installs it")


def eventually(probe: Callable[[], object], what: str):
    """The first true value of `probe`. The deadline only turns a hang into a failure."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return found


class Process:
    """A dimasa command, or another `program`, whose output goes to files, so that no pipe can stall it."""

    def __init__(
        self,
        arguments: Sequence[object],
        logs: Path,
        prefix: Sequence[str] = (),
        program: Sequence[str] = COMMAND,
    ) -> None:
        self._output, self._log = Path(f"{logs}.out"), Path(f"{logs}.log")
        with self._output.open("wb") as output, self._log.open("wb") as log:
            command = [*prefix, *program, *map(str, arguments)]
            self.handle = psutil.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=log)

    @property
    def output(self) -> str:
        return self._output.read_text()

    @property
    def log(self) -> str:
        return self._log.read_text()

    def until(self, probe: Callable[[], object], what: str):
        """`eventually`, but it fails at once if this process ends first."""

        def checked():
            ended = self.handle.poll() is not None
            found = probe()
            assert found or not ended, f"it ended before {what}:\n{self.log}"
            return found

        return eventually(checked, what)

    def finish(self) -> int:
        code = self.handle.wait(PATIENCE_SECONDS)
        assert "Traceback" not in self.log, self.log
        return code

    def result(self) -> dict:
        self.finish()
        assert self.output, self.log
        return json.loads(self.output)

    def kill(self) -> None:
        if self.handle.poll() is None:
            self.handle.kill()
        self.handle.wait()


class Deployment:
    """`prefix` is a command that runs another, such as `ip netns exec NAME`."""

    def __init__(self, folder: Path, problem: Path, kind: str, flags: Sequence[object] = ()) -> None:
        require_server(kind)
        self.folder = folder
        self.problem = problem
        self.port = try_listening("127.0.0.1", 0)
        self._processes: list[Process] = []
        created = run("init", problem, folder, "--server", kind, "--port", self.port, *flags)
        assert created.returncode == 0, created.stderr

    def config(self, role: str) -> Path:
        return self.folder / f"{role}.toml"

    def bundle(self, vehicle: str) -> Path:
        return self.folder / "vehicles" / f"{vehicle}.toml"

    def login(self, vehicle: str | None = None):
        """A member's, or else the dispatcher's."""
        if vehicle is None:
            return read_dispatcher_config(self.config("dispatcher")).login
        return read_vehicle_config(self.bundle(vehicle)).login

    def start(
        self, *arguments: object, prefix: Sequence[str] = (), program: Sequence[str] = COMMAND
    ) -> Process:
        name = Path(str(arguments[0])).stem
        logs = self.folder.with_name(f"{self.folder.name}-{len(self._processes)}-{name}")
        self._processes.append(Process(arguments, logs, prefix, program))
        return self._processes[-1]

    def start_server(self, prefix: Sequence[str] = ()) -> Process:
        """Returns once it listens. Its `output` is then one JSON document."""
        server = self.start("server", self.config("server"), "--json", prefix=prefix)
        server.until(lambda: server.output.endswith("}\n"), "the server listens")
        return server

    def start_coordinator(self, *flags: str) -> Process:
        return self.start("coordinator", self.config("coordinator"), *flags)

    def start_vehicle(self, vehicle: str) -> Process:
        return self.start("vehicle", self.bundle(vehicle))

    def dispatch(self, command: str, *arguments: object, prefix: Sequence[str] = ()) -> dict | None:
        """What `status` or `event` prints, or None when nobody answers."""
        line = [*prefix, *COMMAND, command, str(self.config("dispatcher")), *map(str, arguments), "--json"]
        done = subprocess.run(line, capture_output=True, text=True, timeout=PATIENCE_SECONDS)
        assert done.returncode in (0, 1) and "Traceback" not in done.stderr, done.stderr
        return json.loads(done.stdout) if done.returncode == 0 else None

    def close(self) -> None:
        for process in reversed(self._processes):
            process.kill()
            # pytest shows this when the test has failed.
            print(f"--- {' '.join(process.handle.args[-3:])}\n{process.log[-6000:]}")


def edit(path: Path, old: str, new: str) -> None:
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))
