"""The coordinator's side of its conversation with the dispatcher."""

from collections.abc import Callable

from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.routing.day.events import EventRefused
from dimasa.routing.day.status import DayStatus
from dimasa.xmpp.link.inbox import Delivery, Notice
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol.day_messages import Closing, Receipt, StatusQuery, StatusReply, Submission
from dimasa.xmpp.protocol.features import OUR_FEATURES


class DispatcherSession:
    def __init__(
        self, link: Link, store: DayStore, status: Callable[[], DayStatus], close: Callable[[], None]
    ) -> None:
        self._link, self._store, self._status, self._close = link, store, status, close
        self._ticket = link.new_id()

    def handle(self, notice: Notice) -> None:
        """`notice` is about the dispatcher."""
        match notice:
            case Delivery(envelope, StatusQuery()):
                self._link.reply(
                    envelope,
                    StatusReply(
                        self._status(),
                        self._ticket,
                        OUR_FEATURES,
                        under_tariff=self._store.day.opened.tariff is not None,
                    ),
                )
            case Delivery(envelope, Submission() | Closing() as request):
                self._link.reply(envelope, self._judge(request, notice.peer))
            case Delivery(envelope, content) if content is not None:
                self._link.drop("forbidden", notice.peer, f"the dispatcher may not send {envelope.kind.name}")

    def _judge(self, request: Submission | Closing, sender: str) -> Receipt:
        if request.ticket != self._ticket:
            self._link.drop("stale", sender, "its event was meant for an earlier coordinator")
            return Receipt(stale=True)
        try:
            if isinstance(request, Closing):
                self._close()
            else:
                self._store.submit(f"dispatcher/{request.id}", request.event)
        except EventRefused as refusal:
            return Receipt(str(refusal))
        return Receipt()
