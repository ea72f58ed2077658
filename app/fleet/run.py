"""What every way of running a fleet shares."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from dimasa.fleet.briefs import Briefs
from dimasa.fleet.options import Update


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

    def compile_kernels(self) -> None:
        """Slow once after an install, which is not held against the time limit."""
        from dimasa.fleet.kernels import kernels_cached
        from dimasa.routing.warm_up import warm_up

        if not kernels_cached():
            before = time.monotonic()
            warm_up()
            self.began += time.monotonic() - before
