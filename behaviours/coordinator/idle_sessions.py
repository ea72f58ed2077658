"""The coordinator's side of the conversation with the members who are in no day: they are told so."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

from dimasa.behaviours.coordinator.daily_store import DailyStore
from dimasa.xmpp.link.inbox import Contact, Delivery, Notice, Silence
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol import day_messages as m
from dimasa.xmpp.protocol.features import DAILY


@dataclass
class _IdleSession:
    life: str
    hello: m.Hello
    round: int
    itinerary: m.Itinerary | None = None
    answer: m.DeedAnswer | None = None


class IdleSessions:
    """`is_busy` tells, by address, who is in the day or the draft at hand."""

    def __init__(self, link: Link, store: DailyStore, is_busy: Callable[[str], bool]) -> None:
        self._link, self._store, self._is_busy = link, store, is_busy
        self._members: dict[str, str] = {}
        self._sessions: dict[str, _IdleSession] = {}

    @property
    def online(self) -> set[str]:
        return {self._members[address] for address in self._sessions}

    async def keep_current(self) -> NoReturn:
        while True:
            self._follow_roster()
            for address, session in self._sessions.items():
                if (itinerary := self._itinerary(self._members[address], session)) != session.itinerary:
                    session.itinerary, session.round = itinerary, session.round + 1
                    self._link.send(address, itinerary, session.life, round=session.round)
            await self._store.changes.next_change()

    def handle(self, notice: Notice) -> None:
        if (address := notice.peer) not in self._members:
            return
        session = self._sessions.get(address)
        match notice:
            case Silence():
                self._sessions.pop(address, None)
            case Delivery(envelope, m.Hello() as hello):
                round = max(hello.round, session.round if session else 0)
                self._sessions[address] = _IdleSession(envelope.conversation, hello, round)
            case Delivery(_, m.Deed() as deed) if session:
                session.answer = m.DeedAnswer(deed.id, "The day is over.")
            case Delivery(envelope, m.Trouble()):
                self._link.reply(envelope, m.Receipt("you are in no day that is running"))
            case Contact() if session is None:
                self._call(address)
            case Delivery():
                self._link.drop("stale", address, "it is in no day")

    def _follow_roster(self) -> None:
        roster = {address: member for member, address in self._store.roster.members.items()}
        before, self._members = (
            self._members,
            {a: member for a, member in roster.items() if not self._is_busy(a)},
        )
        for address in before.keys() - self._members.keys():
            self._sessions.pop(address, None)
            if not self._is_busy(address):
                self._link.expel(address)
        for address in self._members.keys() - before.keys():
            self._link.admit(address)
            self._call(address)

    def _call(self, address: str) -> None:
        self._link.send(address, m.RollCall(), self._link.new_id())

    def _itinerary(self, member: str, session: _IdleSession) -> m.Itinerary:
        """An agent that knows no standing fleet would exit if it heard that a day is finished."""
        store, ending = self._store, self._store.ending
        profit = next((r.profit for r in ending.report.routes if r.vehicle == member), 0.0) if ending else 0.0
        return m.Itinerary(
            ending.id if ending else "",
            ending.status.time if ending else 0.0,
            m.Duty.FINISHED if DAILY in session.hello.features else m.Duty.WORKING,
            profit=profit,
            heartbeat=store.settings.heartbeat,
            silence=store.settings.silence,
            grants=(),
            answer=session.answer,
            outlook=store.outlook(member),
        )
