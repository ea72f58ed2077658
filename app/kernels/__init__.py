"""Compiling the route search, which is slow once after an install, and loading it, which is quick."""

import asyncio
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from dimasa.kernels.groups import CacheStamp, KernelGroup, Needs, cache_folder, groups_for, stamps_of

__all__ = ["Needs", "compile_kernels", "load_kernels"]

_POLL_SECONDS = 0.1

_loading = threading.Lock()
_loaded: set[KernelGroup] = set()


async def compile_kernels(needs: Needs, on_progress: Callable[[float], None] | None = None) -> float:
    """Compile what the cache lacks, on all cores. Returns the seconds that it took, which no limit counts.

    Raises ChildProcessError when a compiler fails.
    """
    began, folder = time.monotonic(), cache_folder()
    missing = _unwritten(stamps_of(groups_for(needs), folder))
    if not missing:
        return 0.0
    work, shown = _work_of(missing), None
    with ExitStack() as cleanup:
        is_compiling: Callable[[], bool] | None = None
        while True:
            if on_progress and missing != shown:
                on_progress(1 - _work_of(shown := missing) / work)
            if not missing:
                return time.monotonic() - began
            if not (is_compiling and is_compiling()):
                cleanup.close()
                is_compiling = cleanup.enter_context(_compilers(_unwritten(missing), folder))
            await asyncio.sleep(_POLL_SECONDS)
            missing = _unwritten(missing)


def load_kernels(needs: Needs) -> None:
    """Into this process, so that nothing within `needs` waits for a kernel afterwards."""
    with _loading:
        for group in groups_for(needs):
            if group not in _loaded:
                group.warm_up()
                _loaded.add(group)


def _unwritten(stamps: Mapping[KernelGroup, CacheStamp]) -> dict[KernelGroup, CacheStamp]:
    return {group: stamp for group, stamp in stamps.items() if not stamp.is_written()}


def _work_of(groups: Mapping[KernelGroup, CacheStamp]) -> float:
    return sum(group.work for group in groups)


@contextmanager
def _compilers(missing: Mapping[KernelGroup, CacheStamp], folder: Path) -> Iterator[Callable[[], bool]]:
    """Starts one for each core, unless another process has its own at work. Yields whether any still runs."""
    work = json.dumps(list(missing.items()), default=str)
    command = [sys.executable, "-P", "-m", "dimasa.kernels.compiler", work]
    # A notebook or a script may have found dimasa on a path of its own.
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    with ExitStack() as cleanup:
        try:
            cleanup.enter_context(FileLock(folder / "dimasa.lock", blocking=False))
            count = min(os.cpu_count() or 1, len(missing))
        except Timeout:
            count = 0
        errors, processes = cleanup.enter_context(tempfile.TemporaryFile()), []
        for _ in range(count):
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors, env=environment
            )
            processes.append(cleanup.enter_context(process))
            cleanup.callback(process.kill)

        def is_compiling() -> bool:
            codes = [process.poll() for process in processes]
            if code := next(filter(None, codes), None):
                errors.seek(0)
                last_line = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
                cause = last_line or f"exit code {code}"
                raise ChildProcessError(f"the route search could not be compiled: {cause}")
            return None in codes

        yield is_compiling
