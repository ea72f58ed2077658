"""The coordinator's side of its conversation with the dispatcher."""

from collections.abc import Callable

from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.routing.day.events import EventRefused
from dimasa.routing.day.status import DayStatus
from dimasa.xmpp.link.inbox import Delivery, Notice
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol.day_messages import Closing, Receipt, StatusQuery, StatusReply, Submission
from dimasa.xmpp.protocol.features import OUR_FEATURES, PEOPLE
from dimasa.xmpp.protocol.first_release import first_status


class DispatcherSession:
    def __init__(
        self, link: Link, store: DayStore, status: Callable[[], DayStatus], close: Callable[[], None]
    ) -> None:
        self._link, self._store, self._status, self._close = link, store, status, close
        self._ticket = link.new_id()

    def handle(self, notice: Notice) -> None:
        """`notice` is about the dispatcher."""
        match notice:
            case Delivery(envelope, StatusQuery(features)):
                status = self._status() if PEOPLE in features else first_status(self._status())
                under_tariff = self._store.day.opened.tariff is not None
                self._link.reply(envelope, StatusReply(status, self._ticket, OUR_FEATURES, under_tariff))
            case Delivery(envelope, Submission() | Closing() as request):
                self._judge(request, notice.peer, lambda receipt: self._link.reply(envelope, receipt))
            case Delivery(envelope, content) if content is not None:
                self._link.drop("forbidden", notice.peer, f"the dispatcher may not send {envelope.kind.name}")

    def _judge(self, request: Submission | Closing, sender: str, reply: Callable[[Receipt], object]) -> None:
        try:
            if request.ticket != self._ticket:
                self._link.drop("stale", sender, "its event was meant for an earlier coordinator")
                reply(Receipt(stale=True))
            elif isinstance(request, Closing):
                self._close()
                reply(Receipt())
            else:
                self._store.submit(event_id := f"dispatcher/{request.id}", request.event)
                self._store.when_judged(event_id, lambda refusal: reply(Receipt(refusal)))
        except EventRefused as refusal:
            reply(Receipt(str(refusal)))
