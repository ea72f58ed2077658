import math
import random
from dataclasses import replace

import numpy as np
import pytest

from dimasa.routing.checking.plan import check_plan
from dimasa.routing.model import (
    Break,
    Customer,
    Pickup,
    Place,
    Problem,
    Tariff,
    Territory,
    UnloadingPlace,
    Vehicle,
    Window,
)
from dimasa.routing.stated import StatedPlan, StatedRoute
from dimasa.routing.steps import Step, StepKind
from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.schedule import schedule
from dimasa.routing.verdict import as_plan

ONE = Customer("one", Place(4, 0), 30, (3, 1), service=1, optional=True, pickup=Pickup(Place(2, 0), 2))
TWO = Customer("two", Place(8, 0), 40, (1, 4), optional=True, pickup=Pickup(Place(6, 0)))
PLAIN = Customer("plain", Place(9, 0), 10, (2, 2), optional=True)


def route(vehicle, text):
    """A name with a plus in front is a pickup."""
    steps = tuple(
        Step(name.lstrip("+"), StepKind.PICKUP if name[0] == "+" else StepKind.SERVICE)
        for name in text.split()
    )
    return StatedRoute(vehicle, tuple(s.customer for s in steps if s.kind is StepKind.SERVICE), steps=steps)


def check(first, second="", customers=(ONE, TWO, PLAIN), tariff=None, **vehicle):
    problem = Problem(
        Territory(Place(0, 0), customers), (Vehicle("A", **vehicle), Vehicle("B")), tariff=tariff
    )
    routes = route("A", first) if isinstance(first, str) else first, route("B", second)
    return check_plan(problem, StatedPlan(routes))


def messages(verdict):
    return [violation.message for violation in verdict.violations]


def test_a_valid_plan_gets_its_true_figures_and_keeps_its_steps():
    verdict = check("+one one +two two plain", capacity=(5, 6), max_stops=3, max_daily_load=(6, 7))
    driven = verdict.routes[0]
    assert verdict.valid
    assert (driven.profit, driven.distance, driven.loads) == (62, 18, (5, 6))
    assert (driven.customers, driven.starts) == (("one", "two", "plain"), (6, 11, 12))
    assert driven.step_starts == (2, 6, 9, 11, 12)
    assert [r.sequence for r in as_plan(verdict).routes] == [("one", "one", "two", "two", "plain"), ()]


def test_a_tariff_charges_the_service_of_both_halves():
    assert check("+one one", tariff=Tariff(0.5, 1, 2)).routes[0].profit == 30 - 4 - 1 - 2 * 3


@pytest.mark.parametrize(
    ("first", "second", "rule", "step", "message"),
    [
        ("one +one", "", "pair", None, "A delivers one before its pickup"),
        ("+one", "one", "pair", None, "A fetches one, but B delivers it; one vehicle must do both"),
        ("one", "", "pair", "pickup", "A delivers one, but its pickup is on no route"),
        ("+one", "", "pair", "service", "A fetches one, but its delivery is on no route"),
        ("+one one", "+one", "duplicate", "pickup", "one is fetched 2 times, by A and B"),
        ("+one one one", "", "duplicate", None, "one appears 2 times: on the route of A"),
        ("+plain plain", "", "pair", "pickup", "A fetches plain, which has no pickup"),
        ("+ghost", "", "unknown", "pickup", "A fetches ghost, which is not a customer of this problem"),
    ],
)
def test_a_half_out_of_place_is_one_fault(first, second, rule, step, message):
    assert [(v.rule, v.step, v.message) for v in check(first, second).violations] == [(rule, step, message)]


def test_only_a_route_with_a_pair_needs_steps():
    assert check(StatedRoute("A", ("plain",))).valid
    assert messages(check(StatedRoute("A", ("one", "plain", "two")))) == [
        "the route of A needs steps, to say when it fetches one and two"
    ]


def test_steps_must_agree_with_the_customers():
    assert messages(check(replace(route("A", "+one one plain"), customers=("plain", "one")))) == [
        "the steps of A do not agree with its customers: service 1 is one in the steps, "
        "but plain in the customers"
    ]


def test_a_late_half_is_named_and_a_tool_is_missed_once():
    late = replace(
        ONE, window=Window(0, 5), needs=frozenset({"box"}), pickup=Pickup(Place(2, 0), 2, Window(0, 1))
    )
    assert [(v.step, v.message) for v in check("+one one", customers=(late,)).violations] == [
        ("pickup", "A reaches the pickup of one at 2, after its window closes at 1"),
        (None, "A lacks a tool that one needs: box"),
        ("service", "A reaches the delivery of one at 6, after its window closes at 5"),
    ]


def test_a_missing_road_names_both_halves():
    pair = Customer("one", Place(index=2), 30, pickup=Pickup(Place(index=1)))
    roads = np.array([[0, 1, 1], [1, 0, math.inf], [1, 1, 0]])
    problem = Problem(Territory(Place(index=0), (pair,), distances=roads), (Vehicle("A"),))
    assert messages(check_plan(problem, StatedPlan((route("A", "+one one"),)))) == [
        "A has no road from the pickup of one to the delivery of one"
    ]


def test_goods_take_room_only_on_board_but_count_towards_the_day():
    assert messages(
        check("+one +two one two plain", capacity=(5, 7), max_stops=2, max_daily_load=(9, 6))
    ) == [
        "A carries 6 in dimension 1 at one time, more than its capacity of 5",
        "A carries 7 in dimension 2 in the day, more than its max_daily_load of 6",
        "A serves 3 customers, more than its max_stops of 2",
    ]


def test_a_vehicle_that_unloads_takes_no_pair():
    assert messages(check("+one one", unload=(UnloadingPlace(Place(1, 0)),))) == [
        "A has unloading places, so it cannot take the pair one"
    ]


def test_the_judge_agrees_with_the_rules_by_which_vehicles_plan():
    draw, valid = random.Random(1), 0

    def stop():
        place, opens = Place(draw.uniform(0, 9), draw.uniform(0, 9)), draw.uniform(0, 20)
        return {"place": place, "service": draw.uniform(0, 2), "window": Window(opens, opens + 55)}

    for _ in range(150):
        pickups = Pickup(**stop()), Pickup(**stop()), Pickup(**stop()), None
        customers = tuple(
            Customer(str(n), revenue=20, demand=(draw.randint(0, 3), draw.randint(0, 3)), pickup=p, **stop())
            for n, p in enumerate(pickups)
        )
        vehicle = {"capacity": (6, 6), "max_stops": draw.choice([3, 4, 4, 4]), "max_daily_load": (9, 9)}
        vehicle |= {
            "cost_per_time": draw.choice([0, 0.3]),
            "break_": draw.choice([None, Break(4, Window(20, 30))]),
        }
        order = draw.sample([0, 0, 1, 1, 2, 2, 3], 7)
        text = " ".join(f"+{n}" if n in order[at + 1 :] else str(n) for at, n in enumerate(order))
        verdict = check(text, customers=customers, **vehicle)
        planned = schedule(rules_of(Vehicle("A", **vehicle), Territory(Place(0, 0), customers)), order)
        assert {violation.rule for violation in verdict.violations} == set(planned.broken)
        if verdict.valid:
            valid += 1
            assert verdict.routes[0].profit == pytest.approx(planned.profit)
    assert 30 < valid < 120
