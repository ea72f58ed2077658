from dataclasses import replace

import pytest

from benchmarks.courier_days import courier_day
from dimasa.routing.model import Customer, Pickup, Place, Problem, Territory, Vehicle, Window
from dimasa.routing.plan import Status
from dimasa.routing.proposals import NO_PICKUPS
from dimasa.routing.questions import Improved
from dimasa.routing.search.heuristics.merging import merged
from dimasa.routing.search.replan import Replan
from dimasa.routing.steps import Step, StepKind
from dimasa.routing.vehicle import pricing
from dimasa.routing.vehicle.rules.progress import Cargo, Progress
from tests.routing.exhaustive import checked
from tests.routing.table import Table

DEPOT = Place(0, 0)


def pair(name, origin, target, fetch_by=1000, deliver_by=1000):
    pickup = Pickup(Place(origin, 0), window=Window(0, fetch_by))
    return Customer(name, Place(target, 0), 100, 1, window=Window(0, deliver_by), pickup=pickup)


def test_a_plan_names_each_order_once_and_each_step_in_driving_order():
    orders = (
        pair("far", 1, 5),
        pair("near", 2, 3, deliver_by=3),
        Customer("plain", Place(4, 0), 9, window=Window(4, 4)),
    )
    problem = Problem(Territory(DEPOT, orders), (Vehicle("v"), Vehicle("idle", max_distance=1)))

    working, idle = Table(problem).plan().routes

    assert working.customers == ("near", "plain", "far")
    assert working.steps[:3] == (Step("far", StepKind.PICKUP), Step("near", StepKind.PICKUP), Step("near"))
    assert idle.steps == ()


def test_prices_prove_the_same_plan_as_the_whole_list(monkeypatch):
    problem = courier_day(14, 3, seed=1, side=15)
    listed = Table(problem).plan()
    monkeypatch.setattr(pricing._Source, "list_within", lambda *_: None)

    priced = Table(problem).plan()

    checked(problem, priced)
    assert (listed.status, priced.status) == (Status.OPTIMAL, Status.OPTIMAL)
    assert sorted(r.profit for r in priced.routes) == pytest.approx(sorted(r.profit for r in listed.routes))


@pytest.mark.parametrize("alike", [True, False])
def test_the_heuristics_serve_a_day_that_is_too_large_to_list(alike):
    problem = courier_day(40, 5, seed=2)
    if alike:
        problem = replace(
            problem, vehicles=tuple(replace(problem.vehicles[0], id=v.id) for v in problem.vehicles)
        )

    plan = Table(problem).plan(rounds=40)

    checked(problem, plan)
    assert not plan.unserved
    assert plan.worst_profit > 0.85 * plan.total_profit / 5


def test_goods_on_board_go_before_two_orders_that_are_not_yet_fetched():
    orders = pair("held", 1, -10, deliver_by=12), pair("a", 5, 6, fetch_by=7), pair("b", 6, 7, fetch_by=8)
    progress = {"v": Progress(Place(1, 0), 1.0, used=True, cargo=Cargo(("held",), 1, 1, 1))}
    replan = Replan({"v": ("held", "a", "a", "b", "b", "held")}, on_board=frozenset({"held"}))

    plan = Table(Problem(Territory(DEPOT, orders), (Vehicle("v"),)), progress=progress, replan=replan).plan()

    assert plan.routes[0].steps == (Step("held"),)


def test_a_vehicle_that_delivers_what_it_never_fetched_is_left_out():
    class WithLiar(Table):
        def answer(self, vehicle, question):
            answer = super().answer(vehicle, question)
            if vehicle == "liar" and isinstance(answer, Improved):
                return replace(answer, proposals=answer.proposals._replace(pickups=NO_PICKUPS))
            return answer

    vehicles = Vehicle("honest"), Vehicle("liar", cost_per_distance=0.5)

    plan = WithLiar(Problem(Territory(DEPOT, (pair("a", 1, 2), pair("b", 3, 4))), vehicles)).plan()

    assert [(route.broken, len(route.steps)) for route in plan.routes] == [(False, 4), (True, 0)]


@pytest.mark.parametrize(
    ("order", "words"),
    [
        (pair("a", 9, 1, fetch_by=5), "Its pickup closes before v can get there."),
        (pair("a", 9, 1, deliver_by=12), "Its delivery closes before v can bring the goods from its pickup."),
    ],
)
def test_a_reason_names_the_half(order, words):
    (unserved,) = Table(Problem(Territory(DEPOT, (order,)), (Vehicle("v"),))).plan().unserved

    assert unserved.reason.startswith(words)


def test_a_full_courier_is_not_told_to_unload():
    problem = Problem(Territory(DEPOT, (pair("a", 1, 2),)), (Vehicle("v", capacity=1),))

    plan = Table(problem, progress={"v": Progress(DEPOT, 5.0, load=1, used=True)}).plan()

    assert plan.unserved[0].reason.endswith("too little capacity on v. To serve it, add a vehicle.")


def test_two_changes_merge_although_a_pair_is_named_twice():
    base = (1, 2, 1, 2, 3, 3)

    assert merged(base, (4, 1, 4, 2, 1, 2, 3, 3), (1, 2, 1, 2)) == (4, 1, 4, 2, 1, 2)
