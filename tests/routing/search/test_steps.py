from itertools import repeat
from types import SimpleNamespace

from dimasa.routing.questions import Confirm
from dimasa.routing.search.open_round import Dispensable, Unawaited
from dimasa.routing.search.pace import Pace
from dimasa.routing.search.steps import Task, without_waiting

QUESTIONS = {"near": Confirm((1,)), "far": Confirm((2,))}


def fleet(pace, others=()):
    return SimpleNamespace(pace=pace, group_of=[*QUESTIONS, *others])


def asking(heard):
    heard.append((yield QUESTIONS))


def test_on_fast_links_a_round_waits_for_everybody():
    (pace := Pace()).measure({"near": 0.001, "far": 0.09})
    assert next(without_waiting(asking([]), None, fleet(pace))) is QUESTIONS


def test_a_round_that_leaves_most_of_a_distant_fleet_free_is_not_waited_for():
    (pace := Pace()).measure(dict.fromkeys([*QUESTIONS, "c", "d"], 0.3))
    assert type(next(without_waiting(asking([]), None, fleet(pace, "cd")))) is Unawaited


def test_another_task_goes_on_until_the_last_answer_has_come():
    round_trips, heard = {"near": 0.001, "far": 1.0}, []
    (pace := Pace()).measure(round_trips)
    assert (pace.usual, pace.slowest, pace.behind) == (0, 1, {"far"})
    work = without_waiting(asking(heard), Task(nothing for nothing in repeat({})), fleet(pace))
    assert type(next(work)) is Dispensable

    pace.measure(round_trips, owing=["far"])
    assert [work.send({"near": "a"}), work.send({}), work.send({})] == [{}, {}, {}]
    pace.measure(round_trips)
    assert work.send({})["far"] is QUESTIONS["far"] and not heard
    try:
        work.send({"far": "b"})
    except StopIteration:
        heard.append("ended")
    assert heard == [{"near": "a", "far": "b"}, "ended"]
