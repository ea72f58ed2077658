"""The best way for two vehicles to divide their customers, from the routes that each would drive."""

import numpy as np

from dimasa.routing.arrays import Floats, Ints, lean_kernel
from dimasa.routing.model import TOLERANCE
from dimasa.routing.proposals import Proposals

NO_BETTER = -1

Score = tuple[float, float, float]


def best_division(
    ours: Proposals, theirs: Proposals, mandatory: Floats, fair: bool, present: tuple[int, float, float]
) -> tuple[int, int]:
    """Two routes with no customer in common that outrank the present ones, or `NO_BETTER` twice.

    `present` is the number of mandatory customers that the pair serves, and its two incomes.
    """
    (served, one, other), counts = map(float, present), (ours.sums(mandatory), theirs.sums(mandatory))
    return _search(
        ours, theirs, counts, fair, _score_of(served, one, other, fair), np.full(len(mandatory), -1)
    )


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
