"""A vehicle that was held up keeps its own customers past its hours, and takes no others there."""

from dataclasses import replace

import pytest

from dimasa.routing.day.stops import Origin, StopKind, Waypoint
from dimasa.routing.model import Customer, Place, Territory, Vehicle, Window
from dimasa.routing.questions import Confirm, Rule, WhyNot
from dimasa.routing.vehicle.planner import Planner
from dimasa.routing.vehicle.timetable import progress_at

LIMITS = {Rule.SHIFT: Vehicle("v", shift=Window(0, 100)), Rule.DURATION: Vehicle("v", max_duration=90)}
SERVED = Waypoint(StopKind.SERVICE, Customer("served", Place(50, 0), 100))
HELD_UP = Origin((SERVED,), ready=80, may_be_late=True, departed=10, idle_since=60, own=frozenset({"own"}))


def planner_of(vehicle, origin=HELD_UP, **figures):
    """Both customers are reached at 90, and the hours end at 100."""
    customers = Customer("new", Place(60, 0), 100, **figures), Customer("own", Place(60, 0), 100, service=30)
    territory = Territory(Place(0, 0), customers)
    return Planner(vehicle, territory, progress_at(origin, vehicle, territory))


@pytest.mark.parametrize("limit", LIMITS)
def test_new_work_may_end_with_the_hours_and_be_followed_by_its_own(limit):
    planner = planner_of(LIMITS[limit], service=10)

    assert planner.answer(Confirm((0, 1))).profit == 180
    assert planner.answer(Confirm((1, 0))).profit is None


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize(
    "figures",
    [{"service": 11}, {"window": Window(200, 300)}, {"windows": (Window(0, 5), Window(101, 110))}],
    ids=["ends late", "opens late", "second window"],
)
def test_new_work_past_the_hours_is_refused_by_the_name_of_the_limit(limit, figures):
    (objection,) = planner_of(LIMITS[limit], **figures).answer(WhyNot((), (0,))).objections

    assert (objection.rule, objection.alone) == (limit, True)


def test_a_window_that_is_missed_anyway_is_still_named():
    planner = planner_of(LIMITS[Rule.SHIFT], window=Window(0, 85))

    assert planner.answer(WhyNot((), (0,))).objections[0].rule is Rule.WINDOW


def test_a_coordinator_that_names_no_own_customers_excuses_all():
    planner = planner_of(LIMITS[Rule.SHIFT], replace(HELD_UP, own=None), service=11)

    assert planner.answer(Confirm((0,))).profit == 80


def test_vehicles_with_other_own_customers_do_not_answer_for_each_other():
    origins = HELD_UP, replace(HELD_UP, own=frozenset({"new"}))

    assert len({planner_of(LIMITS[Rule.SHIFT], origin).entry(b"key").fingerprint for origin in origins}) == 2
