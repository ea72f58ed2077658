"""How two vehicles divide their customers: the best pair among the routes that each would drive.

Where they have too many customers to try every division, those routes are rebuilt from ruins of their own.
"""

import numpy as np

from dimasa.routing.arrays import Floats, Ints, lean_kernel
from dimasa.routing.gossip.talk import Holding
from dimasa.routing.model import TOLERANCE
from dimasa.routing.proposals import Proposals, pack
from dimasa.routing.questions import Ruins
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.heuristics.ruin import NOBODY, WHOLE_ROUTES, FlatSolution, draw_ruins, split_ruins

_RUINS = 24
NO_BETTER = -1

Score = tuple[float, float, float]


def ruins_of(
    pair: tuple[Holding, Holding], floor: float, nearness: Nearness, random: np.random.Generator
) -> Ruins:
    """Ruins of the pair's two routes. No income below `floor` is of use."""
    leftovers = [customer for holding in pair for customer in holding.leftovers]
    routes = pack((holding.route, holding.income) for holding in pair)
    flat = FlatSolution.of(routes, np.array(leftovers, np.int64), len(nearness.distances) - 1)
    centres = np.append(_centres(pair, leftovers, nearness, random), WHOLE_ROUTES)
    count = len(centres)
    batch = draw_ruins(flat, nearness, centres, random.integers(2, size=count), random)
    first_stops = batch.stops[batch.edges[: batch.firsts[-1]]]
    batch.detours[np.flatnonzero(flat.holders[first_stops] == NOBODY)] = nearness.typical
    floors, ceilings = np.full(count, float(floor)), np.full(count, np.inf)
    (ruins,) = split_ruins(batch, np.arange(count), floors, ceilings, np.array([0, count]))
    return ruins


def _centres(
    pair: tuple[Holding, Holding], leftovers: list[int], nearness: Nearness, random: np.random.Generator
) -> Ints:
    """Mostly where one route passes the other, and where a customer is unserved."""
    one, other = (list(holding.route) for holding in pair)
    depot = len(nearness.distances) - 1
    apart = nearness.distances[np.ix_([*one, depot], [*other, depot])]
    gaps = np.concatenate([apart.min(axis=1)[:-1], apart.min(axis=0)[:-1], np.zeros(len(leftovers))])
    weights = 1 / (gaps + 0.25 * nearness.typical)
    return random.choice(np.array(one + other + leftovers, np.int64), _RUINS, p=weights / weights.sum())


def best_division(
    ours: Proposals, theirs: Proposals, mandatory: Floats, fair: bool, present: tuple[int, float, float]
) -> tuple[int, int]:
    """Two routes with no customer in common that outrank the present ones, or `NO_BETTER` twice.

    `present` is the number of mandatory customers that the pair serves, and its two incomes.
    """
    (served, one, other), counts = map(float, present), (ours.sums(mandatory), theirs.sums(mandatory))
    score = _score_of(served, one, other, fair)
    return _search(ours, theirs, counts, fair, score, np.full(len(mandatory), -1))


@lean_kernel
def _score_of(served: float, one: float, other: float, fair: bool) -> Score:
    """An earlier figure wins."""
    return (served, min(one, other), max(one, other)) if fair else (served, one + other, 0.0)


@lean_kernel
def _search(
    ours: Proposals,
    theirs: Proposals,
    counts: tuple[Floats, Floats],
    fair: bool,
    present: Score,
    taken_by: Ints,
) -> tuple[int, int]:
    (our_counts, their_counts), best, chosen = counts, present, (NO_BETTER, NO_BETTER)
    for one in range(len(our_counts)):
        for place in range(ours.offsets[one], ours.offsets[one + 1]):
            taken_by[ours.stops[place]] = one
        for other in range(len(their_counts)):
            served = our_counts[one] + their_counts[other]
            score = _score_of(served, ours.profits[one], theirs.profits[other], fair)
            if not _outranks(score, best):
                continue
            place, beyond = theirs.offsets[other], theirs.offsets[other + 1]
            while place < beyond and taken_by[theirs.stops[place]] != one:
                place += 1
            if place == beyond and _outranks(score, present):
                best, chosen = score, (one, other)
    return chosen


@lean_kernel
def _outranks(score: Score, other: Score) -> bool:
    (served, first, second), (other_served, other_first, other_second) = score, other
    if served != other_served:
        return served > other_served
    return first > other_first if abs(first - other_first) > TOLERANCE else second > other_second + TOLERANCE
