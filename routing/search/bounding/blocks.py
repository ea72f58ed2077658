"""Which earners share a weight in the bound, and which vehicles share an answer.

Any weights give a true bound. Earners with alike vehicles can pass work to each other, so their best weights
are equal, unless one carries so much more than the others that a day cannot even it out.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.plan import Objective
from dimasa.routing.search.instance import Group, Instance

_STEP_OF_CARRIED = 0.5
"""Of a vehicle's share of the revenue."""
_MOST_STEPS = 2


@dataclass(eq=False)
class Block:
    """So many vehicles of one kind, whose earners have one `weight`. The `speaker` answers for them.

    None has more `earned` behind it, or more `carried`. That is infinite where an owner has further incomes.
    `ceilings` are the speaker's. Without a speaker, the vehicles count as if driving were free.
    """

    size: int
    weight: int
    earned: float
    carried: float
    speaker: str | None
    ceilings: Floats | None = None


class Blocks(NamedTuple):
    """For each weight, the number of its `earners` and all that they have `carried`."""

    blocks: list[Block]
    earners: Ints
    carried: Floats


def blocks_of(instance: Instance) -> Blocks:
    groups = {vehicle: instance.groups[index] for vehicle, index in instance.group_of.items()}
    carried = instance.earners_sums(instance.carried)
    step = _STEP_OF_CARRIED * np.abs(instance.revenues).sum() / len(groups)
    richness = np.minimum((carried - carried.min()) // (step or 1.0), _MOST_STEPS)
    weights: dict[object, int] = {}
    members: dict[tuple[int, int], dict[str, Group]] = {}
    weight_of = []
    for vehicles, rich in zip(instance.earners, richness.tolist(), strict=True):
        likeness = (rich, *sorted(groups[vehicle].kind for vehicle in vehicles))
        weight = weights.setdefault(None if instance.objective is Objective.TOTAL else likeness, len(weights))
        weight_of.append(weight)
        for vehicle in vehicles:
            members.setdefault((weight, groups[vehicle].kind), {})[vehicle] = groups[vehicle]
    blocks = [
        Block(
            len(alike),
            weight,
            max(group.earned for group in alike.values()),
            max(group.carried if group.owner is None else np.inf for group in alike.values()),
            next((vehicle for vehicle, group in alike.items() if group.relaxes), None),
        )
        for (weight, _), alike in members.items()
    ]
    return Blocks(blocks, np.bincount(weight_of), np.bincount(weight_of, carried).astype(np.float64))
