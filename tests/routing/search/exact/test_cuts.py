import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from dimasa.routing.model import Customer, Member, Place, Territory
from dimasa.routing.plan import Objective
from dimasa.routing.proposals import pack
from dimasa.routing.questions import Entry
from dimasa.routing.search.exact import branch_and_cut
from dimasa.routing.search.exact.branch_and_cut import Cutoff, dive, dive_and_branch
from dimasa.routing.search.exact.columns import proposed_by
from dimasa.routing.search.exact.cuts import with_cuts
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.relaxation import relax
from dimasa.routing.search.exact.target import Budget, Measure, Target
from dimasa.routing.search.instance import instance_of
from dimasa.routing.search.replan import Replan


def serving_all(customers, vehicles, routes):
    territory = Territory(Place(0, 0), tuple(Customer(f"c{i}", Place(i, 0), 9) for i in range(customers)))
    entries = [Entry(Member(f"v{i}"), fingerprint="alike") for i in range(vehicles)]
    instance = instance_of(territory, entries, Objective.MAXMIN, Replan())
    target = Target(instance, (Budget(Measure(skipped=instance.customers), 0.0),))
    return target, Pool.of(target, proposed_by(0, pack((route, 1.0) for route in routes)))


def test_a_cut_refutes_odd_cycles_that_halves_of_routes_would_cover():
    target, pool = serving_all(6, 3, [*combinations(range(3), 2), *combinations(range(3, 6), 2)])
    master = Master()
    halves = relax(master, target, pool, None, None)

    tighter, start = with_cuts(target, pool, halves)

    assert not halves.impossible
    assert relax(master, target, tighter, None, start).impossible


@pytest.mark.parametrize(("customers", "stops"), [(5, 2), (7, 2), (5, 3), (8, 3)])
def test_wider_cuts_refute_rings_that_no_three_customers_do(customers, stops):
    ring = [[(first + step) % customers for step in range(stops)] for first in range(customers)]
    rings = [[customer + customers * copy for customer in route] for copy in range(stops) for route in ring]
    target, pool = serving_all(customers * stops, customers, rings)
    master = Master()
    shares = relax(master, target, pool, None, None)

    tighter, start = with_cuts(target, pool, shares)

    assert not shares.impossible
    assert relax(master, target, tighter, None, start).impossible


@pytest.mark.parametrize("seed", range(5))
def test_no_routes_that_share_no_customer_break_a_cut(seed):
    dice = random.Random(seed)
    routes = [dice.sample(range(12), dice.randint(2, 5)) for _ in range(60)]
    target, pool = serving_all(12, 4, routes)
    relaxation = relax(Master(), target, pool, None, None)
    amounts = np.array([dice.random() / 6 for _ in relaxation.working])

    cuts = with_cuts(target, pool, replace(relaxation, depth=0.0, amounts=amounts))[0].matrix.toarray()[
        :, len(target.right_sides) :
    ]

    def packings(chosen, served):
        yield chosen
        for column in range(max(chosen, default=-1) + 1, len(routes)):
            if served.isdisjoint(routes[column]):
                yield from packings([*chosen, column], served.union(routes[column]))

    assert max(cuts[chosen].sum(axis=0).max() for chosen in packings([], set())) == pytest.approx(1)


def test_a_whole_plan_violates_no_cut():
    target, pool = serving_all(4, 2, [(0, 1), (2, 3)])
    relaxation = relax(Master(), target, pool, None, None)

    assert with_cuts(target, pool, relaxation) is None


class Found(Exception):
    pass


def finds(search, target, pool):
    def found(solution):
        assert sorted(c for priced in solution.values() for c in priced.route) == list(target.customers)
        raise Found

    try:
        list(search(Master(), Cutoff(lambda: target, found), pool))
    except Found:
        return True
    return False


@pytest.mark.parametrize("cuts", [True, False], ids=["cuts", "branching alone"])
def test_the_tree_finds_a_plan_just_when_the_pool_has_one(cuts, monkeypatch):
    monkeypatch.setattr(branch_and_cut, "_SMALL_POOL", 0)
    if not cuts:
        monkeypatch.setattr(branch_and_cut, "with_cuts", lambda *_: None)
    dice, outcomes = random.Random(1), []
    for _ in range(40):
        routes = dice.sample(list(combinations(range(12), 3)), 26)
        exists = any(len(set().union(*four)) == 12 for four in combinations(routes, 4))

        assert finds(dive_and_branch, *serving_all(12, 4, routes)) == exists
        outcomes.append(exists)
    assert 5 < sum(outcomes) < 35


@pytest.mark.parametrize("seed", range(3))
def test_a_dive_finds_a_plan_in_a_pool_too_large_to_cover(seed, monkeypatch):
    monkeypatch.setattr(branch_and_cut, "_SMALL_POOL", 30)
    routes = random.Random(seed).sample(list(combinations(range(24), 3)), 300)

    assert finds(dive, *serving_all(24, 8, routes))
