"""Where the embedded server sends a stanza: to a local account's one agent or one visitor, or nowhere.

Nothing is stored for an absent account, since the link repeats what matters. There are no subscriptions:
presence goes to whom it is directed, and they are told when its sender is gone.
"""

import asyncio
from dataclasses import dataclass, field
from typing import BinaryIO
from xml.etree.ElementTree import Element

from dimasa.xmpp.transport.accounts import account_of, address_in, visitor_of
from dimasa.xmpp.transport.stanza_xml import MESSAGE, element_xml

_MAX_UNSENT_BYTES = 32 << 20
_STREAM_ERROR = "<stream:error><{} xmlns='urn:ietf:params:xml:ns:xmpp-streams'/></stream:error>"


@dataclass(eq=False)
class BoundSession:
    jid: str
    transport: asyncio.Transport
    shown_to: set[str] = field(default_factory=set)


class StanzaRouter:
    """`transcript` receives each stanza that is passed on, followed by a line break.

    With `unrestricted` addresses, one of them must be the sender or the receiver, unless those are the same.
    """

    def __init__(
        self, transcript: BinaryIO | None = None, unrestricted: frozenset[str] | None = None
    ) -> None:
        self._sessions: dict[str, BoundSession] = {}
        self._transcript = transcript
        self._unrestricted = unrestricted

    def connect(self, session: BoundSession) -> None:
        self._end_session(address_in(session.jid), "conflict")
        self._sessions[address_in(session.jid)] = session

    def end_session(self, account: str) -> None:
        """Its visitor's too."""
        for address in (account, visitor_of(account)):
            self._end_session(address, "not-authorized")

    def _end_session(self, address: str, condition: str) -> None:
        if session := self._sessions.get(address):
            self.disconnect(session)
            session.transport.write(_STREAM_ERROR.format(condition).encode())
            session.transport.close()

    def disconnect(self, session: BoundSession) -> None:
        if not self._is_current(session):
            return
        for address in list(session.shown_to):
            self.route(session, Element("{jabber:client}presence", to=address, type="unavailable"))
        del self._sessions[address_in(session.jid)]

    def route(self, sender: BoundSession, stanza: Element) -> None:
        address = address_in(stanza.get("to", "")).lower()
        receiver = self._sessions.get(address)
        if receiver is None or not self._is_current(sender):
            return
        ends = {account_of(address), account_of(sender.jid)}
        if self._unrestricted is not None and len(ends) > 1 and self._unrestricted.isdisjoint(ends):
            return
        if stanza.tag != MESSAGE:
            match stanza.get("type"):
                case None:
                    sender.shown_to.add(address)
                case "unavailable":
                    sender.shown_to.discard(address)
                case _:
                    return
        stanza.set("from", sender.jid)
        self._write(receiver.transport, element_xml(stanza).encode())

    def _is_current(self, session: BoundSession) -> bool:
        return self._sessions.get(address_in(session.jid)) is session

    def _write(self, transport: asyncio.Transport, data: bytes) -> None:
        if transport.is_closing() or transport.get_write_buffer_size() > _MAX_UNSENT_BYTES:
            return
        if self._transcript:
            self._transcript.write(data + b"\n")
        transport.write(data)
