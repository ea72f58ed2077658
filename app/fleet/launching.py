"""What must be ready before the agents of a plan or of a day can start."""

import asyncio
from collections.abc import Mapping
from importlib import import_module
from typing import NamedTuple

from dimasa.fleet.server import EmbeddedServer
from dimasa.fleet.tasks import in_thread
from dimasa.kernels import Needs, compile_kernels, load_kernels
from dimasa.xmpp.transport.accounts import Login


class Readiness(NamedTuple):
    """There are no `logins` without a server. `compiling` is in seconds."""

    logins: Mapping[str, Login]
    compiling: float


async def get_ready(server: EmbeddedServer | None, agents_here: str | None) -> Readiness:
    """`agents_here` is the module that will run agents in this process, if any do.

    Importing SPADE and loading the kernels take seconds, so they happen off the loop while the server starts.
    """

    def load() -> float:
        # Even for agents elsewhere: children that found no kernels would all compile them at once.
        compiling = asyncio.run(compile_kernels(Needs()))
        if agents_here:
            import_module(agents_here)
            load_kernels(Needs())
        return compiling

    if server:
        await server.instruct()
    compiling = await in_thread(load)
    return Readiness(await server.logins() if server else {}, compiling)
