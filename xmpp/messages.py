"""Everything that agents say to each other. A type that is not in `CATALOGUE` cannot be sent."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from dimasa.routing import questions
from dimasa.routing.model import Territory

ONTOLOGY = "dimasa/1"
"""Its number changes when an older agent would misread a message. A new optional field does not change it."""

LANGUAGE = "json"


class Performative(StrEnum):
    ACCEPT_PROPOSAL = "accept-proposal"
    CFP = "cfp"
    CONFIRM = "confirm"
    INFORM = "inform"
    PROPOSE = "propose"
    QUERY_IF = "query-if"
    QUERY_REF = "query-ref"
    REFUSE = "refuse"
    REJECT_PROPOSAL = "reject-proposal"
    REQUEST = "request"
    SUBSCRIBE = "subscribe"


class Protocol(StrEnum):
    LINK = "dimasa-link"
    PLANNING = "dimasa-planning"


@dataclass(frozen=True)
class Ack:
    """I hold this many `parts` of your message, counted from its first. None: all of it."""

    parts: int | None = None


@dataclass(frozen=True)
class Ping:
    """Are you there?"""


@dataclass(frozen=True)
class Join:
    """I am ready to plan, and know nothing yet."""


@dataclass(frozen=True)
class Call:
    """These are the day's customers. Reply with your `Entry`."""

    territory: Territory


@dataclass(frozen=True)
class Refusal:
    """I can make no sense of that. It gives no reason, because a reason could quote a private figure."""


@dataclass(frozen=True)
class Award:
    """Planning is over, and this route is yours."""

    customers: tuple[str, ...]
    profit: float


@dataclass(frozen=True)
class Dismissal:
    """The plan is made without you."""

    reason: str


Content = (
    Ack
    | Ping
    | Join
    | Call
    | questions.Entry
    | questions.Question
    | questions.Answer
    | Refusal
    | Award
    | Dismissal
)


class Kind(NamedTuple):
    name: str
    content: type[Content]
    performative: Performative
    protocol: Protocol = Protocol.PLANNING


CATALOGUE = (
    Kind("ack", Ack, Performative.CONFIRM, Protocol.LINK),
    Kind("ping", Ping, Performative.QUERY_IF, Protocol.LINK),
    Kind("join", Join, Performative.SUBSCRIBE),
    Kind("call", Call, Performative.REQUEST),
    Kind("entry", questions.Entry, Performative.INFORM),
    Kind("price", questions.Price, Performative.CFP),
    Kind("priced", questions.Priced, Performative.PROPOSE),
    Kind("complete", questions.Complete, Performative.CFP),
    Kind("completed", questions.Completed, Performative.PROPOSE),
    Kind("improve", questions.Improve, Performative.CFP),
    Kind("improved", questions.Improved, Performative.PROPOSE),
    Kind("why-not", questions.WhyNot, Performative.QUERY_REF),
    Kind("objections", questions.Objections, Performative.INFORM),
    Kind("confirm", questions.Confirm, Performative.QUERY_IF),
    Kind("confirmation", questions.Confirmation, Performative.INFORM),
    Kind("refusal", Refusal, Performative.REFUSE),
    Kind("award", Award, Performative.ACCEPT_PROPOSAL),
    Kind("dismissal", Dismissal, Performative.REJECT_PROPOSAL),
)
