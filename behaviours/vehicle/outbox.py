"""A person's reports, which stay in the vehicle's record until the coordinator has answered them.

They are sent one at a time, so that they arrive in the order in which they were made.
"""

import time
from dataclasses import replace

from dimasa.behaviours.vehicle.coordinator_session import CoordinatorSession
from dimasa.formats.day.journal import KeptReport, ServiceRecord
from dimasa.routing.day.deeds import Act, Deed, Trouble
from dimasa.routing.day.stops import Stop
from dimasa.xmpp.protocol.day_messages import Itinerary


class Outbox:
    def __init__(self, session: CoordinatorSession, record: ServiceRecord) -> None:
        self._session, self._record = session, record
        self._waiting = record.unanswered()
        self._sent: tuple[str, int, int] | None = None
        self._message_id = ""

    @property
    def waiting(self) -> tuple[Deed | Trouble, ...]:
        return tuple(kept.report for kept in self._waiting)

    def add(self, report: Deed | Trouble, ago: float, stop: Stop | None = None) -> None:
        """`stop` is the one that it begins. A question is of no use after a restart, and so is not kept."""
        itinerary = self._session.itinerary
        day = itinerary.day if itinerary else self._record.latest_day
        kept = KeptReport(day, report, time.time() - ago, stop)
        if not _is_question(report):
            self._record.keep_report(kept)
        self._waiting.append(kept)
        self._session.changes.notify()

    def drop_questions(self) -> None:
        self._waiting = [kept for kept in self._waiting if not _is_question(kept.report)]

    def advance(self) -> list[tuple[Deed | Trouble, str | None]]:
        """Send the next. Returns those that have been answered, each with its refusal if there was one."""
        session, answered = self._session, []
        while self._waiting and (itinerary := session.itinerary) and session.in_touch:
            report = self._waiting[0].report
            is_answered, refusal = self._answer(self._waiting[0], itinerary)
            if not is_answered:
                # The coordinator may have restarted, or its answer may have been overtaken.
                if self._sent != (sent := (report.id, session.hellos, session.round)):
                    self._sent, self._message_id = (
                        sent,
                        session.say(self._as_of_now(self._waiting[0], itinerary)),
                    )
                break
            if not _is_question(report):
                self._record.note_answer(self._waiting[0], refused=refusal is not None)
            del self._waiting[0]
            # A page may repeat a tap after a restart, and then the same id needs another answer.
            self._sent = None
            answered.append((report, refusal))
        return answered

    def _answer(self, kept: KeptReport, itinerary: Itinerary) -> tuple[bool, str | None]:
        report = kept.report
        if kept.day not in ("", itinerary.day):
            return True, "A report of an earlier day came too late to count."
        if isinstance(report, Trouble):
            receipt = self._session.receipts.pop(self._message_id, None)
            return (
                receipt is not None,
                f"Refused: {receipt.refusal}." if receipt and receipt.refusal else None,
            )
        if itinerary.grants is None:
            return True, "The coordinator needs an upgrade to take this report."
        answer = itinerary.answer
        return (True, answer.refusal) if answer and answer.id == report.id else (False, None)

    def _as_of_now(self, kept: KeptReport, itinerary: Itinerary) -> Deed | Trouble:
        report, now = kept.report, self._session.time or 0.0
        made = (
            now - max(time.time() - kept.made, 0.0) * itinerary.speed if report.time is None else report.time
        )
        if isinstance(report, Trouble):
            return replace(
                report, time=made, delay=report.delay and max(report.delay - max(now - made, 0.0), 0.0)
            )
        return replace(
            report,
            time=made,
            more=any(isinstance(later, Deed) and not _is_question(later) for later in self.waiting[1:]),
        )


def _is_question(report: Deed | Trouble) -> bool:
    return isinstance(report, Deed) and report.act is Act.ASKED
