"""The central solver's part in a run."""

import asyncio
import time
from typing import NoReturn

from dimasa.behaviours.tasks import first_of
from dimasa.fleet.channel import Channel
from dimasa.fleet.options import UPDATE_SECONDS
from dimasa.fleet.tasks import in_thread
from dimasa.fleet.updates import update_of
from dimasa.kernels import Needs, load_kernels
from dimasa.routing.baselines.milp import CentralSolver


async def main(channel: Channel) -> None:
    problem, brief, began = await channel.receive()
    # Now, so that the closing has nothing left to load.
    load_kernels(Needs(coordinator=False))
    solver = CentralSolver(problem, brief.objective, brief.seed)
    # As for the agents, a slow start never takes more than half of the time.
    seconds = max(began + brief.time_limit - time.monotonic(), brief.time_limit / 2)
    asyncio.get_running_loop().call_later(seconds, solver.search.wrap_up)

    async def report() -> None:
        await channel.send(update_of(solver.search.standing(), began, messages=0))

    async def keep_reporting() -> NoReturn:
        while True:
            await report()
            await asyncio.sleep(UPDATE_SECONDS)

    async def obey() -> NoReturn:
        while True:
            await channel.receive()
            solver.search.wrap_up()

    plan = await first_of(in_thread(solver.plan), keep_reporting(), obey())
    await report()
    await channel.send(plan)
