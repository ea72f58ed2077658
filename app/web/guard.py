"""Who may ask, and what a browser may do with the answer.

There are no cookies, so another site cannot borrow a login: every request brings the token itself. Only
scripts and styles, which hold nothing of the day, are served without it.
"""

import hmac
from ipaddress import ip_address

from aiohttp import hdrs, web
from aiohttp.typedefs import Handler, Middleware
from yarl import URL

STATIC_PATH = "/static/"
FILES_PATH = "/files/"

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
_HEADERS = {
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    # The token is in the page's address.
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def guard(token: str, host: str) -> Middleware:
    """`host` is the name or address that the site listens on."""

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        if not _is_our_name(request.headers.get(hdrs.HOST, ""), host):
            raise web.HTTPForbidden(text="This page is not served under that host name.")
        if _is_from_another_site(request):
            raise web.HTTPForbidden(text="Requests from other sites are refused.")
        if not request.path.startswith(STATIC_PATH) and not _has_token(request, token):
            raise web.HTTPUnauthorized(
                text="The token is missing or wrong. Open the whole address that dimasa printed.",
                headers={hdrs.WWW_AUTHENTICATE: "Bearer"},
            )
        # No plain form can post either of these.
        wanted = "application/octet-stream" if request.path.startswith(FILES_PATH) else "application/json"
        if request.method == hdrs.METH_POST and request.content_type != wanted:
            raise web.HTTPUnsupportedMediaType(text=f"The body must be {wanted}.")
        return await handler(request)

    return check


async def restrict_browser(images_from: str | None, _: web.Request, response: web.StreamResponse) -> None:
    """`images_from` is a server of map tiles. Those ask which site wants them, and are told only its host."""
    policy = response.headers.get("Content-Security-Policy", _POLICY)
    response.headers.update({**_HEADERS, "Content-Security-Policy": policy})
    response.headers.setdefault(hdrs.CACHE_CONTROL, "no-store")
    if images_from:
        policy = policy.replace("img-src 'self'", f"img-src 'self' {images_from}")
        response.headers.update({"Content-Security-Policy": policy, "Referrer-Policy": "strict-origin"})


def _is_our_name(authority: str, host: str) -> bool:
    """DNS rebinding needs a name that the attacker owns, so any bare IP address will do."""
    try:
        name = URL(f"//{authority}").host or ""
        return name in ("localhost", host) or bool(ip_address(name))
    except ValueError:
        return False


def _is_from_another_site(request: web.Request) -> bool:
    """Following a link to the page is allowed: that is how a driver opens it from a message."""
    ours = f"{request.scheme}://{request.host}"
    if request.headers.get(hdrs.ORIGIN, ours) != ours:
        return True
    is_page = request.method == hdrs.METH_GET and request.path in ("/", "/agents")
    return not is_page and request.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none")


def _has_token(request: web.Request, token: str) -> bool:
    bearer = request.headers.get(hdrs.AUTHORIZATION, "").removeprefix("Bearer ")
    given = bearer or request.query.get("token", "")
    return given.isascii() and hmac.compare_digest(given, token)
