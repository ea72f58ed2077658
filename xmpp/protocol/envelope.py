"""How a message is cut into stanzas, each with the FIPA parameters as its metadata."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from dimasa.formats.codec import MalformedError, encode
from dimasa.xmpp.protocol.messages import CATALOGUE, LANGUAGE, ONTOLOGY, Content, Kind, Performative
from dimasa.xmpp.transport.wire import Stanza

PART_SIZE = 60_000
"""With its metadata and XML, a part stays under 64 KB."""

MAX_PARTS = 4096

_MAX_ID_LENGTH = 128
_COUNT = re.compile(r"[0-9]{1,15}")
_KIND_OF_CONTENT = {kind.content: kind for kind in CATALOGUE}
_KIND_OF_NAME = {kind.name: kind for kind in CATALOGUE}


class OversizedError(MalformedError):
    pass


class Encoded(NamedTuple):
    """Encoded content. Packing ahead keeps a large message off the event loop, and serves many receivers."""

    kind: Kind
    text: str
    content: Content | None = None

    @property
    def parts(self) -> int:
        return -(-len(self.text) // PART_SIZE)

    def body(self, index: int) -> str:
        return self.text[index * PART_SIZE : (index + 1) * PART_SIZE]


def pack(content: Content, *, packed: bool = False) -> Encoded:
    """Only for a reader with that feature may it be `packed`."""
    encoded = Encoded(_KIND_OF_CONTENT[type(content)], encode(content, packed=packed), content)
    if encoded.parts > MAX_PARTS:
        raise ValueError(f"a {encoded.kind.name} message of {len(encoded.text):,} bytes is too large to send")
    return encoded


@dataclass(frozen=True)
class Envelope:
    """What all parts of one message share. `id` travels as `reply-with`, and a repeat keeps it."""

    sender: str
    to: str
    kind: Kind
    conversation: str
    id: str
    in_reply_to: str | None = None
    round: int = 0
    parts: int = 1


class Part(NamedTuple):
    envelope: Envelope
    number: int
    body: str


def write_part(part: Part, reply_within: float | None) -> Stanza:
    envelope = part.envelope
    metadata = {
        "performative": envelope.kind.performative.value,
        "protocol": envelope.kind.protocol.value,
        "ontology": ONTOLOGY,
        "language": LANGUAGE,
        "type": envelope.kind.name,
        "conversation-id": envelope.conversation,
        "reply-with": envelope.id,
        # SPADE keeps a message's `thread` in this field.
        "_thread_node": envelope.conversation,
    }
    if envelope.in_reply_to is not None:
        metadata["in-reply-to"] = envelope.in_reply_to
    if reply_within is not None:
        # A duration rather than a date, because hosts' clocks differ.
        metadata["reply-by"] = f"PT{reply_within:g}S"
    if envelope.round:
        metadata["round"] = str(envelope.round)
    if envelope.parts > 1:
        metadata["part"] = f"{part.number}/{envelope.parts}"
    return Stanza(envelope.sender, envelope.to, metadata, part.body)


def read_part(stanza: Stanza) -> Part:
    # FIPA wants this prefix on our own parameters. Released agents read them only without it.
    metadata = {name.removeprefix("X-"): value for name, value in stanza.metadata.items()}
    if (metadata.get("ontology"), metadata.get("language")) != (ONTOLOGY, LANGUAGE):
        raise MalformedError(f"it is not {ONTOLOGY} in {LANGUAGE}")
    kind = _KIND_OF_NAME.get(metadata.get("type", ""))
    if kind is None:
        raise MalformedError("its type is unknown")
    if (metadata.get("performative"), metadata.get("protocol")) != (kind.performative, kind.protocol):
        raise MalformedError(f"its performative and protocol are not those of {kind.name}")
    number, _, parts = metadata.get("part", "0/1").partition("/")
    if not _count(number) < _count(parts) <= MAX_PARTS:
        raise MalformedError("its part is out of bounds")
    if len(stanza.body) > PART_SIZE or (kind.single_stanza and int(parts) > 1):
        raise OversizedError(f"it is too long for {kind.name}")
    envelope = Envelope(
        stanza.sender,
        stanza.to,
        kind,
        conversation=_identifier(stanza, "conversation-id"),
        id=_identifier(stanza, "reply-with"),
        in_reply_to=_identifier(stanza, "in-reply-to") if "in-reply-to" in metadata else None,
        round=_count(metadata.get("round", "0")),
        parts=int(parts),
    )
    return Part(envelope, int(number), stanza.body)


def unreadable_message(stanza: Stanza) -> tuple[str, str] | None:
    """The conversation and the id of a stanza that `read_part` refuses, if it can be replied to."""
    if stanza.metadata.get("performative") in (Performative.NOT_UNDERSTOOD, Performative.CONFIRM):
        return None
    try:
        return _identifier(stanza, "conversation-id"), _identifier(stanza, "reply-with")
    except MalformedError:
        return None


def _count(text: str) -> int:
    if not _COUNT.fullmatch(text):
        raise MalformedError("its round or part is not a number")
    return int(text)


def _identifier(stanza: Stanza, name: str) -> str:
    value = stanza.metadata.get(name, "")
    if not 0 < len(value) <= _MAX_ID_LENGTH or not value.isprintable():
        raise MalformedError(f"its {name} is missing or unfit")
    return value
