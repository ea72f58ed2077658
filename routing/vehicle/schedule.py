"""A route laid out in time, with every rule that it breaks."""

from collections.abc import Sequence
from dataclasses import dataclass

from dimasa.routing.questions import Rule
from dimasa.routing.vehicle.rules import Rules, State, finish, named, serve


@dataclass(frozen=True)
class Visit:
    """Service begins at `start`; `after` is the vehicle when it is ready to leave."""

    start: float
    after: State
    broken: tuple[Rule, ...]


@dataclass(frozen=True)
class Schedule:
    """`broken_at_end` are the rules that break on the last leg."""

    visits: tuple[Visit, ...]
    profit: float
    broken_at_end: tuple[Rule, ...] = ()

    @property
    def broken(self) -> tuple[Rule, ...]:
        """Each broken rule once, in the order of `Rule`."""
        found = {rule for visit in self.visits for rule in visit.broken}.union(self.broken_at_end)
        return tuple(rule for rule in Rule if rule in found)


def schedule(rules: Rules, route: Sequence[int]) -> Schedule:
    """Drive `route`, a list of positions in the territory, leaving every stop as early as possible."""
    if not route:
        return Schedule((), rules.limits.idle_profit)
    state, visits = rules.start, []
    for customer in route:
        state, broken = serve(rules, state, customer)
        visits.append(Visit(state.time - float(rules.customers[customer, 2]), state, named(broken)))
    profit, broken = finish(rules, state)
    return Schedule(tuple(visits), profit, named(broken))
