"""The coordinator's side of its conversation with the dispatcher."""

from collections.abc import Callable

from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.routing.day.events import EventRefused
from dimasa.routing.day.status import DayStatus
from dimasa.xmpp.link.inbox import Delivery, Notice
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol.day_messages import Receipt, StatusQuery, StatusReply, Submission
from dimasa.xmpp.protocol.features import OUR_FEATURES


class DispatcherSession:
    def __init__(self, link: Link, store: DayStore, status: Callable[[], DayStatus]) -> None:
        self._link = link
        self._store = store
        self._status = status
        self._ticket = link.new_id()

    def handle(self, notice: Notice) -> None:
        """`notice` is about the dispatcher."""
        match notice:
            case Delivery(envelope, StatusQuery()):
                self._link.reply(envelope, StatusReply(self._status(), self._ticket, OUR_FEATURES))
            case Delivery(envelope, Submission() as submission):
                self._link.reply(envelope, self._judge(submission, notice.peer))
            case Delivery(envelope, content) if content is not None:
                self._link.drop("forbidden", notice.peer, f"the dispatcher may not send {envelope.kind.name}")

    def _judge(self, submission: Submission, sender: str) -> Receipt:
        if submission.ticket != self._ticket:
            self._link.drop("stale", sender, "its event was meant for an earlier coordinator")
            return Receipt(stale=True)
        try:
            self._store.submit(f"dispatcher/{submission.id}", submission.event)
        except EventRefused as refusal:
            return Receipt(str(refusal))
        return Receipt()
