"""The one way to open a coordinator's search."""

from collections.abc import Callable, Sequence
from functools import partial

from dimasa.routing.model import Member, Territory
from dimasa.routing.options import SearchOptions
from dimasa.routing.plan import Method
from dimasa.routing.questions import Entry
from dimasa.routing.search.attempt import Strategy
from dimasa.routing.search.fleet_minimisation import minimise_fleet
from dimasa.routing.search.replan import Replan
from dimasa.routing.search.session import Search


def open_search(
    options: SearchOptions,
    territory: Territory,
    entries: Sequence[Entry],
    absent: Sequence[Member],
    seconds_left: Callable[[], float],
    replan: Replan | None = None,
) -> Search:
    """`absent` members never joined. The search divides its time by `seconds_left`."""
    strategy: Strategy | None = None
    if options.method is Method.AVERAGING:
        # Imported here, so that an ordinary search loads none of the baselines.
        from dimasa.routing.baselines.averaging import average

        strategy = partial(average, seconds_left)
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
    )
