from itertools import count

from dimasa.routing.search.heuristics.cooling import stages


def clock(seconds, step):
    ticks = count()
    return lambda: seconds - step * next(ticks)


def test_with_time_enough_the_clock_changes_nothing():
    assert list(stages(30, clock(60, 0.013))) == list(stages(30))
    assert [stage.cooled for stage in stages(3)] == [0, 0.5, 1]


def test_when_time_is_short_it_still_gets_cold():
    cooled = [stage.cooled for stage in stages(1000, clock(10, 0.5))]

    assert len(cooled) == 19 and cooled == sorted(cooled) and cooled[-1] > 0.9


def test_with_no_time_left_there_is_no_round():
    assert not list(stages(30, lambda: 0.0))
