"""A view, streamed as lines of JSON: all of it first, and then only the fields that changed.

An empty object is a heartbeat, by which a page tells a quiet day from a dead link.
"""

import asyncio
import json
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress

from aiohttp import web

from dimasa.fleet import FleetError

View = Mapping[str, object]
Look = Callable[[], Awaitable[View]]

_REFRESH_SECONDS = 0.3


class Feed:
    """Each reader gets a `new_look` of its own."""

    def __init__(self, new_look: Callable[[], Look]) -> None:
        self._new_look = new_look
        self._closing = asyncio.Event()

    async def stream(self, request: web.Request) -> web.StreamResponse:
        response = web.StreamResponse(headers={"Content-Type": "application/x-ndjson"})
        look = self._new_look()
        shown: dict[str, object] = {}
        with suppress(ConnectionError, FleetError):
            await response.prepare(request)
            while True:
                is_last = self._closing.is_set()
                view = await look()
                news = {name: value for name, value in view.items() if shown.get(name, ...) != value}
                shown |= news
                line = json.dumps(news, allow_nan=False, separators=(",", ":"))
                await response.write(f"{line}\n".encode())
                if is_last:
                    break
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._closing.wait(), _REFRESH_SECONDS)
        return response

    async def close(self, _: web.Application) -> None:
        """Every reader gets one more look, so that a page is left showing how the day ended."""
        self._closing.set()
