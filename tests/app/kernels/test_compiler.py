"""The compilers' processes, on groups that only note who took them."""

import asyncio
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from dimasa import kernels
from dimasa.kernels import Needs, compile_kernels, groups
from dimasa.kernels.groups import KernelGroup

WORK = """
import os, pathlib, time

def note(name):
    with open(pathlib.Path(__file__).with_name(name + ".log"), "a") as log:
        print(os.getpid(), file=log)

def first(): note("first")
def second(): note("second")
def endless(): note("endless"); time.sleep(600)
def failing(): raise MemoryError("too little")
"""
# It has no guard for `__main__`, and finds its groups by a path of its own.
SCRIPT = """
import asyncio, sys
sys.path.append({folder!r})
from dimasa import kernels
from dimasa.kernels.groups import KernelGroup
kernels.groups_for = lambda _: [KernelGroup(name, 1, "work", name) for name in sys.argv[1:]]
asyncio.run(kernels.compile_kernels(kernels.Needs()))
"""


class Workplace:
    def __init__(self, folder, monkeypatch):
        self.folder, self.progress, self._monkeypatch = folder, [], monkeypatch
        (folder / "work.py").write_text(WORK)
        (folder / "script.py").write_text(SCRIPT.format(folder=str(folder)))
        monkeypatch.syspath_prepend(folder)
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder / "cache"))

    def compile(self, *names):
        groups = [KernelGroup(name, 1, "work", name) for name in names]
        self._monkeypatch.setattr(kernels, "groups_for", lambda _: groups)
        return compile_kernels(Needs(), self.progress.append)

    def start(self, *names):
        return subprocess.Popen([sys.executable, "-P", self.folder / "script.py", *names])

    def takers(self, name):
        log = self.folder / f"{name}.log"
        return [int(pid) for pid in log.read_text().split()] if log.exists() else []


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    return Workplace(tmp_path, monkeypatch)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_only_what_is_missing_is_compiled_and_shown(workplace):
    assert asyncio.run(workplace.compile("first")) > 0
    assert asyncio.run(workplace.compile("first")) == 0
    assert asyncio.run(workplace.compile("first", "second")) > 0

    assert workplace.progress == [0, 1, 0, 1]
    assert len(workplace.takers("first")) == len(workplace.takers("second")) == 1


def test_processes_that_start_together_compile_once_and_again_after_an_edit(workplace):
    assert [process.wait() for process in [workplace.start("first", "second") for _ in range(3)]] == [0, 0, 0]
    assert len(workplace.takers("first")) == len(workplace.takers("second")) == 1

    (workplace.folder / "work.py").write_text(WORK + "LIMIT = 2\n")

    assert workplace.start("first").wait() == 0
    assert len(workplace.takers("first")) == 2


def test_cancelling_ends_the_compilers(workplace):
    async def cancel():
        task = asyncio.create_task(workplace.compile("endless"))
        await asyncio.to_thread(wait_until, lambda: workplace.takers("endless"))
        task.cancel()
        await asyncio.wait([task])

    asyncio.run(cancel())

    assert has_ended(*workplace.takers("endless"))


def test_a_killed_process_leaves_no_compiler_and_no_lock(workplace):
    with workplace.start("endless") as process:
        try:
            wait_until(lambda: workplace.takers("endless"))
        finally:
            process.kill()

    wait_until(lambda: has_ended(*workplace.takers("endless")))
    assert asyncio.run(workplace.compile("first")) > 0


def test_a_compiler_that_fails_says_why(workplace):
    with pytest.raises(ChildProcessError, match="could not be compiled: MemoryError: too little"):
        asyncio.run(workplace.compile("failing"))


def test_with_no_folder_to_write_to_a_temporary_one_serves(workplace, monkeypatch):
    no_folder = workplace.folder / "work.py"
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(no_folder))
    monkeypatch.setattr(groups, "_ROUTING", no_folder)
    monkeypatch.setattr(groups, "user_cache_path", lambda *_, **__: no_folder)

    assert asyncio.run(workplace.compile("first")) > 0
    assert asyncio.run(workplace.compile("first")) == 0
    assert len(list(Path(os.environ["NUMBA_CACHE_DIR"]).glob("*.nbi"))) == 1
