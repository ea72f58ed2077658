"""A vehicle's answers about pairs, against trying everything and against its own whole list."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.courier_days import courier_day
from dimasa.formats.codec import decode, encode
from dimasa.routing.model import Customer, Pickup, Place, Territory, UnloadingPlace, Vehicle, Window
from dimasa.routing.proposals import join, pack
from dimasa.routing.questions import (
    Band,
    Complete,
    Confirm,
    Improve,
    Objection,
    Price,
    Priced,
    Rearrange,
    Relax,
    Rule,
    Sieve,
    Terms,
    WhyNot,
)
from dimasa.routing.valuation import values, wanted_values
from dimasa.routing.vehicle.enumeration.listing import list_routes
from dimasa.routing.vehicle.enumeration.priced_listing import PricedListing
from dimasa.routing.vehicle.planner import Planner
from dimasa.routing.vehicle.relaxation import pair_states
from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.progress import Cargo, Progress
from tests.routing.exhaustive import (
    best_profits,
    profit,
    random_problem,
    with_further_rules,
    with_pairs,
    with_trip_limits,
)
from tests.routing.table import ruins_of

seeds = st.integers(0, 10**6)
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=40)
DEPOT = Place(0, 0)


def small_day(seed, ties, customers=4):
    problem = with_pairs(random_problem(seed, ties, customers), seed, ties)
    problem = with_trip_limits(problem, seed, ties) if seed % 7 == 0 else problem
    return problem.territory, problem.vehicles[0]


def true_profits(territory, vehicle, routes):
    sequences = ([territory.customers[c] for c in routes.route(i)] for i in range(routes.size))
    return [profit(territory, vehicle, sequence) for sequence in sequences]


def pair(name, origin, target, demand=1, window=None, **fields):
    pickup = Pickup(Place(origin, 0), window=window or Window())
    return Customer(name, Place(target, 0), 100, demand, pickup=pickup, **fields)


@given(st.lists(st.permutations([0, 0, 1, 2, 2, 3, 3, 4]).map(tuple), min_size=1, max_size=3))
@seeded
def test_proposals_keep_each_sequence_and_name_each_order_once(sequences):
    joined = join([pack([((7, 8), 0.0)]), pack((sequence, 1.0) for sequence in sequences)])

    routes = decode(Priced, encode(Priced(joined, None))).proposals.take(np.arange(joined.size)[::-1])

    assert [routes.route(i) for i in range(routes.size)] == [*sequences[::-1], (7, 8)]
    assert routes.sums(np.ones(9)).tolist() == [5] * len(sequences) + [2]


@settings(seeded, max_examples=80)
@given(seed=seeds, ties=st.booleans())
def test_a_listing_has_every_set_once_in_its_best_sequence(seed, ties):
    territory, vehicle = small_day(seed, ties)

    routes = Planner(vehicle, territory).listing(range(len(territory.customers)), 1.0).proposals

    sets = [frozenset(territory.customers[c].id for c in routes.route(i)) for i in range(routes.size)]
    assert len(set(sets)) == len(sets)
    assert dict(zip(sets, routes.profits, strict=True)) == pytest.approx(best_profits(territory, vehicle))
    assert true_profits(territory, vehicle, routes) == pytest.approx(routes.profits)


def test_a_plain_customer_needs_room_beside_the_highest_load_of_the_day():
    # Fetching both parcels first is shortest, but only one at a time leaves room for the crate.
    orders = pair("a", 1, 3), pair("b", 2, 4), Customer("crate", Place(5, 0), 100, 1, window=Window(50, 60))
    planner = Planner(Vehicle("v", capacity=2), Territory(DEPOT, orders))

    routes = planner.listing(range(3), 1.0).proposals

    assert planner.answer(Confirm((0, 1, 0, 1))).profit == 192
    assert planner.answer(Confirm((0, 1, 0, 1, 2))).profit is None
    assert routes.profits.max() == 288


@settings(seeded, max_examples=12)
@given(seed=seeds, further=st.booleans(), slope=st.sampled_from([0.0, 1.0]))
def test_a_priced_listing_misses_nothing_that_the_whole_list_has(seed, further, slope):
    problem, dice = courier_day(13, 1, seed, side=12), np.random.default_rng(seed)
    orders = tuple(replace(c, pickup=None) if dice.random() < 0.2 else c for c in problem.territory.customers)
    vehicle = with_further_rules(problem, seed, False).vehicles[0] if further else problem.vehicles[0]
    vehicle = replace(vehicle, max_duration=math.inf, cost_per_time=0.1 * further)
    on_board = Cargo(tuple(order.id for order in orders[:2] if order.pickup))
    progress = Progress(DEPOT, 30, distance=5, used=True, departed=10, cargo=on_board) if seed % 2 else None
    rules = rules_of(vehicle, replace(problem.territory, customers=orders), progress)
    whole = list_routes(rules, np.arange(13)).proposals
    prices = np.array([c.revenue for c in orders]) * dice.uniform(0.3, 1.0, 13)
    terms = Terms(prices, (Band(float(np.median(whole.profits)), np.inf, slope, 100.0),), apart=((0, 1),))
    sieve = Sieve(prices, terms.bands, float(np.quantile(values(whole, prices, terms.bands), 0.95)))
    best, listing = wanted_values(whole, terms).max(), PricedListing(rules, np.arange(13))

    priced = listing.price(Price(terms, best - 1.0, 0))
    found = listing.routes(Complete(replace(terms, sieves=(sieve,)), -np.inf, 10**6))

    def passing(routes):
        worths = values(routes, prices, terms.bands)
        return sorted(worths[worths > sieve.least])

    assert priced.bound == pytest.approx(best)
    assert passing(found) == pytest.approx(passing(whole))
    assert found.size < whole.size


def test_without_windows_a_beam_still_finds_good_routes_and_claims_no_bound():
    orders = tuple(pair(f"c{i}", i, i + 0.5) for i in range(1, 31))
    planner = Planner(Vehicle("v"), Territory(DEPOT, orders))

    priced = planner.answer(Price(Terms(np.zeros(30), (Band(-np.inf, np.inf, 1.0),)), 0.0, 1))

    assert (priced.proposals.profits.tolist(), priced.bound) == ([3000 - 61], None)


@pytest.mark.parametrize("most_steps", [400, 0], ids=["knowing pairs", "ignoring them"])
@seeded
@given(seed=seeds, ties=st.booleans())
def test_a_relaxation_is_below_no_route(most_steps, seed, ties):
    territory, vehicle = small_day(seed, ties)
    dice, count = np.random.default_rng(seed), len(territory.customers)
    prices = dice.uniform(-5, 25, count)
    planner = Planner(vehicle, territory)
    routes = planner.listing(range(count), 1.0).proposals

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pair_states, "_MOST_STEPS", most_steps)
        relaxed = planner.answer(Relax(prices, 1.0, -np.inf, 1.0, 4.0, 1.0, wants_ceilings=True))

    assert relaxed.bound >= (routes.profits - routes.sums(prices)).max() - 1e-6
    assert (relaxed.ceilings[routes.stops] >= np.repeat(routes.profits, np.diff(routes.offsets)) - 1e-6).all()


@seeded
@given(seed=seeds, ties=st.booleans())
def test_rebuilt_and_rearranged_routes_keep_every_rule(seed, ties):
    territory, vehicle = small_day(seed, ties, customers=8)
    planner, dice, count = Planner(vehicle, territory), random.Random(seed), len(territory.customers)
    steps = [c for c in range(count // 2) for _ in territory.customers[c].places]
    ruins = ruins_of([[c] for c in range(1, count)], [list(range(count))] * bool(count))

    rebuilt = planner.answer(Improve(tuple(dice.sample(steps, len(steps))), ruins, 20)).proposals
    given = join([rebuilt.take(np.array([0])), pack([((), 0.0)])])
    customers = np.append(given.stops, np.setdiff1d(range(count), given.stops)).astype(np.uint16)
    lengths, pickups = np.diff(given.offsets).astype(np.uint16), given.pickups if given.pickups.size else None
    question = Rearrange(customers, lengths, np.full(count, 99.0), 5.0, np.inf, 60, seed, pickups=pickups)
    rearranged = planner.answer(question).proposals

    for routes in (rebuilt, rearranged):
        assert true_profits(territory, vehicle, routes) == pytest.approx(routes.profits)
    assert len(set(rearranged.stops.tolist())) == len(rearranged.stops) >= len(given.stops)


def test_a_pair_that_is_named_once_is_refused_and_then_given_its_pickup():
    planner = Planner(Vehicle("v"), Territory(DEPOT, (pair("a", 1, 3), pair("b", 2, 4))))

    assert planner.answer(Confirm((0, 0, 1))).profit is None
    assert planner.answer(Improve((0, 0, 1))).proposals.profits.tolist() == [192]


@pytest.mark.parametrize("route", [(0, 0, 0), (1, 1)])
def test_a_route_with_more_steps_than_an_order_has_makes_no_sense(route):
    planner = Planner(Vehicle("v"), Territory(DEPOT, (pair("a", 1, 3), Customer("b", Place(2, 0), 9))))

    with pytest.raises(ValueError, match="more often"):
        planner.answer(Confirm(route))


def test_goods_on_board_take_room_until_they_are_delivered():
    territory = Territory(DEPOT, (pair("held", 1, 9, demand=2), pair("new", 2, 3, demand=2)))
    progress = Progress(Place(1, 0), 1.0, distance=1.0, used=True, cargo=Cargo(("held",), 2, 2, 2))
    planner = Planner(Vehicle("v", capacity=3), territory, progress)

    routes = planner.listing(range(2), 1.0).proposals

    assert {routes.route(i): routes.profits[i] for i in range(routes.size)} == {
        (): -2,
        (0,): 82,
        (0, 1, 1): 180,
    }


def test_goods_on_board_count_once_towards_the_daily_load():
    territory = Territory(DEPOT, (pair("held", 1, 9, demand=2), pair("new", 2, 3, demand=2)))
    progress = Progress(Place(1, 0), 1.0, used=True, cargo=Cargo(("held",), 2, 2, 2))

    def takes_both(most):
        planner = Planner(Vehicle("v", max_daily_load=most), territory, progress)
        return planner.answer(Confirm((0, 1, 1))).profit is not None

    assert (takes_both(4), takes_both(3)) == (True, False)


@pytest.mark.parametrize(
    ("order", "figures", "objection"),
    [
        (pair("a", 9, 1, window=Window(0, 5)), {}, Objection(0, Rule.WINDOW, True, at_pickup=True)),
        (pair("a", 9, 1, windows=(Window(0, 12),)), {}, Objection(0, Rule.WINDOW, True)),
        (pair("a", 9, 1, demand=3), {"capacity": 2}, Objection(0, Rule.CAPACITY, True)),
        (pair("a", 9, 1), {"max_distance": 17}, Objection(0, Rule.RANGE, True)),
        (
            pair("a", 9, 1),
            {"unload": (UnloadingPlace(DEPOT),)},
            Objection(0, Rule.CAPACITY, True, (), None, True),
        ),
        (pair("a", 9, 1), {}, Objection(0, None)),
    ],
)
def test_an_objection_names_the_rule_and_the_half(order, figures, objection):
    planner = Planner(Vehicle("v", **figures), Territory(DEPOT, (order,)))

    assert planner.answer(WhyNot((), (0,))).objections == (objection,)
    assert planner.listing([0], 1.0).proposals.size == 1 + (objection.rule is None)
