"""Gossip in the place of a day's search, as in sections 4.4 and 4.5 of the thesis.

The day invites the vehicles, calls time and collects their routes. It decides nothing, and hears no offer.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from dimasa.routing.gossip.invitation import FinalRoute, Invitation
from dimasa.routing.gossip.shares import plan_of
from dimasa.routing.model import Member, Territory
from dimasa.routing.options import SearchOptions
from dimasa.routing.plan import Plan, Stats
from dimasa.routing.questions import Entry
from dimasa.routing.search.reasons import way_home_warnings
from dimasa.routing.search.replan import Replan


class GossipRounds:
    """Each round invites the vehicles that have not told their route yet."""

    def __init__(
        self,
        options: SearchOptions,
        territory: Territory,
        entries: Sequence[Entry],
        absent: Sequence[Member],
        replan: Replan | None,
    ) -> None:
        self._territory, self._entries, self._absent = territory, entries, absent
        positions = {customer.id: position for position, customer in enumerate(territory.customers)}
        routes = {v: tuple(positions[c] for c in route) for v, route in (replan or Replan()).routes.items()}
        # Vehicles that are under way stand in different places, so none can stand for others of its type.
        members = tuple(replace(entry.member, type=None) if replan else entry.member for entry in entries)
        common = Invitation(
            members,
            options.objective,
            options.seed,
            planned=tuple(sorted(customer for route in routes.values() for customer in route)),
            idle_profit=math.fsum(entry.idle_profit for entry in entries),
        )
        self._awaited = {member.id: replace(common, route=routes.get(member.id, ())) for member in members}
        self._routes: dict[str, FinalRoute] = {}

    def next_round(self, answers: Mapping[str, object]) -> Mapping[str, Invitation] | None:
        for vehicle, answer in answers.items():
            if self._awaited.pop(vehicle, None) and isinstance(answer, FinalRoute):
                self._routes[vehicle] = answer
        return dict(self._awaited) or None

    def lose(self, vehicle_id: str) -> None:
        self._awaited.pop(vehicle_id, None)
        self._routes.pop(vehicle_id, None)

    def wrap_up(self) -> None:
        self._awaited = {vehicle: replace(sent, hurry=True) for vehicle, sent in self._awaited.items()}

    def plan(self) -> Plan:
        members, told = [*(entry.member for entry in self._entries), *self._absent], self._routes.values()
        plan = plan_of(self._territory, members, self._routes)
        idle = {route.vehicle for route in plan.routes if not (route.customers or route.broken)}
        unlawful = {
            e.member.id: e.idle_breaks for e in self._entries if e.idle_breaks and e.member.id in idle
        }
        # Each stanza was counted at both ends.
        stats = Stats(
            messages=sum(route.messages for route in told) // 2,
            bytes=sum(route.bytes for route in told) // 2,
            rounds=max((route.sweeps for route in told), default=0),
        )
        return replace(plan, warnings=(*plan.warnings, *way_home_warnings(unlawful)), stats=stats)
