"""The part of the API that plans, for callers with and without an event loop."""

import asyncio
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from dimasa import arguments
from dimasa.fleet import Transport, Update, plan_with_fleet
from dimasa.formats.errors import InputError
from dimasa.formats.problem import validated
from dimasa.routing.model import Problem
from dimasa.routing.plan import Objective, Plan


async def plan_async(
    problem: Problem,
    *,
    time_limit: float = 60,
    objective: Objective | str = Objective.LEXIMIN,
    seed: int = 0,
    transport: Transport | str = Transport.XMPP,
    processes: bool = False,
    on_update: Callable[[Update], None] | None = None,
    stop: asyncio.Event | None = None,
) -> Plan:
    """Start a fleet of agents, and return the best plan that they agree on within `time_limit` seconds.

    Setting `stop` ends the search early, with the best plan so far. Raises `InputError` for a faulty problem
    or argument, and `FleetError` when the agents cannot run.
    """
    if processes and transport == Transport.DIRECT:
        raise InputError("processes", "needs the xmpp transport; direct works only within one process")
    return await plan_with_fleet(
        validated(problem),
        time_limit=arguments.seconds("time limit", time_limit),
        objective=arguments.choice("objective", objective, Objective),
        seed=arguments.seed(seed),
        transport=arguments.choice("transport", transport, Transport),
        processes=processes,
        on_update=on_update,
        stop=stop,
    )


def plan(
    problem: Problem,
    *,
    time_limit: float = 60,
    objective: Objective | str = Objective.LEXIMIN,
    seed: int = 0,
    transport: Transport | str = Transport.XMPP,
    processes: bool = False,
    on_update: Callable[[Update], None] | None = None,
) -> Plan:
    """`plan_async`, blocking. It also works where a loop is already running, as in a notebook."""
    planning = plan_async(
        problem,
        time_limit=time_limit,
        objective=objective,
        seed=seed,
        transport=transport,
        processes=processes,
        on_update=on_update,
    )
    return _run_in_thread(planning) if _loop_is_running() else asyncio.run(planning)


def _loop_is_running() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


def _run_in_thread(planning: Coroutine[object, object, Plan]) -> Plan:
    loop = asyncio.new_event_loop()
    task = loop.create_task(planning)

    def run() -> Plan:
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
