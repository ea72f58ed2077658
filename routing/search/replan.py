"""What a re-plan must respect, beyond the territory of the customers that are still open."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Replan:
    """The goals are, in order: send fewest vehicles straight home against a rule; deliver the pairs that are
    `on_board`; serve the customers of `routes`; serve the other mandatory ones; fall least short of
    `promises`, first for the vehicles that are not `second` and then for those that are; serve most of
    `reclaimed`, and with `rescue_first` of all `released`; the objective; move fewest customers.

    `routes` is what remains of each working vehicle's route, as a sequence of customer ids. It need not be
    feasible any more. `released` customers count as optional. `revenues` are those of the services that are
    behind each vehicle, which its profits include.

    `former` are the routes from before an outage, and may name customers that are no longer open. If given,
    moves are counted against them, and the search starts from them unless `routes` are better.
    """

    routes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    promises: Mapping[str, float] = field(default_factory=dict)
    released: frozenset[str] = frozenset()
    rescue_first: bool = False
    revenues: Mapping[str, float] = field(default_factory=dict)
    second: frozenset[str] = frozenset()
    former: Mapping[str, tuple[str, ...]] | None = None
    reclaimed: frozenset[str] = frozenset()
    on_board: frozenset[str] = frozenset()
