"""The steps of many proposed routes at once."""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Flags, Ints, Stops
from dimasa.routing.proposals import Proposals, spans_of


class ProposalSteps(NamedTuple):
    """Route `i` has the steps from `offsets[i]` to `offsets[i + 1]`.

    A route is `garbled` if a pickup would come before its start. Its steps are then in no true order.
    """

    offsets: Ints
    customers: Ints
    at_pickup: Flags
    garbled: Flags


def steps_of(proposals: Proposals) -> ProposalSteps:
    """As `Proposals.route` gives them, but in as many rounds as the longest route has stops."""
    stops, garbled = proposals.stops.astype(np.int64), np.zeros(proposals.size, bool)
    if not proposals.pickups.any():
        return ProposalSteps(proposals.offsets, stops, np.zeros(len(stops), bool), garbled)
    # With the longest first, the routes that have a further stop are always the first so many.
    by_length = np.argsort(-np.diff(proposals.offsets), kind="stable")
    positions, offsets = spans_of(proposals.offsets, by_length)
    ranks = np.empty(len(stops), np.int64)
    ranks[positions], garbled[by_length] = _pickup_ranks(offsets, proposals.pickups[positions])

    fetched = np.flatnonzero(proposals.pickups)
    step_offsets = proposals.offsets + np.searchsorted(fetched, proposals.offsets)
    pickups = np.repeat(step_offsets[:-1], np.diff(proposals.offsets))[fetched] + ranks[fetched]
    customers, at_pickup = np.empty(step_offsets[-1], np.int64), np.zeros(step_offsets[-1], bool)
    at_pickup[pickups] = True
    customers[pickups], customers[~at_pickup] = stops[fetched], stops
    return ProposalSteps(step_offsets, customers, at_pickup, garbled)


def _pickup_ranks(offsets: Ints, pickups: Stops) -> tuple[Ints, Flags]:
    """Where in its route each stop's pickup is, or -1, and which routes are garbled."""
    lengths = np.diff(offsets)
    ranks, steps = np.full(len(pickups), -1, np.int32), np.zeros(len(lengths), np.int32)
    garbled = np.zeros(len(lengths), bool)
    for stop, count in enumerate(np.searchsorted(-lengths, -np.arange(lengths[0]))):
        here = offsets[:count] + stop
        back = pickups[here].astype(np.int32)
        # Without a pickup this is beyond every step, and so moves none.
        rank = steps[:count] + 1 - back
        garbled[:count] |= rank < 0
        np.maximum(rank, 0, out=rank)
        earlier = ranks[: offsets[count]]
        earlier += earlier >= np.repeat(rank, lengths[:count])
        ranks[here] = np.where(back, rank, -1)
        steps[:count] += 1 + (back > 0)
    return ranks.astype(np.int64), garbled
