"""Answers `Rearrange`: simulated annealing at one temperature, on the routes of several alike vehicles."""

import numpy as np

from dimasa.routing.arrays import Floats, Ints, lean_kernel
from dimasa.routing.income_weight import weight_slope
from dimasa.routing.proposals import NO_PICKUPS, Proposals, offsets_of, pack
from dimasa.routing.questions import Rearrange, Rearranged
from dimasa.routing.vehicle.local_search.moves import Preference, join, put_back
from dimasa.routing.vehicle.local_search.removal import Freed, remove_strings, room_for, sort_pieces
from dimasa.routing.vehicle.local_search.trial import KEPT, NOBODY, Trial, added_cost, keep, settle, trial_of
from dimasa.routing.vehicle.rules.pairs import as_orders, both_halves, nodes_of
from dimasa.routing.vehicle.rules.profit import profit_of
from dimasa.routing.vehicle.rules.resources import CLOSES, NO_PARTNER, OPENS, REVENUE, Rules
from dimasa.routing.vehicle.rules.restriction import restricted

_MOST_WORK = 10_000_000
"""Ruins times customers, which take a second or so."""
_NEIGHBOURS, _JOINED_NEIGHBOURS, _JOINS_PER_RUIN = 64, 10, 1
_WEIGHT_OF_WAITING = 0.2
_CHANCE_TO_KEEP_TRIPS = 0.8
_SHARE_FOR_THE_POOREST = 0.2


def rearrange(rules: Rules, question: Rearrange) -> Rearranged:
    nodes = both_halves(rules, question.customers.astype(np.int64))
    given = _routes_in(question, own := restricted(rules, nodes))
    if not len(nodes) or not given.size or (given.profits == -np.inf).any():
        return Rearranged(pack([]))
    trial, random = trial_of(own, given), np.random.default_rng(question.seed)
    ruins = min(question.ruins, _MOST_WORK // max(len(nodes), 100))
    heat = float(question.temperature), float(question.softness)
    _anneal(own, trial, _neighbours(own), question.penalties, room_for(len(nodes)), *heat, ruins, random)
    calls = (row[:length] for row, length in zip(trial.calls[KEPT], trial.lengths[KEPT], strict=True))
    routes = (nodes[route[route < len(nodes)]].tolist() for route in calls)
    return Rearranged(as_orders(rules, pack(zip(routes, trial.profits[KEPT].tolist(), strict=True))))


def _routes_in(question: Rearrange, rules: Rules) -> Proposals:
    """Over the nodes of `rules`, which are restricted to the question's customers."""
    offsets = offsets_of(question.lengths.astype(np.int64))
    pickups = NO_PICKUPS if question.pickups is None else question.pickups
    given = Proposals(offsets, np.arange(offsets[-1], dtype=np.uint16), np.zeros(len(offsets) - 1), pickups)
    routes = (nodes_of(rules, given.route(index)) for index in range(given.size))
    return pack((route.tolist(), profit_of(rules, route)) for route in routes)


def _neighbours(rules: Rules) -> Ints:
    """The nearest to each customer, itself first. The wait between two windows counts as distance."""
    count = len(rules.forbidden)
    distances, opens, closes = (
        rules.distances[:count, :count],
        rules.customers[:count, OPENS],
        rules.customers[:count, CLOSES],
    )
    waits = opens[:, None] - closes
    waits = np.maximum(waits, waits.T).clip(min=0.0) * (_WEIGHT_OF_WAITING * rules.limits.speed)
    remoteness = (np.minimum(distances, distances.T) + waits * _distance_per_duration(rules)).astype(
        np.float32
    )
    np.fill_diagonal(remoteness, -1.0)
    return np.ascontiguousarray(np.argsort(remoteness)[:, :_NEIGHBOURS])


def _distance_per_duration(rules: Rules) -> float:
    distances, durations = rules.distances[rules.start.node], rules.durations[rules.start.node]
    roads = np.isfinite(distances) & np.isfinite(durations)
    return float(distances[roads].sum() / (durations[roads].sum() or np.inf))


@lean_kernel
def _anneal(
    rules: Rules,
    trial: Trial,
    neighbours: Ints,
    penalties: Floats,
    freed: Freed,
    temperature: float,
    softness: float,
    ruins: int,
    random: np.random.Generator,
) -> None:
    keep(rules, trial)
    for move in range(ruins * (1 + _JOINS_PER_RUIN)):
        centre, count = _centre(trial, softness, random), 0
        allowance = -temperature * np.log(1.0 - random.random())
        if move % (1 + _JOINS_PER_RUIN):
            rank = int(random.random() * min(_JOINED_NEIGHBOURS, neighbours.shape[1]))
            join(rules, trial, centre, neighbours[centre, rank])
        else:
            count = remove_strings(rules, trial, neighbours[centre], freed, random)
            sort_pieces(rules, freed, count, random)
            allowance = _recreate(rules, trial, freed, count, penalties, softness, allowance, random)
        if settle(rules, trial, softness, allowance):
            for customer in freed.customers[: freed.edges[count]]:
                trial.holders[customer] = NOBODY
                if rules.paired and rules.pairs.partners[customer] != NO_PARTNER:
                    trial.holders[rules.pairs.partners[customer]] = NOBODY
            keep(rules, trial)


@lean_kernel
def _recreate(
    rules: Rules,
    trial: Trial,
    freed: Freed,
    count: int,
    penalties: Floats,
    softness: float,
    allowance: float,
    random: np.random.Generator,
) -> float:
    """Put the pieces back, and return the `allowance` after the penalties that this saves or incurs.

    It gives up as soon as the rest could not make up for the cost, even with no detour.
    """
    # A route that takes more than its share of the customers leaves another poorer.
    tilt, keeps_trips = random.random() ** 2 * (softness < np.inf), random.random() < _CHANCE_TO_KEEP_TRIPS
    preference, steepest = (
        Preference(_mean_profit(trial), tilt, keeps_trips),
        weight_slope(softness, -np.inf, 0.0) if softness < np.inf else 1.0,
    )
    chance, revenues = allowance, 0.0
    for customer in freed.customers[: freed.edges[count]]:
        allowance += penalties[customer] * (trial.holders[customer] == NOBODY)
        revenues += max(rules.customers[customer, REVENUE], 0.0)
    for number in freed.order[:count]:
        piece, penalty = freed.customers[freed.edges[number] : freed.edges[number + 1]], 0.0
        for customer in piece:
            penalty += penalties[customer]
            revenues -= max(rules.customers[customer, REVENUE], 0.0)
        if not put_back(rules, trial, piece, penalty + chance, preference, random):
            allowance -= penalty
        if added_cost(trial, softness) - steepest * revenues >= allowance:
            return -np.inf
    return allowance


@lean_kernel
def _centre(trial: Trial, softness: float, random: np.random.Generator) -> int:
    if softness < np.inf and random.random() < _SHARE_FOR_THE_POOREST:
        poorest = 0
        for route in range(len(trial.touched)):
            poorest = route if trial.profits[KEPT, route] < trial.profits[KEPT, poorest] else poorest
        length = trial.lengths[KEPT, poorest]
        if length:
            call = trial.calls[KEPT, poorest, int(random.random() * length)]
            if call < len(trial.holders):
                return int(call)
    return int(random.random() * len(trial.holders))


@lean_kernel
def _mean_profit(trial: Trial) -> float:
    """Of the kept routes that the trial has touched."""
    total, count = 0.0, 0
    for route in range(len(trial.touched)):
        if trial.touched[route]:
            total, count = total + trial.profits[KEPT, route], count + 1
    return total / max(count, 1)
