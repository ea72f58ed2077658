"""What vehicles tell each other when there is no coordinator.

A vehicle is its seat, which is its position among those that are left. Customers are positions in the
territory. An income is a profit with the carried profit.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.proposals import Proposals
from dimasa.routing.questions import Ruins


class Holding(NamedTuple):
    """Each customer is in exactly one vehicle's `route` or among its unserved `leftovers`."""

    route: tuple[int, ...] = ()
    leftovers: tuple[int, ...] = ()
    income: float = 0.0

    @property
    def customers(self) -> tuple[int, ...]:
        return self.route + self.leftovers


@dataclass(frozen=True)
class Opening:
    """This is what I hold. What would you drive instead of yours?"""

    holding: Holding


@dataclass(frozen=True, eq=False)
class Offer:
    """I would drive any of these `routes`, for the incomes that stand in place of their profits.

    With `ruins`, they rebuild my route. Otherwise they are all that I can make of our customers.
    """

    holding: Holding
    routes: Proposals
    ruins: Ruins | None = None


@dataclass(frozen=True)
class Trade:
    """Your route is now this one of your offer, and these are your `leftovers`. None: nothing changes."""

    route: int | None = None
    leftovers: tuple[int, ...] = ()


@dataclass(frozen=True)
class Stock:
    """The `customers` that some vehicles hold, as often as they are held, and not by whom."""

    customers: tuple[int, ...]

    def merged(self, other: "Stock") -> "Stock":
        return Stock(tuple(sorted(self.customers + other.customers)))


class Turnover(NamedTuple):
    seat: int
    round: int


@dataclass(frozen=True, eq=False)
class Tally:
    """Where some vehicles stand after a sweep. `incomes` are in rising order, and so name nobody.

    `sore_spot` is a customer of the poorest. `due`: one of them has a meeting still to come. So many are
    `stranded`: under way with no customer, although the way straight home breaks a rule.
    """

    incomes: Floats
    sore_spot: int | None
    leftovers: tuple[int, ...]
    changes: tuple[Turnover, ...]
    idle: tuple[int, ...]
    due: bool
    hurried: bool
    stranded: int = field(default=0, kw_only=True)

    @property
    def settled(self) -> bool:
        return not self.changes and not self.due

    def merged(self, other: "Tally") -> "Tally":
        return Tally(
            np.sort(np.concatenate([self.incomes, other.incomes])),
            min(self, other, key=lambda tally: tally.incomes[0]).sore_spot,
            tuple(sorted(self.leftovers + other.leftovers)),
            self.changes + other.changes,
            self.idle + other.idle,
            self.due or other.due,
            self.hurried or other.hurried,
            stranded=self.stranded + other.stranded,
        )


@dataclass(frozen=True)
class Regroup:
    """We start again without the vehicles of these ids."""

    lost: frozenset[str]


Talk = Opening | Offer | Trade | Stock | Tally | Regroup
