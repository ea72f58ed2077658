"""The moves of `Rearrange`, each of which changes a trial.

Strings are removed and their customers put back one by one, after Christiaens and Vanden Berghe. That seldom
trades or turns a long section, so another move only joins two neighbours.
"""

import numpy as np

from dimasa.routing.arrays import Floats, Ints, lean_kernel
from dimasa.routing.vehicle.local_search.slack import (
    NOWHERE,
    Unused,
    cheapest_place,
    measure_slack,
    stretch_of,
)
from dimasa.routing.vehicle.local_search.trial import (
    KEPT,
    NOBODY,
    TRIED,
    Trial,
    cost_of_setting_out,
    customers_of,
    estimate,
)
from dimasa.routing.vehicle.rules.profit import is_long, likely_profit
from dimasa.routing.vehicle.rules.resources import CLOSES, DEMAND, OPENS, REVENUE, Rules, overloads

_LONGEST_STRING, _MEAN_FREED, _MOST_UNSERVED = 12, 10, 4
_CHANCE_OF_A_GAP, _CHANCE_TO_PASS_BY = 0.5, 0.01
_LEAST_COST_PER_DISTANCE = 1e-6
"""Free distance still takes time and range."""


@lean_kernel
def join(rules: Rules, trial: Trial, customer: int, neighbour: int) -> None:
    """Make the two follow each other: their routes swap tails, or what is between them is turned round."""
    one, other = trial.holders[customer], trial.holders[neighbour]
    if one == NOBODY or other == NOBODY:
        return
    calls, lengths = trial.calls, trial.lengths
    here, there = _place_of(trial, customer), _place_of(trial, neighbour)
    if one == other:
        first, last = (here + 1, there) if here < there else (there, here - 1)
        if first >= last:
            return
        for place in range(first, last + 1):
            calls[TRIED, one, place] = calls[KEPT, one, first + last - place]
    else:
        lengths[TRIED, one] = here + 1 + lengths[KEPT, other] - there
        lengths[TRIED, other] = there + lengths[KEPT, one] - here - 1
        for place in range(here + 1, lengths[TRIED, one]):
            calls[TRIED, one, place] = calls[KEPT, other, place - here - 1 + there]
        for place in range(there, lengths[TRIED, other]):
            calls[TRIED, other, place] = calls[KEPT, one, place - there + here + 1]
        estimate(rules, trial, other)
    estimate(rules, trial, one)


@lean_kernel
def _place_of(trial: Trial, customer: int) -> int:
    place = 0
    while trial.calls[KEPT, trial.holders[customer], place] != customer:
        place += 1
    return place


@lean_kernel
def remove_strings(
    rules: Rules, trial: Trial, nearest: Ints, freed: Ints, random: np.random.Generator
) -> int:
    """From the first few routes that pass the `nearest` customers. Fill `freed`, and return its length."""
    driven = 0
    for length in trial.lengths[KEPT]:
        driven += length > 0
    longest = min(_LONGEST_STRING, len(trial.holders) / max(driven, 1))
    strings, count, unserved = 1 + int(random.random() * (4 * _MEAN_FREED / (1 + longest) - 1)), 0, 0
    for customer in nearest:
        route = trial.holders[customer]
        if route == NOBODY and unserved < _MOST_UNSERVED:
            freed[count], count, unserved = customer, count + 1, unserved + 1
        if route == NOBODY or trial.touched[route]:
            continue
        length, middle = trial.lengths[KEPT, route], _place_of(trial, customer)
        removed = min(1 + int(random.random() * min(length, longest)), length)
        gap = int(random.random() ** 2 * (length - removed + 1)) * (random.random() < _CHANCE_OF_A_GAP)
        lowest, highest = max(0, middle - removed - gap + 1), min(middle, length - removed - gap)
        first = lowest + int(random.random() * (highest - lowest + 1))
        gap_begins, left = first + int(random.random() * removed), first
        for place in range(first, length):
            call = trial.calls[KEPT, route, place]
            in_string = place < first + removed + gap and not gap_begins <= place < gap_begins + gap
            if in_string and call < len(trial.holders):
                freed[count], count = call, count + 1
            else:
                trial.calls[TRIED, route, left], left = call, left + 1
        trial.lengths[TRIED, route] = left
        estimate(rules, trial, route)
        strings -= 1
        if not strings:
            break
    return count


@lean_kernel
def sort_freed(rules: Rules, freed: Ints, keys: Floats, random: np.random.Generator) -> None:
    """By chance, demand, distance or window."""
    order, figures = int(random.random() * 12), rules.customers
    for position in range(len(freed)):
        customer, key = freed[position], random.random()
        if order < 2:
            key = 1e-9 * key - figures[customer, DEMAND]
        elif order < 5:
            key = rules.distances[rules.start.node, customer] * (1 if order == 4 else -1)
        elif order < 7:
            key += figures[customer, OPENS] if order == 5 else -min(figures[customer, CLOSES], 1e9)
        while position and keys[position - 1] > key:
            freed[position], keys[position], position = freed[position - 1], keys[position - 1], position - 1
        freed[position], keys[position] = customer, key


@lean_kernel
def put_back(
    rules: Rules,
    trial: Trial,
    customer: Ints,
    worth: float,
    enough: float,
    tilt: float,
    random: np.random.Generator,
) -> bool:
    """Put one `customer` where it costs least, if that is below its revenue and its `worth`.

    Of the profit that it gives a route beyond `enough`, the share `tilt` counts for nothing.
    """
    stretch, revenue = stretch_of(rules, customer), rules.customers[customer[0], REVENUE]
    per_distance = max(rules.limits.cost_per_distance, _LEAST_COST_PER_DISTANCE)
    refused = -np.inf
    while True:
        best, best_place, best_gain, least, has_idle = NOBODY, NOWHERE, 0.0, worth, False
        for route in range(len(trial.touched)):
            length = trial.lengths[TRIED, route]
            if (has_idle and not length) or random.random() < _CHANCE_TO_PASS_BY:
                continue
            has_idle |= length == 0
            calls, slack = trial.calls[TRIED, route, :length], trial.slack[route]
            if not trial.measured[route]:
                slack[-1, 0], slack[-1, 1] = measure_slack(rules, calls, slack)
                trial.measured[route] = True
            unused = Unused(slack[-1, 0], slack[-1, 1])
            place, detour = cheapest_place(rules, calls, slack, unused, stretch, 0, length + 1)
            if place == NOWHERE:
                continue
            gain = revenue - detour * per_distance - (0.0 if length else cost_of_setting_out(rules))
            cost = tilt * max(0.0, min(gain, trial.profits[TRIED, route] + gain - enough)) - gain
            if refused < cost < least:
                best, best_place, best_gain, least = route, place, gain, cost
        if best == NOBODY:
            return False
        _shift(trial, best, best_place, 1)
        trial.calls[TRIED, best, best_place] = customer[0]
        if rules.plain or _may_keep_further_rules(rules, trial.customers[: customers_of(trial, best)]):
            trial.touched[best], trial.measured[best] = True, False
            trial.profits[TRIED, best] += best_gain
            return True
        _shift(trial, best, best_place + 1, -1)
        refused = least


@lean_kernel
def _may_keep_further_rules(rules: Rules, route: Ints) -> bool:
    """Timing a long route takes too long to do for each customer."""
    return not overloads(rules, route) if is_long(rules, route) else likely_profit(rules, route) > -np.inf


@lean_kernel
def _shift(trial: Trial, route: int, first: int, step: int) -> None:
    """Move a tried route's calls from `first` on by one place, forwards or back."""
    length = trial.lengths[TRIED, route]
    for moved in range(length - first):
        place = length - 1 - moved if step > 0 else first + moved
        trial.calls[TRIED, route, place + step] = trial.calls[TRIED, route, place]
    trial.lengths[TRIED, route] += step
