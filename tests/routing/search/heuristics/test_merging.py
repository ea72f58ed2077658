import pytest

from dimasa.routing.model import Customer, Place, Territory, Vehicle
from dimasa.routing.plan import Objective
from dimasa.routing.questions import Confirm
from dimasa.routing.search.heuristics.merging import Outcome, merge_outcomes, merged
from dimasa.routing.search.instance import PricedRoute, instance_of
from dimasa.routing.search.replan import Replan
from dimasa.routing.vehicle.planner import Planner

BASE = (1, 2, 3, 4, 5, 6)


@pytest.mark.parametrize(
    ("offered", "present", "both"),
    [
        ((1, 7, 2, 3, 4, 5, 6), (1, 2, 3, 4, 6), (1, 7, 2, 3, 4, 6)),
        ((2, 1, 3, 4, 5, 6), (1, 2, 3, 4, 5, 6, 8), (2, 1, 3, 4, 5, 6, 8)),
        ((1, 3, 4, 5, 6), (1, 2, 4, 5, 6), None),
        ((1, 7, 2, 3, 4, 5, 6), (1, 8, 2, 3, 4, 5, 6), None),
        ((7, 1, 2, 3, 4, 5, 6), (1, 2, 3, 4, 5, 6, 7), None),
        ((3, 4, 1, 2, 5, 6), (1, 4, 5, 2, 3, 6), None),
    ],
    ids=["apart", "at both ends", "neighbours freed", "one leg", "one customer", "a loop"],
)
def test_two_changes_merge_unless_they_overlap(offered, present, both):
    assert merged(BASE, offered, present) == both


@pytest.mark.parametrize(("capacity", "taken"), [(4, {0, 1, 2, 3}), (3, {0, 1, 2})])
def test_a_second_customer_moves_only_if_the_vehicle_can_take_both(capacity, taken):
    places = [Place(1, 0), Place(2, 0), Place(3, 0), Place(4, 0), Place(0, 9), Place(0, 10)]
    territory = Territory(
        Place(0, 0), tuple(Customer(f"c{i}", at, 50, demand=1) for i, at in enumerate(places))
    )
    planners = {v.id: Planner(v, territory) for v in (Vehicle("east", capacity=capacity), Vehicle("north"))}
    instance = instance_of(territory, [p.entry(b"") for p in planners.values()], Objective.TOTAL, Replan())

    def priced(**routes):
        return {v: PricedRoute(r, planners[v].answer(Confirm(r)).profit) for v, r in routes.items()}

    base, solution = priced(east=(1, 2), north=(0, 4, 5, 3)), priced(east=(0, 1, 2), north=(4, 5, 3))
    second = Outcome({"east": (1, 2, 3), "north": (0, 4, 5)}, allowance=0.0)

    asking = merge_outcomes(instance, base, solution, [second], float("inf"))
    with pytest.raises(StopIteration):
        asking.send({v: planners[v].answer(question) for v, question in next(asking).items()})

    assert set(solution["east"].route) == taken
    assert set(solution["north"].route) == set(range(6)) - taken
