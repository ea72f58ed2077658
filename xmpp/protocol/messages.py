"""Everything that agents say to each other. A type that is not in `CATALOGUE` cannot be sent."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from dimasa.routing import questions
from dimasa.routing.day.stops import Origin, Stop
from dimasa.routing.gossip import talk
from dimasa.routing.model import Territory
from dimasa.xmpp.protocol import day_messages as day

ONTOLOGY = "dimasa/1"
"""Its number changes when an older agent would misread a message. A new optional field does not change it."""

LANGUAGE = "json"


class Performative(StrEnum):
    ACCEPT_PROPOSAL = "accept-proposal"
    AGREE = "agree"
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
    GOSSIP = "dimasa-gossip"
    DRIVING = "dimasa-driving"
    DISPATCH = "dimasa-dispatch"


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
    """These are the open customers. Reply with your `Entry`. With an `origin`, the plan will be driven."""

    territory: Territory
    origin: Origin | None = None


@dataclass(frozen=True)
class Refusal:
    """I can make no sense of that. It gives no reason, because a reason could quote a private figure."""


@dataclass(frozen=True)
class Award:
    """Planning is over, and this route is yours."""

    customers: tuple[str, ...]
    profit: float


@dataclass(frozen=True)
class Timetable:
    """I accept the award, and would make these stops after those of my origin."""

    stops: tuple[Stop, ...]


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
    | Timetable
    | Dismissal
    | talk.Talk
    | day.DayContent
)


class Kind(NamedTuple):
    """A `brief` message must fit one stanza."""

    name: str
    content: type[Content]
    performative: Performative
    protocol: Protocol = Protocol.PLANNING
    brief: bool = False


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
    Kind("timetable", Timetable, Performative.AGREE),
    Kind("dismissal", Dismissal, Performative.REJECT_PROPOSAL),
    Kind("stock", talk.Stock, Performative.INFORM, Protocol.GOSSIP),
    Kind("opening", talk.Opening, Performative.CFP, Protocol.GOSSIP),
    Kind("offer", talk.Offer, Performative.PROPOSE, Protocol.GOSSIP),
    Kind("trade", talk.Trade, Performative.ACCEPT_PROPOSAL, Protocol.GOSSIP),
    Kind("tally", talk.Tally, Performative.INFORM, Protocol.GOSSIP),
    Kind("regroup", talk.Regroup, Performative.REQUEST, Protocol.GOSSIP),
    Kind("hello", day.Hello, Performative.SUBSCRIBE, Protocol.DRIVING, brief=True),
    Kind("roll-call", day.RollCall, Performative.REQUEST, Protocol.DRIVING, brief=True),
    Kind("itinerary", day.Itinerary, Performative.INFORM, Protocol.DRIVING),
    Kind("claim", day.Claim, Performative.REQUEST, Protocol.DRIVING, brief=True),
    Kind("grant", day.Grant, Performative.AGREE, Protocol.DRIVING, brief=True),
    Kind("report", day.Report, Performative.INFORM, Protocol.DRIVING, brief=True),
    Kind("inquiry", day.Inquiry, Performative.QUERY_IF, Protocol.DRIVING, brief=True),
    Kind("finding", day.Finding, Performative.INFORM, Protocol.DRIVING, brief=True),
    Kind("trouble", day.Trouble, Performative.INFORM, Protocol.DRIVING, brief=True),
    Kind("status-query", day.StatusQuery, Performative.QUERY_REF, Protocol.DISPATCH, brief=True),
    Kind("status", day.StatusReply, Performative.INFORM, Protocol.DISPATCH),
    Kind("event", day.Submission, Performative.REQUEST, Protocol.DISPATCH, brief=True),
    Kind("verdict", day.Receipt, Performative.INFORM, Protocol.DISPATCH, brief=True),
)
