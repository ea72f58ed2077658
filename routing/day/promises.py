"""What each member is owed in a re-plan, and how a return undoes a breakdown.

A promise is a vehicle's profit by the last plan, bonuses included. What it has gained because another vehicle
is out is a windfall, which is no promise against a vehicle that returns.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from dimasa.routing.day.assignments import Assignments
from dimasa.routing.day.report import Return
from dimasa.routing.day.tour import served_at


@dataclass(frozen=True)
class Outage:
    """`routes` are the whole fleet's, and `unserved` the customers on none, as the vehicle went out."""

    since: float
    routes: dict[str, tuple[str, ...]]
    unserved: frozenset[str]


class Promises:
    """Since the last commit, the `returners` have come back and the `delayed` were held up.

    The `latecomers` have come too, and were in no plan yet. `outages` are in the order in which they began.
    """

    def __init__(self) -> None:
        self.outages: dict[str, Outage] = {}
        self.returners: set[str] = set()
        self.latecomers: set[str] = set()
        self.delayed: set[str] = set()
        self._promised: dict[str, float] = {}
        self._windfalls: dict[str, float] = {}
        self._rescued: dict[str, frozenset[str]] = {}
        self._has_loss = False

    @property
    def outage_to_undo(self) -> Outage | None:
        """That of the first of the returners to go out."""
        return next((outage for v, outage in self.outages.items() if v in self.returners), None)

    def owed(self, vehicle: str) -> float | None:
        if vehicle not in self._promised:
            return None
        return self._promised[vehicle] - (
            self._windfalls.get(vehicle, 0.0) if self.returners - {vehicle} else 0.0
        )

    def lose(self, vehicle: str, time: float, assignments: Assignments) -> None:
        """Call it before the vehicle's customers are released."""
        self.returners.discard(vehicle)
        self.latecomers.discard(vehicle)
        if vehicle in self._promised and vehicle not in self.outages:
            routes = {v: tour.customers_ahead for v, tour in assignments.working.items()}
            self.outages[vehicle] = Outage(time, routes, frozenset(assignments.reasons))
            self._has_loss = True

    def forget(self, vehicle: str) -> None:
        for table in (self._promised, self._windfalls, self.outages):
            table.pop(vehicle, None)

    def take_back(self, vehicle: str) -> None:
        (self.returners if vehicle in self.outages else self.latecomers).add(vehicle)

    def commit(self, vehicles: Iterable[str], assignments: Assignments) -> tuple[Return, ...]:
        """`assignments` have taken the new routes of these `vehicles`."""
        stops = {vehicle: assignments.tours[vehicle].stops for vehicle in vehicles}
        promised = {v: assignments.profit(own) + assignments.bonus(v, own) for v, own in stops.items()}
        rescued = {
            v: frozenset(c for c in served_at(own) if assignments.released.get(c, v) != v)
            for v, own in stops.items()
        }
        returns = tuple(self._returns(promised))
        is_windfall = self._has_loss or any(rescued[v].difference(self._rescued.get(v, ())) for v in rescued)
        for vehicle in promised.keys() & self._promised.keys():
            gain = promised[vehicle] - self._promised[vehicle]
            gives_up_a_rescue = self._rescued.get(vehicle, frozenset()) - rescued[vehicle]
            if self.returners or (is_windfall if gain > 0 else gives_up_a_rescue):
                self._windfalls[vehicle] = max(self._windfalls.get(vehicle, 0.0) + gain, 0.0)
        self._promised |= promised
        self._rescued |= rescued
        self._end_outages()
        self.returners, self.latecomers, self.delayed, self._has_loss = set(), set(), set(), False
        return returns

    def _returns(self, promised: dict[str, float]) -> Iterator[Return]:
        for vehicle, outage in self.outages.items():
            if vehicle in self.returners and (owed := self.owed(vehicle)) is not None:
                yield Return(vehicle, outage.since, max(owed - promised.get(vehicle, owed), 0.0))

    def _end_outages(self) -> None:
        former = None
        for vehicle, outage in list(self.outages.items()):
            if vehicle in self.returners:
                former = former or self.outages[vehicle].routes
                del self.outages[vehicle]
            elif former:
                # It went out while a returner was away, so its plan of that time is not the one to restore.
                self.outages[vehicle] = replace(outage, routes=former)
                self._promised[vehicle] -= self._windfalls.pop(vehicle, 0.0)
        if not self.outages:
            self._windfalls.clear()
