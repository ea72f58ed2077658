"""Running work beside a coroutine, so that no task outlives its caller."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from concurrent.futures import Executor
from typing import Any, NoReturn, TypeVar, TypeVarTuple

_Result = TypeVar("_Result")
_Arguments = TypeVarTuple("_Arguments")
StartTask = Callable[[Coroutine[Any, Any, None]], None]


async def first_of(*rivals: Coroutine[Any, Any, _Result]) -> _Result:
    """The outcome of whichever ends first. The others are cancelled, and given time to clean up."""
    tasks = [asyncio.create_task(rival) for rival in rivals]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        return next(task for task in tasks if task in done).result()
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


async def in_background(work: Callable[[], Awaitable[object]]) -> NoReturn:
    """A rival that can end `first_of` only by failing."""
    await work()
    while True:
        await asyncio.Event().wait()


def in_executor(
    executor: Executor, work: Callable[[*_Arguments], _Result], *arguments: *_Arguments
) -> asyncio.Future[_Result]:
    return asyncio.get_running_loop().run_in_executor(executor, work, *arguments)


async def with_side_tasks(work: Callable[[StartTask], Coroutine[Any, Any, _Result]]) -> _Result:
    """`work` may start tasks, which end with it. The first of them to fail ends it too."""
    tasks: set[asyncio.Task[None]] = set()
    failure: asyncio.Future[_Result] = asyncio.get_running_loop().create_future()

    def note_end(task: asyncio.Task[None]) -> None:
        tasks.discard(task)
        if not task.cancelled() and (error := task.exception()) and not failure.done():
            failure.set_exception(error)

    def start(side_work: Coroutine[Any, Any, None]) -> None:
        tasks.add(task := asyncio.create_task(side_work))
        task.add_done_callback(note_end)

    try:
        return await first_of(work(start), asyncio.wait_for(failure, None))
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
