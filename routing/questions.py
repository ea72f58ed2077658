"""What the coordinator may ask a vehicle, and what the vehicle answers.

No question names another vehicle, and no answer holds a capacity, a range or a cost.
Customers are positions in the territory that is being planned, and a `route` is a sequence of them, as
`steps` describes. Asking twice changes nothing.
"""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from dimasa.routing.arrays import Floats, Stops
from dimasa.routing.model import Member
from dimasa.routing.proposals import Proposals


class Skill(StrEnum):
    """The questions that a vehicle may decline. Every vehicle answers `Price` and `Confirm`."""

    COMPLETE = "complete"
    IMPROVE = "improve"
    WHY_NOT = "why-not"


class Rule(StrEnum):
    """A rule that a route can break."""

    TOOLS = "tools"
    CAPACITY = "capacity"
    ROAD = "road"
    WINDOW = "window"
    RANGE = "range"
    SHIFT = "shift"
    LOCKED = "locked"
    BREAK = "break"
    DURATION = "duration"


class Allowance(StrEnum):
    """What a vehicle uses up as its day goes on."""

    CAPACITY = "capacity"
    DAILY_LOAD = "daily-load"
    STOPS = "stops"
    RANGE = "range"
    DURATION = "duration"
    TRIPS = "trips"
    TRIP_DURATION = "trip-duration"


@dataclass(frozen=True)
class Entry:
    """What a vehicle says of itself before the first question.

    `idle_profit` is what it earns with no further customer. Vehicles with one `fingerprint` would give
    the same answers, so only one of them is asked. `idle_breaks` is a rule that it breaks by going straight
    home. It will still do so if it is given no customer. `rearranges` and `relaxes` say that it answers
    `Rearrange` and `Relax`. They are no skills because a released coordinator refuses an unknown skill.
    """

    member: Member
    skills: frozenset[Skill] = frozenset()
    idle_profit: float = 0.0
    fingerprint: str | None = None
    idle_breaks: Rule | None = None
    rearranges: bool = False
    relaxes: bool = False


class Band(NamedTuple):
    """A profit p with `low <= p < high` is worth `slope * p + offset`. The ends may be infinite."""

    low: float
    high: float
    slope: float = 0.0
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Sieve:
    """A route whose value at these prices is not above `least` is of no use."""

    prices: Floats
    bands: tuple[Band, ...]
    least: float
    idle_price: float = 0.0


@dataclass(frozen=True, eq=False)
class Terms:
    """Which routes are wanted, and their value: the worth of the profit less the customers' prices.

    A route whose profit is in no band is not wanted, so the lowest band is the floor. Of a pair in
    `together` a route serves both or neither; of a pair in `apart`, at most one. A vehicle may
    ignore `sieves`, which only spare it work. The route with no customer pays `idle_price`, which is 0
    unless the vehicle's entry has `idle_breaks`.
    """

    prices: Floats
    bands: tuple[Band, ...]
    excluded: tuple[int, ...] = ()
    together: tuple[tuple[int, int], ...] = ()
    apart: tuple[tuple[int, int], ...] = ()
    sieves: tuple[Sieve, ...] = ()
    idle_price: float = 0.0


@dataclass(frozen=True)
class Price:
    """Your most valuable routes, at most `limit`, each of a value above `least`."""

    terms: Terms
    least: float
    limit: int


@dataclass(frozen=True, eq=False)
class Priced:
    """No route has a value above `bound`. None: the search was not exhaustive."""

    proposals: Proposals
    bound: float | None


@dataclass(frozen=True)
class Complete:
    """Every set of customers of a value above `least`, each in its best order, at most `limit`."""

    terms: Terms
    least: float
    limit: int


@dataclass(frozen=True, eq=False)
class Completed:
    """All `total` routes, or an even sample of them when they pass the limit. None: too many to count."""

    proposals: Proposals
    total: int | None


@dataclass(frozen=True, eq=False)
class Relax:
    """Bound the value of your routes that earn the `floor`: `slope` times the profit, less the `prices`.

    Answer for any set of paths that has each of those routes at no less profit, and keep to that set while
    `stops` and `effort` stay. Routes have about so many `stops`, and you have that share of the fleet's work.
    """

    prices: Floats
    slope: float
    floor: float
    temperature: float
    stops: float
    effort: float
    wants_ceilings: bool = False


@dataclass(frozen=True, eq=False)
class Relaxed:
    """No path has a value above `bound`. None: it cannot tell.

    The rest only steers the prices. Each path has a chance in proportion to exp(value / temperature), and
    `smooth` is the temperature times the logarithm of their sum. `profit` and each customer's `visits` are
    means by those chances. No route through a customer earns more than its ceiling, whatever the floor.
    """

    bound: float | None
    smooth: float
    profit: float
    visits: Floats
    ceilings: Floats | None = None


MOST_PIECES = 16


class Ruins(NamedTuple):
    """Ruin `i` frees the next `sizes[i]` pieces, and piece `j` is the next `lengths[j]` of `stops`.

    Only a profit from `floors[i]` to `ceilings[i]` is of use. `detours[j]` is the distance that a piece is
    worth driving for. Both only spare work.
    """

    sizes: Stops
    floors: Floats
    ceilings: Floats
    lengths: Stops
    detours: Floats
    stops: Stops


@dataclass(frozen=True, eq=False)
class Improve:
    """Your `route` in its best order, and for each ruin at most `limit` ways to rebuild it.

    A rebuilt route has the customers of `route` that the ruin does not free, and any whole pieces. A route
    that breaks a rule is first cut down until it keeps them all. A pair that it names once gets its pickup.
    """

    route: tuple[int, ...]
    ruins: Ruins | None = None
    limit: int = 0


@dataclass(frozen=True, eq=False)
class Improved:
    """First the route itself, reordered or cut down, and then `counts[i]` routes for each ruin `i`."""

    proposals: Proposals
    counts: Stops


MOST_REARRANGED_CUSTOMERS, MOST_REARRANGED_ROUTES = 2000, 500


@dataclass(frozen=True, eq=False)
class Rearrange:
    """Share these `customers` anew among as many vehicles like you as there are `lengths`.

    Route `i` is now the next `lengths[i]` customers, and the rest are unserved. Lower the sum of the routes'
    `income_weight` and the unserved customers' `penalties`, by about so many `ruins`. Let a rise pass as
    simulated annealing does at this `temperature`. The routes' `pickups` are as in `Proposals`.
    """

    customers: Stops
    lengths: Stops
    penalties: Floats
    temperature: float
    softness: float
    ruins: int
    seed: int
    pickups: Stops | None = field(default=None, kw_only=True)


@dataclass(frozen=True, eq=False)
class Rearranged:
    """As many routes as were given, with no customer twice. With none, everything stays as it is."""

    proposals: Proposals


@dataclass(frozen=True)
class WhyNot:
    """What keeps you from adding each of these `customers` to your `route`?"""

    route: tuple[int, ...]
    customers: tuple[int, ...]


@dataclass(frozen=True)
class Objection:
    """`rule` is None when the customer fits.

    `alone`: the rule is broken even with no other customer. `clashes`: dropping any one of these makes room.
    `used_up`: the customer is too much only for what the day so far, or the route, has left of this.
    `at_unloading`: the window that is missed is that of an unloading place, or with any other rule, the
    vehicle unloads and so takes no pair. `at_pickup`: the window that is missed is that of the pickup.
    """

    customer: int
    rule: Rule | None
    alone: bool = False
    clashes: tuple[int, ...] = ()
    used_up: Allowance | None = None
    at_unloading: bool = False
    at_pickup: bool = field(default=False, kw_only=True)


@dataclass(frozen=True)
class Objections:
    objections: tuple[Objection, ...]


@dataclass(frozen=True)
class Confirm:
    """Will you drive this route?"""

    route: tuple[int, ...]


@dataclass(frozen=True)
class Confirmation:
    """`profit` is None for a refusal. Without any one customer of `costly`, the route would earn more."""

    profit: float | None
    costly: tuple[int, ...] = ()


Question = Price | Complete | Relax | Improve | Rearrange | WhyNot | Confirm
Answer = Priced | Completed | Relaxed | Improved | Rearranged | Objections | Confirmation
