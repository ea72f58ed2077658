"""Threads for CPU work, so that the event loop stays free to acknowledge."""

import asyncio
import os
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import partial
from queue import SimpleQueue
from typing import Any, ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class Workers(Executor):
    """A pool of daemon threads. With `ThreadPoolExecutor`, exit would wait for a kernel that nobody needs."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._threads = 0
        self._idle = threading.Semaphore(0)
        self._jobs: SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = SimpleQueue()

    def submit(
        self, work: Callable[_Arguments, _Result], /, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> Future[_Result]:
        future: Future[_Result] = Future()
        self._jobs.put((future, partial(work, *args, **kwargs)))
        if self._threads < self._limit and not self._idle.acquire(blocking=False):
            self._threads += 1
            threading.Thread(target=self._serve, name="dimasa-worker", daemon=True).start()
        return future

    def shutdown(self, wait: bool = False, *, cancel_futures: bool = False) -> None:
        """Never waits: each thread ends when it has nothing left to do."""
        for _ in range(self._threads):
            self._jobs.put(None)

    def _serve(self) -> None:
        while job := self._jobs.get():
            _run(*job)
            del job
            self._idle.release()


async def in_thread(work: Callable[[], _Result]) -> _Result:
    with Workers(1) as worker:
        return await asyncio.get_running_loop().run_in_executor(worker, work)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run(future: Future[_Result], work: Callable[[], _Result]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(work())
        except BaseException as failure:
            future.set_exception(failure)
