"""The coordinator's side of its conversation with the dispatcher."""

from collections.abc import Callable
from typing import Protocol

from dimasa.routing.day.events import EventRefused, PublicEvent
from dimasa.routing.day.status import DayStatus
from dimasa.xmpp.link.inbox import Delivery, Notice
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol.day_messages import Closing, Receipt, StatusQuery, StatusReply, Submission
from dimasa.xmpp.protocol.features import OUR_FEATURES, PAIRS, PEOPLE
from dimasa.xmpp.protocol.first_release import first_status, without_pickups

OnVerdict = Callable[[str | None], object]


class Dispatchable(Protocol):
    """What the dispatcher can see and do. Both changes raise `EventRefused`."""

    @property
    def under_tariff(self) -> bool: ...

    def status(self) -> DayStatus: ...

    def submit_to_day(self, event_id: str, event: PublicEvent, on_verdict: OnVerdict) -> None: ...

    def end_day(self) -> None: ...


class DispatcherSession:
    def __init__(self, link: Link, day: Dispatchable) -> None:
        self._link, self._day = link, day
        self.ticket = link.new_id()

    def handle(self, notice: Notice) -> None:
        """`notice` is about the dispatcher."""
        match notice:
            case Delivery(envelope, StatusQuery(features)):
                status = self._day.status() if PEOPLE in features else first_status(self._day.status())
                status = status if PAIRS in features else without_pickups(status)
                self._link.reply(
                    envelope, StatusReply(status, self.ticket, OUR_FEATURES, self._day.under_tariff)
                )
            case Delivery(envelope, Submission() | Closing() as request):
                self._judge(request, notice.peer, lambda receipt: self._link.reply(envelope, receipt))
            case Delivery(envelope, content) if content is not None:
                self._link.drop("forbidden", notice.peer, f"the dispatcher may not send {envelope.kind.name}")

    def _judge(self, request: Submission | Closing, sender: str, reply: Callable[[Receipt], object]) -> None:
        try:
            if request.ticket != self.ticket:
                self._link.drop("stale", sender, "its event was meant for an earlier coordinator")
                reply(Receipt(stale=True))
            elif isinstance(request, Closing):
                self._day.end_day()
                reply(Receipt())
            else:
                self._day.submit_to_day(
                    f"dispatcher/{request.id}", request.event, lambda refusal: reply(Receipt(refusal))
                )
        except EventRefused as refusal:
            reply(Receipt(str(refusal)))
