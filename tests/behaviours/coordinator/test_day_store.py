from dataclasses import replace

import pytest

from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.formats.day.journal import open_journal
from dimasa.formats.day.journal_file import JournalError
from dimasa.routing.day import events as e
from dimasa.routing.day.clock import SimulatedClock, SteadyTime, WallClock
from dimasa.routing.day.facts import Opened
from dimasa.routing.model import Customer, Member, Place
from tests.agents.days import road


def start(journal, members="ab", problem=None):
    opening = Opened((problem or road()).territory, tuple((name, Member(name)) for name in members))
    return DayStore(
        journal, opening, SimulatedClock(1.0, lambda: 0.0), SteadyTime(float, float), address_of=str
    )


def test_the_day_of_another_problem_is_not_resumed():
    start(journal := open_journal(None))
    with pytest.raises(JournalError, match="another problem"):
        start(journal, problem=road(e1={"revenue": 1.0}))


def test_a_restart_follows_the_changes_to_the_roster_once():
    start(journal := open_journal(None))
    start(journal, members="bc")
    agenda = start(journal, members="bc").day.agenda
    assert [queued.event for queued in agenda] == [e.Enrolment("c"), e.Revocation("a")]


def test_an_event_is_judged_after_those_that_wait_before_it():
    store, cancel = start(open_journal(None)), e.Cancel("n", 30)
    store.submit("order", e.NewCustomer(Customer("n", Place(1.0, 1.0), 5.0), 20))
    with pytest.raises(e.EventRefused, match="no customer 'n'"):
        store.submit("too early", replace(cancel, time=10))
    store.submit("in time", cancel)
    assert [queued.id for queued in store.day.agenda] == ["order", "in time"]
    assert "n" not in store.day.assignments.customers


def test_the_wall_clock_does_not_follow_the_systems_back():
    seconds = iter([1120.0, 1060.0, 1180.0])
    clock = WallClock(lambda: next(seconds))
    clock.set(0.0, began=1000.0)
    assert [clock.time for _ in range(3)] == [2, 2, 3]
