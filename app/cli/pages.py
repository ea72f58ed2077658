"""Serving a web page for as long as a command's agents run."""

import math
from collections.abc import Awaitable, Callable
from typing import TypeVar

from dimasa.cli.terminal import tell
from dimasa.formats.errors import InputError
from dimasa.routing.model import Territory
from dimasa.web import Address, AgentsPage, Page, serve_page

_Result = TypeVar("_Result")

_WATCHED_DAY_SECONDS = 180


def page_address(wanted: bool, text: str | None) -> Address | None:
    """From `--web` and `--web-address`."""
    if text is None:
        return Address() if wanted else None
    try:
        return Address.parse(text)
    except ValueError as error:
        raise InputError("--web-address", str(error)) from None


async def beside_page(
    page: Page | None,
    agents: AgentsPage | None,
    address: Address | None,
    token: str,
    work: Callable[[], Awaitable[_Result]],
) -> _Result:
    if address is None:
        return await work()
    async with serve_page(page, address, token, agents) as link:
        tell(f"{page.title if page else AgentsPage.title}: {link}")
        if not address.is_loopback:
            tell("Other hosts can reach this page, by plain HTTP. Use it only on a network that you trust.")
        return await work()


def watchable_speed(territory: Territory) -> float:
    """A day whose time jumps would be over before anybody had opened the page."""
    opens, closes = territory.hours
    if closes == math.inf:
        ends = (customer.window.closes for customer in territory.customers)
        closes = max((end for end in ends if end < math.inf), default=opens)
    return float(f"{(closes - opens) / _WATCHED_DAY_SECONDS:.2g}") if closes > opens else 1.0
