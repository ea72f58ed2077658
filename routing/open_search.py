"""The one way to open a coordinator's search."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from dimasa.routing.model import Member, Territory
from dimasa.routing.options import SearchOptions
from dimasa.routing.plan import Method
from dimasa.routing.questions import Entry
from dimasa.routing.search.attempt import Strategy
from dimasa.routing.search.fleet_minimisation import minimise_fleet
from dimasa.routing.search.instance import instance_of
from dimasa.routing.search.pace import Pace
from dimasa.routing.search.replan import Replan
from dimasa.routing.search.session import Search
from dimasa.routing.vehicle.outset import Outset

if TYPE_CHECKING:
    from dimasa.routing.baselines.gossip import GossipRounds


class Disclosure(NamedTuple):
    """Every vehicle's private figures by id, which `milp` needs. `on_model` is handed a HiGHS to save."""

    outsets: Mapping[str, Outset]
    on_model: Callable[[Any], None] | None = None


def open_search(
    options: SearchOptions,
    territory: Territory,
    entries: Sequence[Entry],
    absent: Sequence[Member],
    seconds_left: Callable[[], float],
    replan: Replan | None = None,
    disclosure: Disclosure | None = None,
    pace: Pace | None = None,
) -> Search:
    """`absent` members never joined. The search divides its time by `seconds_left`."""
    strategy: Strategy | None = None
    # The baselines are imported here, so that an ordinary search loads none of them.
    if options.method is Method.AVERAGING:
        from dimasa.routing.baselines.averaging import average

        strategy = partial(average, seconds_left)
    elif options.method is Method.MILP and disclosure:
        from dimasa.routing.baselines.milp import CentralSearch
        from dimasa.routing.baselines.milp_goals import published_model

        if disclosure.on_model and entries:
            # Look-alikes would be numbered together, and a file's reader expects the fleet's order.
            apart = [replace(entry, fingerprint=None) for entry in entries]
            instance = instance_of(territory, apart, options.objective, replan or Replan())
            disclosure.on_model(published_model(disclosure.outsets, instance))
        strategy = CentralSearch(territory, disclosure.outsets, options.seed, seconds_left).run
    elif options.method is not Method.THRESHOLD:
        raise ValueError(f"the method {options.method} has no coordinator")
    elif options.open_fleet:
        strategy = partial(minimise_fleet, territory, options.seed, seconds_left)
    return Search(
        territory,
        entries,
        objective=options.objective,
        seed=options.seed,
        absent=absent,
        replan=replan,
        strategy=strategy,
        ownership=options.ownership,
        seconds_left=seconds_left,
        pace=pace,
    )


def open_gossip(
    options: SearchOptions,
    territory: Territory,
    entries: Sequence[Entry],
    absent: Sequence[Member],
    replan: Replan | None,
) -> "GossipRounds":
    """In a simulated day, for the method that has no search."""
    from dimasa.routing.baselines.gossip import GossipRounds

    return GossipRounds(options, territory, entries, absent, replan)
