"""The dispatcher's two errands. Each raises `FleetError`, with one line, when nobody answers in time."""

from dimasa.fleet.options import FleetError
from dimasa.routing.day.events import Event, PublicEvent, disclosed
from dimasa.routing.day.status import DayStatus
from dimasa.xmpp.transport.accounts import Login
from dimasa.xmpp.transport.wire import WireError

_PATIENCE = 6.0
"""In seconds. It leaves a command room to start, and still to fail within ten."""


async def send_event(
    login: Login, coordinator: str, event: Event | PublicEvent, *, patience: float = _PATIENCE
) -> None:
    """Returns once the event is in the coordinator's journal. Raises `EventRefused`."""
    from dimasa.xmpp.dispatcher import Dispatcher

    try:
        await Dispatcher.of(login, coordinator, patience).send(disclosed(event))
    except WireError as failure:
        raise FleetError(str(failure)) from failure


async def ask_status(login: Login, coordinator: str, *, patience: float = _PATIENCE) -> DayStatus:
    from dimasa.xmpp.dispatcher import Dispatcher

    try:
        return await Dispatcher.of(login, coordinator, patience).status()
    except WireError as failure:
        raise FleetError(str(failure)) from failure
