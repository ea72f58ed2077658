"""One page on the web: its files, its live view, and the actions that its buttons post."""

import errno
import logging
import os
import socket
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager
from functools import partial
from importlib.resources import files
from ipaddress import ip_address
from pathlib import PurePath
from typing import Protocol

from aiohttp import web
from aiohttp.http import HttpProcessingError
from yarl import URL

from dimasa.fleet import FleetError
from dimasa.formats.errors import InputError
from dimasa.formats.limits import MAX_FILE_BYTES
from dimasa.web.address import LOOPBACK, Address
from dimasa.web.agents_page import AgentsPage
from dimasa.web.documents import HasDocuments, HasUploads, MakeDocument, TakeFile
from dimasa.web.feed import Feed, View
from dimasa.web.guard import FILES_PATH, STATIC_PATH, guard, restrict_browser

MAX_BODY_BYTES = 64 << 10

Action = Callable[[bytes], Awaitable[View | None]]
"""Takes a body, and may answer.

The page shows the text of a `ValueError`, which refuses it, or of a `FleetError`.
"""

_SPARE_PORTS = 100
_CLOSING_SECONDS = 2
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

# aiohttp logs a traceback for each request that is not HTTP, which would let a port scan fill the log.
_log = logging.getLogger(__name__)
_log.addFilter(lambda record: not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError)))


class Page(Protocol):
    title: str
    file: str
    usual_port: int
    images_from: str | None

    @property
    def actions(self) -> Mapping[str, Action]: ...

    async def view(self) -> View: ...


@asynccontextmanager
async def serve_page(
    page: Page | None, address: Address, token: str, agents: AgentsPage | None = None
) -> AsyncIterator[str]:
    """Listen until the block ends, and yield the link that opens the page. Raises `FleetError`.

    The view of the `agents` is at /agents, and without a `page` also at the top.
    """
    application = _application(page, agents, address.host, token)
    runner = web.AppRunner(application, access_log=None, logger=_log, shutdown_timeout=_CLOSING_SECONDS)
    with _listen(address, page.usual_port if page else AgentsPage.usual_port) as listener:
        await runner.setup()
        try:
            await web.SockSite(runner, listener).start()
            yield _link(address.host, listener, token)
        finally:
            await runner.cleanup()


def _application(page: Page | None, agents: AgentsPage | None, host: str, token: str) -> web.Application:
    application = web.Application(middlewares=[guard(token, host)], client_max_size=MAX_BODY_BYTES)
    application.on_response_prepare.append(partial(restrict_browser, page.images_from if page else None))
    pages, feeds = {"/": page.file if page else AgentsPage.file}, {}
    if page:
        feeds["/api/live"] = Feed(lambda: page.view)
        for name, action in page.actions.items():
            application.router.add_post(f"/api/{name}", partial(_perform, action))
    if isinstance(page, HasDocuments):
        for path, make in page.documents.items():
            application.router.add_get(f"/{path}", partial(_deliver, make))
    if isinstance(page, HasUploads):
        for name, take in page.uploads.items():
            application.router.add_post(FILES_PATH + name, partial(_receive, take))
    if agents:
        pages["/agents"], feeds["/api/agents"] = agents.file, Feed(agents.new_look)
    for path, feed in feeds.items():
        application.on_shutdown.append(feed.close)
        application.router.add_get(path, feed.stream, allow_head=False)
    static = files("dimasa.web") / "static"
    for path, name in pages.items():
        application.router.add_get(path, partial(_send, (static / name).read_bytes(), "text/html"))
    # A route for each file, so that no path from a request ever reaches the file system.
    for file in static.iterdir():
        media_type = _MEDIA_TYPES.get(PurePath(file.name).suffix)
        if media_type:
            application.router.add_get(STATIC_PATH + file.name, partial(_send, file.read_bytes(), media_type))
    return application


async def _send(content: bytes, media_type: str, _: web.Request) -> web.Response:
    """It holds nothing of the day, so a browser may keep it, to bring back a tab without a connection."""
    kept = {"Cache-Control": "private, no-cache"}
    return web.Response(body=content, content_type=media_type, charset="utf-8", headers=kept)


async def _perform(action: Action, request: web.Request) -> web.Response:
    with _refusals():
        answer = await action(await request.read())
    return web.Response(status=204) if answer is None else web.json_response(answer)


async def _receive(take: TakeFile, request: web.Request) -> web.Response:
    if (size := request.content_length or 0) > MAX_FILE_BYTES:
        refusal = f"The file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB."
        raise web.HTTPRequestEntityTooLarge(MAX_FILE_BYTES, size, text=refusal)
    content = await request.clone(client_max_size=MAX_FILE_BYTES + 1).read()
    with _refusals():
        return web.json_response(await take(request.query, content))


async def _deliver(make: MakeDocument, request: web.Request) -> web.Response:
    with _refusals():
        return (await make(request.query)).response()


@contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise web.HTTPBadRequest(text="\n".join(map(str, error.faults))) from None
    except ValueError as refusal:
        raise web.HTTPConflict(text=str(refusal)) from None
    except FleetError as failure:
        raise web.HTTPServiceUnavailable(text=str(failure)) from None


def _listen(address: Address, usual_port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    ports = range(usual_port, usual_port + _SPARE_PORTS) if address.port is None else [address.port]
    for port in ports:
        try:
            return socket.create_server((address.host, port), family=family)
        except OSError as error:
            failure = error
            if error.errno != errno.EADDRINUSE:
                break
    reason = os.strerror(failure.errno) if failure.errno and failure.errno > 0 else "Unknown host"
    raise FleetError(f"cannot serve the page on {address.host}, port {port}: {reason}")


def _link(host: str, listener: socket.socket, token: str) -> str:
    bound, port = listener.getsockname()[:2]
    if ip_address(bound).is_unspecified:
        host = "::1" if listener.family == socket.AF_INET6 else LOOPBACK
    return str(URL.build(scheme="http", host=host, port=port, path="/", query={"token": token}))
