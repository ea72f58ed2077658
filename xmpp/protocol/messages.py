"""Everything that agents say to each other. A type that is not in `CATALOGUE` cannot be sent."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from dimasa.routing import questions, statement
from dimasa.routing.added_rows import AddedRow
from dimasa.routing.arrays import Floats
from dimasa.routing.day import witness
from dimasa.routing.day.stops import Origin, Stop
from dimasa.routing.gossip import talk
from dimasa.routing.gossip.invitation import FinalRoute, Invitation
from dimasa.routing.model import Territory
from dimasa.routing.tariff import Costing
from dimasa.xmpp.protocol import daily_messages as daily
from dimasa.xmpp.protocol import day_messages as day
from dimasa.xmpp.protocol.features import FIRST_FEATURES

ONTOLOGY = "dimasa/1"
"""The protocol grows by `features`, since another number here would lock every released agent out."""

LANGUAGE = "json"


class Performative(StrEnum):
    ACCEPT_PROPOSAL = "accept-proposal"
    AGREE = "agree"
    CFP = "cfp"
    CONFIRM = "confirm"
    FAILURE = "failure"
    INFORM = "inform"
    NOT_UNDERSTOOD = "not-understood"
    PROPOSE = "propose"
    QUERY_IF = "query-if"
    QUERY_REF = "query-ref"
    REFUSE = "refuse"
    REJECT_PROPOSAL = "reject-proposal"
    REQUEST = "request"
    SUBSCRIBE = "subscribe"


class InteractionProtocol(StrEnum):
    LINK = "dimasa-link"
    PLANNING = "dimasa-planning"
    GOSSIP = "dimasa-gossip"
    DRIVING = "dimasa-driving"
    DISPATCH = "dimasa-dispatch"
    DAILY = "dimasa-daily"


@dataclass(frozen=True)
class Ack:
    """I hold this many `parts` of your message, counted from its first. None: all of it."""

    parts: int | None = None


@dataclass(frozen=True)
class Ping:
    """Are you there?"""


@dataclass(frozen=True)
class NotUnderstood:
    """I cannot read your message. Like an `Ack`, this is sent once and gets no answer."""


@dataclass(frozen=True)
class Failure:
    """I failed to answer your question, and am stopping."""


@dataclass(frozen=True)
class Join:
    """I am ready to plan, and can keep these `features`."""

    features: frozenset[str] = FIRST_FEATURES


class Digests(NamedTuple):
    """They name a territory without its matrices, the matrices if it has any, and each row added to those."""

    territory: str
    matrices: str | None = None
    rows: tuple[str, ...] = ()


@dataclass(frozen=True)
class Call:
    """These are the open customers. Reply with your `Entry`. With an `origin`, the plan will be driven.

    To a vehicle that takes attachments, `digests` are sent in place of the `territory`. Under a tariff, every
    profit is by the `costing`. The `features` are those of the coordinator that the vehicle may use.
    """

    territory: Territory | None
    origin: Origin | None = None
    digests: Digests | None = None
    costing: Costing | None = None
    features: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Fetch:
    """Send me the attachment that your call names by this `digest`."""

    digest: str


@dataclass(frozen=True, eq=False)
class Matrices:
    distances: Floats | None
    durations: Floats | None


Attached = Territory | Matrices | AddedRow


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
    | NotUnderstood
    | Failure
    | Join
    | Call
    | Fetch
    | Territory
    | Matrices
    | AddedRow
    | questions.Entry
    | questions.Question
    | questions.Answer
    | Refusal
    | Award
    | Timetable
    | Dismissal
    | Invitation
    | FinalRoute
    | talk.Talk
    | day.DayContent
    | daily.DailyRequest
    | daily.DailyReply
)


class Kind(NamedTuple):
    name: str
    content: type[Content]
    performative: Performative
    protocol: InteractionProtocol = InteractionProtocol.PLANNING
    single_stanza: bool = False


CATALOGUE = (
    Kind("ack", Ack, Performative.CONFIRM, InteractionProtocol.LINK),
    Kind("ping", Ping, Performative.QUERY_IF, InteractionProtocol.LINK),
    Kind("not-understood", NotUnderstood, Performative.NOT_UNDERSTOOD, InteractionProtocol.LINK),
    Kind("failure", Failure, Performative.FAILURE, InteractionProtocol.LINK),
    Kind("join", Join, Performative.SUBSCRIBE),
    Kind("call", Call, Performative.REQUEST),
    Kind("fetch", Fetch, Performative.QUERY_REF, single_stanza=True),
    Kind("territory", Territory, Performative.INFORM),
    Kind("matrices", Matrices, Performative.INFORM),
    Kind("row", AddedRow, Performative.INFORM),
    Kind("entry", questions.Entry, Performative.INFORM),
    Kind("price", questions.Price, Performative.CFP),
    Kind("priced", questions.Priced, Performative.PROPOSE),
    Kind("complete", questions.Complete, Performative.CFP),
    Kind("completed", questions.Completed, Performative.PROPOSE),
    Kind("relax", questions.Relax, Performative.QUERY_REF),
    Kind("relaxed", questions.Relaxed, Performative.INFORM),
    Kind("improve", questions.Improve, Performative.CFP),
    Kind("improved", questions.Improved, Performative.PROPOSE),
    Kind("rearrange", questions.Rearrange, Performative.CFP),
    Kind("rearranged", questions.Rearranged, Performative.PROPOSE),
    Kind("why-not", questions.WhyNot, Performative.QUERY_REF),
    Kind("objections", questions.Objections, Performative.INFORM),
    Kind("confirm", questions.Confirm, Performative.QUERY_IF),
    Kind("confirmation", questions.Confirmation, Performative.INFORM),
    Kind("refusal", Refusal, Performative.REFUSE),
    Kind("award", Award, Performative.ACCEPT_PROPOSAL),
    Kind("timetable", Timetable, Performative.AGREE),
    Kind("dismissal", Dismissal, Performative.REJECT_PROPOSAL),
    Kind("invitation", Invitation, Performative.REQUEST),
    Kind("final-route", FinalRoute, Performative.INFORM),
    Kind("stock", talk.Stock, Performative.INFORM, InteractionProtocol.GOSSIP),
    Kind("opening", talk.Opening, Performative.CFP, InteractionProtocol.GOSSIP),
    Kind("offer", talk.Offer, Performative.PROPOSE, InteractionProtocol.GOSSIP),
    Kind("trade", talk.Trade, Performative.ACCEPT_PROPOSAL, InteractionProtocol.GOSSIP),
    Kind("tally", talk.Tally, Performative.INFORM, InteractionProtocol.GOSSIP),
    Kind("regroup", talk.Regroup, Performative.REQUEST, InteractionProtocol.GOSSIP),
    Kind("hello", day.Hello, Performative.SUBSCRIBE, InteractionProtocol.DRIVING, single_stanza=True),
    Kind("roll-call", day.RollCall, Performative.REQUEST, InteractionProtocol.DRIVING, single_stanza=True),
    Kind("itinerary", day.Itinerary, Performative.INFORM, InteractionProtocol.DRIVING),
    Kind("claim", day.Claim, Performative.REQUEST, InteractionProtocol.DRIVING, single_stanza=True),
    Kind("grant", day.Grant, Performative.AGREE, InteractionProtocol.DRIVING, single_stanza=True),
    Kind("report", day.Report, Performative.INFORM, InteractionProtocol.DRIVING, single_stanza=True),
    Kind("inquiry", day.Inquiry, Performative.QUERY_IF, InteractionProtocol.DRIVING, single_stanza=True),
    Kind("finding", day.Finding, Performative.INFORM, InteractionProtocol.DRIVING, single_stanza=True),
    Kind("checkpoint", witness.Checkpoint, Performative.INFORM, InteractionProtocol.DRIVING),
    Kind(
        "record-query",
        day.RecordQuery,
        Performative.QUERY_REF,
        InteractionProtocol.DRIVING,
        single_stanza=True,
    ),
    Kind("testimony", witness.Testimony, Performative.INFORM, InteractionProtocol.DRIVING),
    Kind("briefing", day.Briefing, Performative.INFORM, InteractionProtocol.DRIVING),
    Kind("deed", day.Deed, Performative.INFORM, InteractionProtocol.DRIVING, single_stanza=True),
    Kind(
        "appointment", day.Appointment, Performative.INFORM, InteractionProtocol.DRIVING, single_stanza=True
    ),
    Kind("trouble", day.Trouble, Performative.INFORM, InteractionProtocol.DRIVING, single_stanza=True),
    Kind(
        "status-query",
        day.StatusQuery,
        Performative.QUERY_REF,
        InteractionProtocol.DISPATCH,
        single_stanza=True,
    ),
    Kind("status", day.StatusReply, Performative.INFORM, InteractionProtocol.DISPATCH),
    Kind("event", day.Submission, Performative.REQUEST, InteractionProtocol.DISPATCH, single_stanza=True),
    Kind("close", day.Closing, Performative.REQUEST, InteractionProtocol.DISPATCH, single_stanza=True),
    Kind("verdict", day.Receipt, Performative.INFORM, InteractionProtocol.DISPATCH, single_stanza=True),
    Kind("directive", daily.Directive, Performative.REQUEST, InteractionProtocol.DAILY),
    Kind("obeyed", daily.Obeyed, Performative.INFORM, InteractionProtocol.DAILY),
    Kind("problem-query", daily.ProblemQuery, Performative.QUERY_REF, InteractionProtocol.DAILY),
    Kind("problem", daily.ProblemReply, Performative.INFORM, InteractionProtocol.DAILY),
    Kind("days-query", daily.DaysQuery, Performative.QUERY_REF, InteractionProtocol.DAILY),
    Kind("days", daily.DayList, Performative.INFORM, InteractionProtocol.DAILY),
    Kind("day-query", daily.DayQuery, Performative.QUERY_REF, InteractionProtocol.DAILY),
    Kind("day", daily.DayReply, Performative.INFORM, InteractionProtocol.DAILY),
    Kind("contents-query", statement.ContentsQuery, Performative.QUERY_REF, InteractionProtocol.DAILY),
    Kind("contents", statement.Contents, Performative.INFORM, InteractionProtocol.DAILY),
    Kind("statement-query", statement.StatementQuery, Performative.QUERY_REF, InteractionProtocol.DAILY),
    Kind("statement", statement.Statement, Performative.INFORM, InteractionProtocol.DAILY),
    Kind("correction", statement.CorrectionRequest, Performative.REQUEST, InteractionProtocol.DAILY),
    Kind("corrected", statement.Corrected, Performative.INFORM, InteractionProtocol.DAILY),
    Kind("denial", daily.Denial, Performative.REFUSE, InteractionProtocol.DAILY),
)
