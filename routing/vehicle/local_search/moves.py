"""The changes that `Rearrange` makes to a trial, other than its ruins.

Putting pieces back seldom trades or turns a long section, so another move only joins two neighbours.
"""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints, lean_kernel
from dimasa.routing.vehicle.local_search.pair_insertion import (
    ANY_PLACES,
    Places,
    cheapest_places,
    measure_room,
    put_in,
    take_out,
)
from dimasa.routing.vehicle.local_search.slack import (
    NOWHERE,
    Stretch,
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
    place_of,
)
from dimasa.routing.vehicle.rules.profit import is_long, likely_profit
from dimasa.routing.vehicle.rules.resources import FULL, REVENUE, Rules, overloads, unloads

_BEYOND, _LOAD = range(2)
_UNUSED_LOAD, _UNUSED_DISTANCE = range(2)
_CHANCE_TO_PASS_BY = 0.01
_LEAST_COST_PER_DISTANCE = 1e-6
"""Free distance still takes time and range."""


class Preference(NamedTuple):
    """How the pieces of one ruin are put back.

    Of the profit that a piece gives a route beyond `enough`, the share `tilt` counts for nothing. Unless it
    `keeps_trips`, a piece may overfill a trip, in the hope that the unloadings can be moved.
    """

    enough: float
    tilt: float
    keeps_trips: bool


@lean_kernel
def join(rules: Rules, trial: Trial, customer: int, neighbour: int) -> None:
    """Make the two follow each other: their routes swap tails, or what is between them is turned round."""
    one, other = trial.holders[customer], trial.holders[neighbour]
    if one == NOBODY or other == NOBODY:
        return
    calls, lengths = trial.calls, trial.lengths
    here, there = place_of(trial, customer), place_of(trial, neighbour)
    if one == other:
        first, last = (here + 1, there) if here < there else (there, here - 1)
        if first >= last:
            return
        _turn(calls[TRIED, one, first : last + 1])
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
def put_back(
    rules: Rules, trial: Trial, piece: Ints, worth: float, preference: Preference, random: np.random.Generator
) -> bool:
    """Put a `piece` where it costs least, either way round, if that is below its revenue and its `worth`."""
    revenue = share = 0.0
    pickup = best_pickup = NOWHERE
    for customer in piece:
        revenue += rules.customers[customer, REVENUE]
        if rules.may_unload and preference.keeps_trips and unloads(rules):
            share += rules.customers[customer, rules.trips.first_load]
    per_distance, refused = max(rules.limits.cost_per_distance, _LEAST_COST_PER_DISTANCE), -np.inf
    while True:
        best, best_place, best_first, best_gain, least = NOBODY, NOWHERE, piece[0], 0.0, worth
        for _ in range(2):
            stretch, has_idle = stretch_of(rules, piece), False
            for route in range(len(trial.touched)):
                length = trial.lengths[TRIED, route]
                if (has_idle and not length) or random.random() < _CHANCE_TO_PASS_BY:
                    continue
                has_idle |= length == 0
                if rules.paired:
                    longest = (revenue + least) / per_distance
                    detour, place, pickup = _cheapest_places(rules, trial, route, piece[0], longest)
                else:
                    place, detour = _cheapest_place(rules, trial, route, stretch, share)
                if place == NOWHERE:
                    continue
                gain = revenue - detour * per_distance - (0.0 if length else cost_of_setting_out(rules))
                surplus = min(gain, trial.profits[TRIED, route] + gain - preference.enough)
                cost = preference.tilt * max(surplus, 0.0) - gain
                if refused < cost < least:
                    best, best_place, best_first, best_gain, least = route, place, piece[0], gain, cost
                    best_pickup = pickup
            if not stretch.distance:
                break
            _turn(piece)
        if best == NOBODY:
            return False
        if piece[0] != best_first:
            _turn(piece)
        if rules.paired:
            calls, places = trial.calls[TRIED, best], Places(0.0, best_place, best_pickup)
            trial.lengths[TRIED, best] = put_in(
                rules.pairs.partners, calls, trial.lengths[TRIED, best], piece[0], places
            )
        else:
            _shift(trial, best, best_place, len(piece))
            for offset, customer in enumerate(piece):
                trial.calls[TRIED, best, best_place + offset] = customer
        if rules.plain or _may_keep_further_rules(rules, trial.customers[: customers_of(trial, best)]):
            trial.touched[best], trial.measured[best] = True, False
            trial.profits[TRIED, best] += best_gain
            return True
        if rules.paired:
            trial.lengths[TRIED, best] = take_out(
                rules.pairs.partners, calls, trial.lengths[TRIED, best], piece[0]
            )
        else:
            _shift(trial, best, best_place + len(piece), -len(piece))
        refused = least


@lean_kernel
def _cheapest_places(rules: Rules, trial: Trial, route: int, order: int, longest: float) -> Places:
    """In a tried route. A pair has so many that it pays to skip those beyond the `longest` detour."""
    calls, slack = trial.calls[TRIED, route, : trial.lengths[TRIED, route]], trial.slack[route]
    if not trial.measured[route]:
        slack[-1, _UNUSED_LOAD], slack[-1, _UNUSED_DISTANCE] = measure_slack(rules, calls, slack)
        measure_room(rules.pairs, calls, slack)
        trial.measured[route] = True
    unused = Unused(slack[-1, _UNUSED_LOAD], min(slack[-1, _UNUSED_DISTANCE], longest))
    return cheapest_places(rules, calls, slack, unused, order, ANY_PLACES)


@lean_kernel
def _cheapest_place(
    rules: Rules, trial: Trial, route: int, stretch: Stretch, share: float
) -> tuple[int, float]:
    """In a tried route, on a trip that has room for a `share` of its load."""
    calls = trial.calls[TRIED, route, : trial.lengths[TRIED, route]]
    slack, trips = trial.slack[route], trial.trips[route]
    if not trial.measured[route]:
        slack[-1, _UNUSED_LOAD], slack[-1, _UNUSED_DISTANCE] = measure_slack(rules, calls, slack)
        trial.measured[route] = True
        if rules.may_unload and unloads(rules):
            _measure_trips(rules, calls, trips)
    unused = Unused(slack[-1, _UNUSED_LOAD], slack[-1, _UNUSED_DISTANCE])
    if rules.plain or not share:
        return cheapest_place(rules, calls, slack, unused, stretch, 0, len(calls) + 1)
    best, least, first = NOWHERE, np.inf, 0
    while first <= len(calls):
        beyond = int(trips[first, _BEYOND])
        if trips[first, _LOAD] + share <= FULL:
            place, detour = cheapest_place(rules, calls, slack, unused, stretch, first, beyond)
            if place != NOWHERE and detour < least:
                best, least = place, detour
        first = beyond
    return best, least


@lean_kernel
def _measure_trips(rules: Rules, calls: Ints, trips: Floats) -> None:
    """The row of each trip's first place gets where its places end, and the first dimension of its load."""
    first, load = 0, rules.customers[rules.start.node, rules.trips.first_load]
    for place in range(len(calls) + 1):
        if place == len(calls) or calls[place] >= len(rules.forbidden):
            trips[first, _BEYOND], trips[first, _LOAD] = place + 1, load
            first, load = place + 1, 0.0
        else:
            load += rules.customers[calls[place], rules.trips.first_load]


@lean_kernel
def _may_keep_further_rules(rules: Rules, route: Ints) -> bool:
    """Timing a long route takes too long to do for each piece."""
    return not overloads(rules, route) if is_long(rules, route) else likely_profit(rules, route) > -np.inf


@lean_kernel
def _turn(calls: Ints) -> None:
    for place in range(len(calls) // 2):
        calls[place], calls[-1 - place] = calls[-1 - place], calls[place]


@lean_kernel
def _shift(trial: Trial, route: int, first: int, step: int) -> None:
    """Move a tried route's calls from `first` on by so many places, forwards or back."""
    length = trial.lengths[TRIED, route]
    for moved in range(length - first):
        place = length - 1 - moved if step > 0 else first + moved
        trial.calls[TRIED, route, place + step] = trial.calls[TRIED, route, place]
    trial.lengths[TRIED, route] += step
