"""No more is claimed than is proved."""

from dataclasses import replace

import pytest

from dimasa import Comparison, Place, Plan, Problem, Route, Status, Territory, Unserved, Vehicle
from dimasa.formats.results.story import replanning_lines
from dimasa.formats.results.wording import what_fairness_costs, what_is_proved
from dimasa.routing.day.events import EventType
from dimasa.routing.day.report import Replanning

PROBLEM = Problem(Territory(Place(0, 0), ()), (Vehicle("Ana"), Vehicle("Bo"), Vehicle("Cy")))


def plan_of(*profits, **changes):
    routes = tuple(Route(v.id, (), profit) for v, profit in zip(PROBLEM.vehicles, profits, strict=True))
    return replace(Plan(Status.FEASIBLE, routes, (), min(profits), None, 0), **changes)


FAIR = plan_of(30, 20, 40, status=Status.OPTIMAL, worst_bound=20, levels_proved=3)
RICH = plan_of(0, 60, 40, status=Status.OPTIMAL)
LEFT_OUT = (Unserved("moor", "too far"),)


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        (FAIR, "Proved fairest"),
        (replace(FAIR, levels_proved=1), "Proved: no plan gives the worst-off member more."),
        (RICH, "Fairness was not a goal"),
        (plan_of(1, 2, 3, levels_proved=2), "the 2 lowest profits cannot be raised"),
        (plan_of(1, 2, 3, worst_bound=22.5), "no plan gives the worst-off member more than 22.50"),
        (plan_of(200, 300, 400, worst_bound=203.301), "the fairest would add at most 3.31 (1.7%)."),
        (plan_of(-5, 2, 3, worst_bound=1), "the fairest would add at most 6.00. A longer"),
        (
            plan_of(5, 6, 7, worst_bound=5, unserved=LEFT_OUT),
            "as many mandatory customers gives the worst-off",
        ),
        (plan_of(5, 6, 7, worst_bound=5), "the fairest would add nothing."),
        (
            plan_of(20, 30, 50, total_bound=104),
            "more than 104.00, so the best would add at most 4.00 (4.0%).",
        ),
        (plan_of(1, 2, 3), "Not proved best: a longer search"),
    ],
)
def test_what_is_proved_of_a_plan(plan, expected):
    assert expected in what_is_proved(plan)


def test_a_replan_that_is_not_proved_says_what_is_left_to_gain():
    said = next(replanning_lines(Replanning(5.0, EventType.CANCEL, 10.0, worst_gap=12.301)))

    assert said == "Re-planned in 10.0 s, not proved best, but the worst-off could gain at most 12.31."


def test_a_proved_comparison():
    assert list(what_fairness_costs(Comparison(FAIR, RICH), PROBLEM)) == [
        "The fair plan gives up 10.00 of the fleet's 100.00, or 10.0%.",
        "Proved: no plan earns the fleet more than 100.00.",
        "The worst-off member has 20.00 (Bo), against 0.00 (Ana) in the most profitable plan.",
        "More is proved impossible: every plan leaves somebody with 20.00 or less.",
    ]


@pytest.mark.parametrize(
    ("fair", "other", "expected", "not_claimed"),
    [
        (
            plan_of(30, 20, 40, worst_bound=25),
            RICH,
            "gives everybody more than 25.00",
            "is proved impossible",
        ),
        (plan_of(30, 20, 40), RICH, "may find a fairer plan", "is proved impossible"),
        (FAIR, plan_of(0, 60, 40), "Not proved: a longer search", "Proved: no plan earns"),
        (
            FAIR,
            plan_of(0, 60, 40, total_bound=110),
            "would add at most 10.00 (10.0%)",
            "Proved: no plan earns",
        ),
        (FAIR, plan_of(0, 0, 50), "gives up nothing", "Proved: no plan earns"),
        (FAIR, FAIR, "gives up nothing", "Proved: no plan earns"),
        (FAIR, plan_of(0, 90, 40, unserved=LEFT_OUT), "not the cost of fairness alone", "gives up"),
        (
            replace(FAIR, unserved=LEFT_OUT),
            replace(RICH, unserved=LEFT_OUT),
            "plan that serves as many",
            "alone",
        ),
        (plan_of(-9, -9, -9), plan_of(0, 0, -20), "gives up 7.00 of the fleet's -20.00.", "%"),
    ],
)
def test_a_comparison_that_is_not_proved_or_not_like_for_like(fair, other, expected, not_claimed):
    said = " ".join(what_fairness_costs(Comparison(fair, other), PROBLEM))
    assert expected in said
    assert not_claimed not in said
