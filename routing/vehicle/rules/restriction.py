"""A vehicle's rules over some of the customers. Their matrices are small enough for the processor's cache."""

import numpy as np

from dimasa.routing.arrays import Ints
from dimasa.routing.vehicle.rules.resources import NO_PARTNER, Pairs, Rules


def restricted(rules: Rules, customers: Ints) -> Rules:
    """Customer `i` of the result is `customers[i]`. They must have both halves of each pair."""
    before, trips = len(rules.forbidden), rules.trips
    fewer = before - len(customers)
    nodes = np.append(customers, np.arange(before, trips.beyond_place))
    columns = np.append(customers, np.arange(before, rules.distances.shape[1]))
    cells = np.ix_(np.append(nodes, trips.true_rows + nodes) if trips.true_rows else nodes, columns)
    distances = rules.distances[cells]
    return rules._replace(
        distances=distances,
        durations=distances if rules.durations is rules.distances else rules.durations[cells],
        customers=rules.customers[nodes[nodes < len(rules.customers)]],
        forbidden=rules.forbidden[customers],
        start=rules.start._replace(node=rules.start.node - fewer),
        limits=rules.limits._replace(end=rules.limits.end - fewer),
        trips=trips._replace(
            first_place=trips.first_place - fewer,
            beyond_place=trips.beyond_place - fewer,
            home=trips.home - fewer,
            true_rows=len(nodes) if trips.true_rows else 0,
        ),
        pairs=pairs_among(rules.pairs, customers) if rules.paired else rules.pairs,
    )


def pairs_among(pairs: Pairs, nodes: Ints) -> Pairs:
    # The last position is that of no partner.
    positions = np.full(len(pairs.partners) + 1, NO_PARTNER)
    positions[nodes] = np.arange(len(nodes))
    return Pairs(positions[pairs.partners[nodes]], pairs.loads.take(nodes, axis=1), pairs.start)
