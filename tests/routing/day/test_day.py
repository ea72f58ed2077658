import pytest

from dimasa.routing.day import events as e
from dimasa.routing.day import facts
from dimasa.routing.day.stops import StopKind
from dimasa.routing.day.summary import report_of
from dimasa.routing.day.tour import Condition
from dimasa.routing.model import Place
from tests.agents.days import road
from tests.routing.day.timetables import happen, planned_day, serve, write


def test_only_what_outdates_the_plan_raises_the_revision():
    day = serve(planned_day(), 10, "a")
    write(
        day,
        11,
        facts.Tallied(1, 1),
        facts.Queued("later", e.Cancel("e1", 12)),
        facts.Refused("later", "served"),
    )
    assert day.revision == 0
    assert happen(day, 12, e.Cancel("w2")).revision == 1
    assert write(day, 13, facts.Lost("a", "it fell silent", Condition.AWAITED)).revision == 2


def test_a_breakdown_releases_the_customers_ahead_but_not_the_locked_ones():
    assignments = happen(planned_day(road(e2={"locked": True})), 5, e.Breakdown("a")).assignments
    assert assignments.released == {"e1": "a"} and assignments.locked_to("e2") == "a"


def test_a_re_plan_keeps_only_the_stop_that_a_vehicle_has_set_out_for():
    tour = write(planned_day(), 5, facts.Frozen()).assignments.tours["a"]
    assert ([stop.at for stop in tour.ahead], tour.loose) == (["e1"], ("e2",))
    assert write(planned_day(), 0, facts.Frozen()).assignments.tours["a"].loose == ("e1", "e2")


def test_a_drive_to_a_cancelled_customer_ends_in_a_visit():
    (stop,) = happen(planned_day(), 5, e.Cancel("e1")).assignments.tours["a"].ahead
    assert (stop.kind, stop.at, stop.start) == (StopKind.VISIT, "e1", 10)


@pytest.mark.parametrize(
    ("served", "customers", "in_doubt"), [(True, ("e1",), []), (False, (), []), (None, (), ["e1"])]
)
def test_a_grant_ends_as_the_vehicle_settles_it(served, customers, in_doubt):
    report = report_of(
        write(planned_day(), 10, facts.Granted("a", "life", "record"), facts.Settled("a", served))
    )
    assert report.routes[0].customers == customers
    assert [entry.customer for entry in report.unserved if entry.in_doubt] == in_doubt


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (e.Cancel("e1"), "has already served"),
        (e.Cancel("nobody"), "there is no customer"),
        (e.Change("e2", place=Place(x=3.0)), "has already set out"),
        (e.Repair("a"), "is not broken"),
        (e.Enrolment("b"), "already a vehicle"),
        (e.Delay("a", -1.0), "not negative"),
    ],
)
def test_an_event_that_cannot_happen_says_why(event, reason):
    assert reason in serve(planned_day(), 10, "a").foreseen_refusal(event, 12)
