"""Files that an agent makes for a browser, to read, print or keep, and files that a browser hands in."""

from collections.abc import Awaitable, Callable, Mapping
from typing import NamedTuple, Protocol, runtime_checkable
from urllib.parse import quote

from aiohttp import hdrs, web

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'unsafe-inline'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
"""A generated page holds its own style, so that it can be saved."""

_MEDIA_TYPES = {
    "html": "text/html",
    "json": "application/json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class Document(NamedTuple):
    """The extension of its file `name` tells its kind. A browser shows a page, and saves any other."""

    name: str
    content: bytes

    def response(self) -> web.Response:
        kind = self.name.rpartition(".")[2]
        use = "inline" if kind == "html" else "attachment"
        headers = {
            hdrs.CONTENT_DISPOSITION: f"{use}; filename*=UTF-8''{quote(self.name, safe='')}",
            "Content-Security-Policy": POLICY,
        }
        media_type = _MEDIA_TYPES.get(kind, "application/octet-stream")
        return web.Response(body=self.content, content_type=media_type, headers=headers)


MakeDocument = Callable[[Mapping[str, str]], Awaitable[Document]]
"""Takes the address's query. It refuses as an action does."""


TakeFile = Callable[[Mapping[str, str], bytes], Awaitable[Mapping[str, object]]]
"""Takes the address's query and a file's content. It answers and refuses as an action does."""


@runtime_checkable
class HasUploads(Protocol):
    @property
    def uploads(self) -> Mapping[str, TakeFile]:
        """By name, under /files/."""


@runtime_checkable
class HasDocuments(Protocol):
    @property
    def documents(self) -> Mapping[str, MakeDocument]:
        """By path, without the first slash."""
