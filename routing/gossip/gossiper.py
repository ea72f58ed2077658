"""One vehicle's part in planning with no coordinator, from taking stock to its share of the best plan."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Self, cast

import numpy as np

from dimasa.routing.gossip.common import common_of
from dimasa.routing.gossip.invitation import FinalRoute
from dimasa.routing.gossip.round_robin import Meeting, RoundRobin
from dimasa.routing.gossip.talk import Holding, Offer, Opening, Stock, Tally, Trade, Turnover
from dimasa.routing.gossip.trading import Trader
from dimasa.routing.gossip.walk import Snapshot, Walk
from dimasa.routing.model import Member, Territory, Vehicle
from dimasa.routing.plan import Objective
from dimasa.routing.questions import Confirm, Confirmation, Objections, WhyNot
from dimasa.routing.tariff import Costing
from dimasa.routing.vehicle.planner import Planner

_MOST_EXPLAINED = 300


class Gossiper:
    """`begin` comes first, and again whenever the fleet has lost a vehicle.

    In a re-plan, it starts from the `route` that it has. The other options are as in an `Invitation`.
    """

    def __init__(
        self,
        planner: Planner,
        member: Member,
        territory: Territory,
        objective: Objective,
        seed: int,
        *,
        route: tuple[int, ...] = (),
        planned: tuple[int, ...] = (),
        idle_profit: float = 0.0,
    ) -> None:
        self._member, self._objective, self._seed = member, objective, seed
        self._common, self._planner, self._idle_profit = common_of(territory, planned), planner, idle_profit
        self._random = np.random.default_rng([seed, *member.id.encode(errors="replace")])
        fair = objective is not Objective.TOTAL
        self.trader = Trader(planner, member.carried, self._common, fair, self._random)
        self.trader.hold(route)
        self._walk = Walk(self._common, 0.0, objective, seed)
        self._changed_in: int | None = None

    @classmethod
    def at_start_of_day(
        cls,
        vehicle: Vehicle,
        territory: Territory,
        objective: Objective,
        seed: int,
        costing: Costing | None = None,
    ) -> Self:
        vehicle = costing.applied_to(vehicle) if costing else vehicle
        planner = Planner(vehicle, costing.net_territory(territory) if costing else territory)
        return cls(planner, vehicle.member, territory, objective, seed)

    @property
    def best(self) -> Tally | None:
        return self._walk.best and self._walk.best.tally

    def stock(self) -> Stock:
        return Stock(tuple(sorted(self._kept.route)))

    def begin(self, members: Sequence[Member], stock: Stock) -> None:
        """Keep what nobody else holds too, and take a sector of the rest."""
        self._members, self._seat = members, members.index(self._member)
        counts, customers = Counter(stock.customers), self._common.territory.customers
        unheld = (customer for customer in range(len(customers)) if counts[customer] != 1)
        sector = self._common.sector(unheld, self._seat, len(members))
        taken = sorted(sector, key=lambda c: (customers[c].optional, customers[c].window))
        kept = [customer for customer in self._kept.route if counts[customer] == 1]
        self.trader.hold([*kept, *taken])
        if not set(kept).issubset(self.trader.holding.route):
            self.trader.hold(kept, taken)
        self.schedule = RoundRobin(members, self._seat)
        idle_income = self._idle_profit + math.fsum(member.carried for member in members)
        self._walk = Walk(self._common, idle_income, self._objective, self._seed)

    def decide(self, meeting: Meeting, offer: Offer) -> Trade:
        return self._noted(meeting, self.trader.decide(offer))

    def accept(self, meeting: Meeting, opening: Opening, offer: Offer, trade: Trade) -> None:
        self.trader.accept(opening, offer, self._noted(meeting, trade))

    def improve_alone(self, meeting: Meeting) -> None:
        if self.trader.improve_alone():
            self._changed_in = meeting.round

    def tally(self, hurried: bool) -> Tally:
        route, leftovers, income = self.trader.holding
        changed_in, self._changed_in = self._changed_in, None
        return Tally(
            np.array([income]),
            route[self._random.integers(len(route))] if route else None,
            leftovers,
            () if changed_in is None else (Turnover(self._seat, changed_in),),
            () if route or leftovers else (self._seat,),
            self.schedule.any_due,
            hurried,
            stranded=int(self.trader.is_stranded),
        )

    def goes_on_after(self, tally: Tally) -> bool:
        """`tally` is the whole fleet's, so every vehicle comes to the same conclusion."""
        snapshot = Snapshot(tally, self.trader.holding)
        self._walk.note(snapshot)
        self.schedule.note(tally)
        if tally.hurried or (tally.settled and self._walk.is_exhausted):
            return False
        if tally.settled:
            self._shake(self._walk.base_after(snapshot))
        return True

    def share(self) -> FinalRoute:
        assert self.best is not None, "only a tally ends the planning"
        route, unserved = self._kept.route, self.best.leftovers
        asked = sorted({*unserved[:_MOST_EXPLAINED], *unserved[self._seat :: len(self._members)]})
        return FinalRoute(
            tuple(member.id for member in self._members),
            route,
            cast(Confirmation, self._planner.answer(Confirm(route))),
            cast(Objections, self._planner.answer(WhyNot(route, tuple(asked)))),
        )

    @property
    def _kept(self) -> Holding:
        return self._walk.best.holding if self._walk.best else self.trader.holding

    def _noted(self, meeting: Meeting, trade: Trade) -> Trade:
        if trade.route is not None:
            self._changed_in = meeting.round
        return trade

    def _shake(self, base: Snapshot) -> None:
        self.schedule.start_from(base.tally)
        holders, holding = self._walk.shake(base.tally, self.schedule.in_play), base.holding
        self.trader.holding = holding
        given = [customer for customer, seat in holders.items() if seat == self._seat]
        if given or not holders.keys().isdisjoint(holding.customers):
            route = [c for c in holding.route if c not in holders]
            leftovers = [c for c in holding.leftovers if c not in holders]
            self.trader.hold(route, leftovers + given)
            self._changed_in = self.schedule.round + 1
