"""Work that goes on beside the main coroutine."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import NoReturn, TypeVar

from dimasa.agents.workers import Workers

_Result = TypeVar("_Result")


async def in_background(work: Callable[[], Awaitable[object]]) -> NoReturn:
    """A rival that can end a race of `first_of` only by failing."""
    await work()
    while True:
        await asyncio.Event().wait()


async def in_thread(work: Callable[[], _Result]) -> _Result:
    with Workers(1) as worker:
        return await asyncio.get_running_loop().run_in_executor(worker, work)
