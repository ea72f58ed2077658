"""One message of every type."""

import dataclasses
import math

import numpy as np

from dimasa.routing import questions as q
from dimasa.routing import statement
from dimasa.routing.added_rows import AddedRow
from dimasa.routing.daily import instructions
from dimasa.routing.daily.draft import Draft
from dimasa.routing.daily.public_problem import PublicProblem
from dimasa.routing.daily.status import DayEntry, DayState, Leftover
from dimasa.routing.day import events, witness
from dimasa.routing.day.deeds import Act
from dimasa.routing.day.report import DayReport, DayRoute, DayUnserved, Incident
from dimasa.routing.day.status import DayStatus, Phase, VehicleState, VehicleStatus
from dimasa.routing.day.stops import Origin, Stop, StopKind, Waypoint
from dimasa.routing.gossip import talk
from dimasa.routing.gossip.invitation import FinalRoute, Invitation
from dimasa.routing.model import Customer, Member, Place, Territory, Window
from dimasa.routing.plan import Objective, Status
from dimasa.routing.proposals import pack
from dimasa.xmpp.protocol import daily_messages as daily
from dimasa.xmpp.protocol import day_messages as d
from dimasa.xmpp.protocol import messages as m
from tests.routing.table import ruins_of

AWKWARD = 'Ünï 车 <&"@/> \x00\n\ud800'
TERRITORY = Territory(
    Place(index=0),
    (Customer(AWKWARD, Place(index=1), 5.5, window=Window(2.0, math.inf), needs=frozenset({"b", "a"})),),
    distances=np.array([[0.0, 1.5], [math.inf, 0.0]]),
)
PRICES, BANDS = np.array([0.1, -2.0]), (q.Band(-math.inf, math.inf, 1.0),)
TERMS = q.Terms(PRICES, BANDS, excluded=(1,), together=((0, 1),), sieves=(q.Sieve(PRICES, BANDS, 0.5),))
PROPOSALS = pack([((3, 1, 2), 7.25), ((), 0.0), ((65535,), -1.0)])
STOP = Stop(StopKind.SERVICE, AWKWARD, 3.0, 1.0, 2.5, 1.5)
ORIGIN = Origin((Waypoint(StopKind.VISIT, TERRITORY.customers[0]),), 2.0, True, frozenset({"c1"}))
STATUS = DayStatus(
    Phase.OPERATING,
    2.0,
    (VehicleStatus("v1", VehicleState.WORKING, "driving home", (STOP,)),),
    TERRITORY.depot,
    unserved=(DayUnserved("c1", "It was cancelled.", False, True),),
    incidents=(Incident(1.0, events.Cancel("c1")),),
    dropped=(("stale", 2),),
)
CHECKPOINT = witness.Checkpoint(witness.Mark("day", "ab", 1.8e9, 4.0, 1.7e9), 1.8e9, ("c2",))
PROBLEM = PublicProblem(
    TERRITORY, (Member("v1"),), (("v1", AWKWARD),), details=((AWKWARD, (("phone", "112"),)),)
)
ROUTE = DayRoute("v1", (AWKWARD,), 4.0, stops=(STOP,), transfer=-1.5)
DRAFT = Draft(
    Status.OPTIMAL,
    (ROUTE,),
    (),
    4.0,
    4.0,
    1,
    leftovers=(Leftover(TERRITORY.customers[0], "mon", "No room."),),
)
DAY_OF_WORK = statement.StatementDay(
    "mon", "v1", 0.0, 4.0, 4.0, work=statement.Work((statement.Job(AWKWARD, 5.5),))
)
SAMPLES = [
    daily.Directive("1", instructions.Submit(PROBLEM, "mon", absent=frozenset({"v2"})), "ticket"),
    daily.Directive("2", instructions.Availability("v1", "2026-05-04", hours=Window(540.0, 780.0))),
    *(
        daily.Directive("3", kind())
        for kind in (instructions.Approve, instructions.Redraft, instructions.Discard, instructions.EndDay)
    ),
    daily.Obeyed("mon"),
    daily.Denial("there is no draft"),
    daily.ProblemQuery(),
    daily.ProblemReply(PROBLEM),
    daily.DaysQuery(),
    daily.DayList((DayEntry("mon", DayState.DRAFT),)),
    daily.DayQuery("mon"),
    daily.DayReply(
        "mon", PROBLEM, DRAFT, DayReport(Status.FEASIBLE, (ROUTE,), STATUS.unserved, 4.0, None, 0)
    ),
    statement.ContentsQuery(),
    statement.Contents(("mon",), ("v1",), ()),
    statement.StatementQuery("v1"),
    statement.Statement("v1", statement.Scope.VEHICLE, (DAY_OF_WORK,)),
    statement.CorrectionRequest("1", "mon", AWKWARD, "v1", 2.5),
    statement.Corrected("v1", 2.5),
    m.Ack(3),
    m.Ping(),
    m.NotUnderstood(),
    m.Failure(),
    m.Join(),
    m.Call(TERRITORY, ORIGIN),
    m.Call(None, ORIGIN, m.Digests("ab", "cd")),
    m.Fetch("ab"),
    TERRITORY,
    m.Matrices(TERRITORY.distances, None),
    AddedRow(Place(3.0, 4.0, index=2), np.ones((2, 2)), None, True),
    q.Entry(Member(AWKWARD, "van", 3.0), frozenset(q.Skill), -1.0, "abc"),
    q.Price(TERMS, -math.inf, 10),
    q.Priced(PROPOSALS, None),
    q.Complete(TERMS, 0.5, 10),
    q.Completed(pack([]), 0),
    q.Improve((1, 2), ruins_of([[1], [3, 4]], [[2]]), 5),
    q.Improved(PROPOSALS, np.array([1, 0], np.uint16)),
    q.Rearrange(
        np.array([3, 1], np.uint16), np.ones(1, np.uint16), np.array([0.0, 2.5]), 0.5, math.inf, 9, 7
    ),
    q.Rearranged(PROPOSALS),
    q.Relax(np.array([1.5, -2.0]), 0.5, -math.inf, 0.25, 7.5, 0.125, True),
    q.Relaxed(3.5, 4.25, 9.0, np.array([0.0, 1.25]), np.array([-math.inf, 12.0])),
    q.WhyNot((), (3,)),
    q.Objections((q.Objection(3, q.Rule.CAPACITY, False, (1,)), q.Objection(4, None))),
    q.Confirm((1, 2)),
    q.Confirmation(4.0, (2,)),
    m.Refusal(),
    m.Award((AWKWARD,), 4.0),
    m.Dismissal("it fell silent"),
    m.Timetable((STOP,)),
    Invitation((Member("v1"),), Objective.TOTAL, 3, (2,), (1, 2), -4.0, True),
    FinalRoute(("v1",), (2, 1), q.Confirmation(4.0), q.Objections(()), 5, 60, 7000),
    talk.Stock((1, 1, 2)),
    talk.Opening(talk.Holding((3, 1), (2,), 4.5)),
    talk.Offer(talk.Holding(), PROPOSALS, ruins_of([[1], [3, 4]])),
    talk.Trade(1, (2,)),
    talk.Tally(PRICES, 3, (2,), (talk.Turnover(0, 7),), (1,), True, False),
    talk.Regroup(frozenset({AWKWARD})),
    d.Hello(Member("v1"), "record"),
    d.RollCall(),
    CHECKPOINT,
    d.RecordQuery("day"),
    witness.Testimony(("c1",), (STOP,), CHECKPOINT),
    d.Closing("ticket"),
    d.Itinerary("day", 2.0, d.Duty.WORKING, (STOP,), True, 7, 4.0),
    d.Claim(AWKWARD),
    d.Grant("day", AWKWARD),
    d.Report(StopKind.END, None),
    d.Inquiry("day", AWKWARD),
    d.Finding(True),
    d.Trouble("1", 2.0),
    d.Deed("2", Act.ENDED, AWKWARD, 7.5, failure=events.Failed(AWKWARD, 3.0, True, wait=5.0)),
    d.Briefing((d.Order(Customer("c1", Place(1.0, 2.0), 9.0), (("Note", AWKWARD),)),), None, 15.0, Place()),
    d.Appointment(3, math.inf),
    d.StatusQuery(),
    d.StatusReply(STATUS, "ticket"),
    d.Submission("1", "ticket", events.Change("c1", window=Window(1.0, math.inf), needs=frozenset())),
    d.Receipt("there is no customer 'c9'"),
]


def bulk_answer(routes):
    random = np.random.default_rng(0)
    offsets = np.arange(routes + 1, dtype=np.int64) * 6
    stops = random.integers(0, 100, 6 * routes).astype(np.uint16)
    return q.Completed(type(PROPOSALS)(offsets, stops, random.random(routes)), routes)


def plain(value):
    """A form in which two messages can be compared, types and arrays included."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if dataclasses.is_dataclass(value):
        return type(value), [plain(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, tuple):
        return type(value), [plain(item) for item in value]
    return value
