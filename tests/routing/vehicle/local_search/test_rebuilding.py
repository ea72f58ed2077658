from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dimasa.routing.model import Customer, Place, Territory, Vehicle, Window
from dimasa.routing.questions import Improve
from dimasa.routing.vehicle.planner import Planner
from tests.routing.exhaustive import profit, random_problem
from tests.routing.table import ruins_of

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
LINE = Territory(Place(0, 0), tuple(Customer(f"c{x}", Place(x, 0), 50) for x in range(1, 7)))


def by_ruin(answer):
    routes = (answer.proposals.route(index) for index in range(1, answer.proposals.size))
    return [list(islice(routes, count)) for count in answer.counts]


@seeded
@given(seed=st.integers(0, 10**6), ties=st.booleans())
def test_every_rebuilt_route_keeps_the_rest_takes_whole_pieces_and_earns_what_it_says(seed, ties):
    problem = random_problem(seed, ties)
    territory, vehicle = problem.territory, problem.vehicles[0]
    everybody = list(range(len(territory.customers)))
    ruins = [[[c] for c in everybody[2:]], [piece for piece in (everybody[:2], everybody[4:]) if piece]]

    answer = Planner(vehicle, territory).answer(Improve(tuple(everybody[:3]), ruins_of(*ruins), 50))

    own = set(answer.proposals.route(0))
    assert own <= set(everybody[:3])
    for pieces, routes in zip(ruins, by_ruin(answer), strict=True):
        for route in routes:
            taken = [c for piece in pieces if piece[0] in route for c in piece]
            assert sorted(route) == sorted([*own.difference(*pieces), *taken])
    for index, claimed in enumerate(answer.proposals.profits):
        route = [territory.customers[customer] for customer in answer.proposals.route(index)]
        assert claimed == pytest.approx(profit(territory, vehicle, route))


@seeded
@given(seed=st.integers(0, 10**6), ties=st.booleans())
def test_one_customer_goes_to_its_best_place_whenever_it_has_one(seed, ties):
    problem = random_problem(seed, ties)
    territory, vehicle = problem.territory, problem.vehicles[0]
    everybody = list(range(len(territory.customers)))
    planner = Planner(vehicle, territory)

    answer = planner.answer(Improve(tuple(everybody[:2]), ruins_of(*([[c]] for c in everybody[2:])), 2))

    own = list(answer.proposals.route(0))
    for customer, routes in zip(everybody[2:], by_ruin(answer), strict=True):
        tries = ([*own[:place], customer, *own[place:]] for place in range(len(own) + 1))
        earned = [
            [profit(territory, vehicle, [territory.customers[c] for c in route]) for route in candidates]
            for candidates in (tries, (route for route in routes if customer in route))
        ]
        best, offered = (max((p for p in profits if p is not None), default=-np.inf) for profits in earned)
        assert offered == pytest.approx(best)


def test_only_routes_from_the_floor_to_the_ceiling_are_offered():
    ruins = ruins_of([[0], [1], [2]], floor=90, ceiling=100)

    (routes,) = by_ruin(Planner(Vehicle("v"), LINE).answer(Improve((), ruins, 50)))

    assert sorted(map(sorted, routes)) == [[0, 1], [0, 2], [1, 2]]


def test_a_piece_is_turned_round_when_only_that_fits():
    late, early = (Customer(f"c{x}", Place(x, 0), 50, window=Window(0, 20 - 3 * x)) for x in (-2, 5))

    answer = Planner(Vehicle("v"), Territory(Place(0, 0), (late, early))).answer(
        Improve((), ruins_of([[0, 1]], floor=1), 5)
    )

    assert by_ruin(answer) == [[(1, 0)]]


@pytest.mark.parametrize(
    "change", [{"sizes": [3]}, {"lengths": [1, 2]}, {"lengths": [0, 2]}, {"floors": []}, {"detours": [0]}]
)
def test_ruins_that_do_not_add_up_are_refused(change):
    ruins = ruins_of([[0], [1]])
    ruins = ruins._replace(**{name: np.array(v, getattr(ruins, name).dtype) for name, v in change.items()})

    with pytest.raises(ValueError, match="add up"):
        Planner(Vehicle("v"), LINE).answer(Improve((), ruins, 1))
