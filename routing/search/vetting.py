"""What the coordinator can check of an answer without knowing the vehicle's figures."""

import math

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import TOLERANCE
from dimasa.routing.proposals import Proposals
from dimasa.routing.questions import (
    Answer,
    Complete,
    Completed,
    Confirm,
    Confirmation,
    Improve,
    Improved,
    Objections,
    Price,
    Priced,
    Question,
    WhyNot,
)


def is_sound(question: Question, answer: Answer | None, revenues: Floats, earned: float) -> bool:
    """`earned` is the most that the vehicle can have made before the customers of `revenues`."""
    match question, answer:
        case Price(terms, _, limit), Priced(proposals, bound):
            fitting = proposals.size <= limit and (bound is None or math.isfinite(bound))
            return fitting and _are_sound(proposals, revenues, earned, terms.excluded)
        case Complete(terms, _, limit), Completed(proposals, total):
            fitting = proposals.size == (0 if total is None else min(total, limit))
            return fitting and _are_sound(proposals, revenues, earned, terms.excluded)
        case Improve(route, offered, spare), Improved(proposals):
            fitting = 0 < proposals.size <= (len(offered) + 1) * (len(spare) + 1)
            others = tuple(np.setdiff1d(np.arange(len(revenues)), [*route, *offered]).tolist())
            return fitting and _are_sound(proposals, revenues, earned, others)
        case WhyNot(route, customers), Objections(objections):
            fitting = tuple(objection.customer for objection in objections) == customers
            return fitting and all(set(objection.clashes) <= set(route) for objection in objections)
        case Confirm(route), Confirmation(profit, costly):
            most = earned + revenues[list(route)].sum() + TOLERANCE
            return set(costly) <= set(route) and (
                profit is None or (math.isfinite(profit) and profit <= most)
            )
    return False


def _are_sound(proposals: Proposals, revenues: Floats, earned: float, excluded: tuple[int, ...]) -> bool:
    """Known and allowed customers, none twice in a route, and a profit no greater than the revenue."""
    offsets, stops, profits = proposals
    lengths = np.diff(offsets)
    if len(lengths) != len(profits) or offsets[0] != 0 or offsets[-1] != len(stops) or (lengths < 0).any():
        return False
    if (stops >= len(revenues)).any() or np.isin(stops, excluded, kind="table" if excluded else None).any():
        return False
    visits = np.sort(np.repeat(np.arange(len(lengths)) * len(revenues), lengths) + stops)
    # The sums are differences of one running total, which rounds more than a route's own sum does.
    most = earned + proposals.sums(revenues) + TOLERANCE + 1e-12 * np.abs(revenues[stops]).sum()
    return bool((np.diff(visits) > 0).all() and (np.isfinite(profits) & (profits <= most)).all())
