"""A plan that the user brings, in the place of the first search."""

from collections import Counter
from collections.abc import Mapping, Sequence

from dimasa.routing.model import Territory
from dimasa.routing.plan import Plan, Route, unproved_plan
from dimasa.routing.questions import Answer, Confirm, Confirmation, Entry, Question


class UndrivablePlan(ValueError):
    """A vehicle says that its route breaks a rule."""


class GivenPlan:
    """Its one round has each vehicle confirm its sequence. Raises `ValueError` if one cannot be driven.

    A route with any of the `tightened` customers may fail by their margin, and is then left out.
    """

    def __init__(
        self,
        territory: Territory,
        entries: Sequence[Entry],
        routes: Mapping[str, Sequence[str]],
        tightened: frozenset[str] = frozenset(),
    ) -> None:
        self._territory, self._tightened = territory, tightened
        self._positions = {customer.id: index for index, customer in enumerate(territory.customers)}
        for customer, count in Counter(c for route in routes.values() for c in route).items():
            halves = (
                len(territory.customers[self._positions[customer]].places)
                if customer in self._positions
                else 0
            )
            if count > halves:
                raise ValueError(f"the given plan has the unknown or repeated customer {customer!r}")
            if halves == 2 and not any(list(route).count(customer) == 2 for route in routes.values()):
                raise ValueError(f"the given plan does not have one vehicle fetch and deliver {customer!r}")
        self._members = [entry.member for entry in entries]
        self._routes = {member.id: tuple(routes.get(member.id, ())) for member in self._members}
        self._profits: dict[str, float] = {}

    def next_round(self, answers: Mapping[str, Answer]) -> Mapping[str, Question] | None:
        for vehicle, answer in answers.items():
            if isinstance(answer, Confirmation) and answer.profit is not None:
                self._profits[vehicle] = answer.profit
            elif self._tightened.intersection(self._routes[vehicle]):
                self._routes[vehicle] = ()
            else:
                raise UndrivablePlan(f"vehicle {vehicle!r} cannot drive its route of the given plan")
        open_routes = ((v, route) for v, route in self._routes.items() if v not in self._profits)
        return {v: Confirm(tuple(self._positions[c] for c in route)) for v, route in open_routes} or None

    def lose(self, vehicle_id: str) -> None:
        self._routes.pop(vehicle_id, None)

    def wrap_up(self) -> None:
        """It is as quick as it can be."""

    def plan(self) -> Plan:
        route_of = Route.along if self._territory.has_pairs else Route
        routes = tuple(route_of(v, route, self._profits[v]) for v, route in self._routes.items())
        reason = "The given plan has it on no working vehicle's route."
        return unproved_plan(self._territory, self._members, routes, lambda _: reason)
