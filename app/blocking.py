"""Waiting for a coroutine, whether or not the caller has an event loop."""

import asyncio
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import wraps
from typing import ParamSpec, TypeVar

_Given = ParamSpec("_Given")
_Result = TypeVar("_Result")


def blocking(work: Callable[_Given, Coroutine[object, object, _Result]]) -> Callable[_Given, _Result]:
    """The function `NAME` that waits for `NAME_async`."""

    @wraps(work)
    def wait(*args: _Given.args, **kwargs: _Given.kwargs) -> _Result:
        return run_blocking(work(*args, **kwargs))

    wait.__name__ = wait.__qualname__ = work.__name__.removesuffix("_async")
    return wait


def run_blocking(work: Coroutine[object, object, _Result]) -> _Result:
    return _run_in_thread(work) if _loop_is_running() else asyncio.run(work)


def _loop_is_running() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


def _run_in_thread(work: Coroutine[object, object, _Result]) -> _Result:
    loop = asyncio.new_event_loop()
    task = loop.create_task(work)

    def run() -> _Result:
        with asyncio.Runner(loop_factory=lambda: loop) as runner:
            return runner.get_loop().run_until_complete(task)

    with ThreadPoolExecutor(1, "dimasa") as thread:
        try:
            return thread.submit(run).result()
        finally:
            # An interrupt reaches only this thread, and must not leave the fleet running in the other.
            # After a normal end the loop is closed already, and says so with a RuntimeError.
            with suppress(RuntimeError):
                loop.call_soon_threadsafe(task.cancel)
