"""What every way of running a fleet shares."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from dimasa.behaviours.tasks import first_of
from dimasa.fleet.briefs import Briefs
from dimasa.fleet.children import Child
from dimasa.fleet.options import Update
from dimasa.fleet.orders import WrapUp
from dimasa.fleet.tasks import in_background
from dimasa.routing.plan import Plan


@dataclass
class Run:
    """`began` is when the time limit began to run, by `time.monotonic`."""

    briefs: Briefs
    stop: asyncio.Event
    on_update: Callable[[Update], None] | None
    began: float = field(default_factory=time.monotonic)
    searching: bool = False

    async def report(self, update: Update) -> None:
        self.searching = True
        if self.on_update:
            self.on_update(update)

    async def follow(self, planner: Child) -> Plan | None:
        """Pass a process's updates on, and our stop to it, until it has a plan."""

        async def wrap_up_on_stop() -> None:
            await self.stop.wait()
            await planner.send(WrapUp())

        async def await_plan() -> Plan | None:
            while True:
                news: Update | Plan | None = await planner.receive()
                if not isinstance(news, Update):
                    return news
                await self.report(news)

        return await first_of(await_plan(), in_background(wrap_up_on_stop))
