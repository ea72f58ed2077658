"""The one way in which roles are started, stopped and cleaned up, for every command and method."""

import asyncio
import math
import secrets
import tempfile
import time
from collections.abc import Awaitable, Callable, Collection, Coroutine
from contextlib import AsyncExitStack
from importlib import import_module
from pathlib import Path
from typing import Any, Self, TypeVar

from dimasa.agents.workers import in_thread
from dimasa.behaviours.tasks import first_of, in_background
from dimasa.fleet.control import Channel, Finished, WrapUp
from dimasa.fleet.host import Host
from dimasa.fleet.interface import FleetError
from dimasa.fleet.processes import spawn
from dimasa.fleet.specs import ServerSpec, Spec
from dimasa.kernels import Needs, compile_kernels, load_kernels
from dimasa.routing.day.settings import DaySettings
from dimasa.xmpp.servers.settings import DOMAIN, ServerSettings
from dimasa.xmpp.trace.records import OnTrace, Traced
from dimasa.xmpp.trace.tracer import Tracer
from dimasa.xmpp.transport.accounts import Endpoint, Login

_Result = TypeVar("_Result")


class Role:
    """The launcher's handle on one role, wherever that runs. `kill` ends it, and tells nobody.

    Only a role in a process of its own can be sent a `signal`.
    """

    def __init__(
        self,
        channel: Channel,
        kill: Callable[[], object],
        signal: Callable[[int], None] | None = None,
        on_trace: OnTrace | None = None,
    ) -> None:
        self.kill, self.signal, self._channel, self._on_trace = kill, signal, channel, on_trace
        self._early: list[object] | None = []

    def send(self, order: object) -> None:
        """What is sent before the role has begun waits for it."""
        if self._early is None:
            self._channel.send(order)
        else:
            self._early.append(order)

    def begin(self, *first: object) -> None:
        early, self._early = self._early or (), None
        for order in (*first, *early):
            self.send(order)

    async def follow(self, on_news: Callable[[Any], object] = lambda _: None) -> Any:
        """Pass on what it tells, and return its result. Raises `FleetError` if it fails or dies."""
        while not isinstance(news := await self._channel.receive(), Finished):
            if isinstance(news, FleetError):
                raise news
            (self._on_trace if self._on_trace and isinstance(news, Traced) else on_news)(news)
        return news.result


class Launcher(AsyncExitStack):
    """Enter it, `start` roles, and `supervise` the work that follows them. Leaving it ends every role.

    Agents meet on an embedded server that has these `accounts`, on the server of a `login` that is given,
    or with neither in memory. `needs` are the kernels of all the roles. `on_trace` hears what the agents do.
    """

    def __init__(
        self,
        needs: Needs,
        stop: asyncio.Event | None,
        *,
        processes: bool = False,
        accounts: Collection[str] = (),
        login: Login | None = None,
        transcript: Path | None = None,
        on_trace: OnTrace | None = None,
    ) -> None:
        super().__init__()
        self.stop = stop or asyncio.Event()
        self.ready = asyncio.Event()
        # Only named here, so that it never exists without a process that will remove it.
        self.folder = Path(tempfile.gettempdir(), f"dimasa-{secrets.token_hex(12)}")
        # Somebody else's server may be down for any time. Ours is only slow when many log in at once.
        patience = math.inf if login else DaySettings.join_limit
        self.tracer, self._on_trace = on_trace and Tracer(on_trace, whole_fleet=not login), on_trace
        self._host = Host({login.address: login} if login else {}, patience, time.monotonic(), self.tracer)
        passwords = {address: secrets.token_urlsafe(24) for address in accounts}
        self._settings = ServerSettings(passwords, self.folder, transcript=transcript)
        self.needs, self.processes = needs, processes
        self._server: Role | None = None
        self._roles_here: set[str] = set()
        self._leaders: Collection[Role] = ()
        self._tasks: list[asyncio.Task[None]] = []

    async def __aenter__(self) -> Self:
        self.enter_context(self._host)
        self.push_async_callback(self._end_tasks)
        if self._settings.passwords:
            spec = ServerSpec(DOMAIN, None, self._settings)
            self._server = self._spawn(spec, self.folder)
            self._instruct(self._server, spec)
        return self

    @property
    def seconds(self) -> float:
        """Since the time limit began to run. Compiling does not count."""
        return time.monotonic() - self._host.began

    def start(self, spec: Spec, *, apart: bool = False) -> Role:
        """A role that is `apart` has a process of its own, even if the others have not.

        A process starts importing at once. The role itself begins when the launcher is `ready`.
        """
        apart = apart or self.processes

        async def begin() -> None:
            await self.ready.wait()
            if apart:
                self._instruct(role, spec)
            else:
                role.begin()
                await self._host.run(spec, theirs)

        task = self.create_task(begin())
        if apart:
            role = self._spawn(spec)
        else:
            ours, theirs = Channel.pair()
            role = Role(ours, task.cancel)
            self._roles_here.add(spec.role)
        return role

    def create_task(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """It ends with the launcher, if not before."""
        self._tasks.append(task := asyncio.create_task(work))
        return task

    def wrap_up_on_stop(self, *leaders: Role) -> None:
        """From now on, a stop asks these roles to finish. Until now, it ends the work with no result."""
        self._leaders = leaders

    async def supervise(self, work: Coroutine[Any, Any, _Result]) -> _Result | None:
        """Get ready while `work` waits. Raises `FleetError` when the server fails."""
        listening: asyncio.Future[Endpoint] = asyncio.get_running_loop().create_future()
        server = [self._server.follow(listening.set_result)] if self._server else []
        getting_ready = in_background(lambda: self._get_ready(listening))
        return await first_of(work, self._obey_stop(), getting_ready, *server)

    async def _get_ready(self, listening: Awaitable[Endpoint]) -> None:
        def load() -> None:
            for role in list(self._roles_here):
                import_module(f"dimasa.fleet.roles.{role}")
            load_kernels(self.needs)

        try:
            self._host.began += await compile_kernels(self.needs)
        except ChildProcessError as failure:
            raise FleetError(str(failure)) from failure
        if self._roles_here:
            # This takes seconds, so it is done off the loop while the server starts.
            await in_thread(load)
        if self._server:
            endpoint, passwords = await listening, self._settings.passwords
            self._host.logins = {user: Login(user, passwords[user], endpoint) for user in passwords}
        self.ready.set()

    async def _obey_stop(self) -> None:
        await self.stop.wait()
        for leader in self._leaders:
            leader.send(WrapUp())
        if self._leaders:
            await asyncio.Event().wait()

    def _spawn(self, spec: Spec, folder: Path | None = None) -> Role:
        role = Role(*spawn(spec, folder), self._on_trace)
        self.callback(role.kill)
        return role

    def _instruct(self, role: Role, spec: Spec) -> None:
        own = {address: login for address, login in self._host.logins.items() if address == spec.address}
        role.begin((spec, own, self._host.patience, self._host.began, self.tracer is not None))

    async def _end_tasks(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
