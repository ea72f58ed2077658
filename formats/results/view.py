"""A result together with its problem and its schedules: all that a writer needs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dimasa.formats.errors import Fault, InputError, warn
from dimasa.formats.roads.client import OsrmError
from dimasa.formats.roads.ways import Ways
from dimasa.routing.comparison import Comparison
from dimasa.routing.daily.draft import Draft
from dimasa.routing.day.events import NewCustomer
from dimasa.routing.day.report import DayReport, Stranded
from dimasa.routing.day.stops import StopKind
from dimasa.routing.details import halves_of
from dimasa.routing.model import TOLERANCE, ClockTimes, Customer, Problem
from dimasa.routing.plan import Plan
from dimasa.routing.projection import Projection
from dimasa.routing.route_schedule import RouteSchedule, ScheduledStop, as_events_left, schedules
from dimasa.routing.tariff import has_tariff

Result = Plan | Comparison


def plan_of(result: Result) -> Plan:
    return result.chosen if isinstance(result, Comparison) else result


class Half(NamedTuple):
    """A plain customer or one half of a pair, with the place, the windows and the details that hold there."""

    customer: Customer
    at_pickup: bool
    details: Mapping[str, str]


@dataclass(frozen=True)
class ResultView:
    """`problem` is the one that was `given`, as the day's events left it."""

    problem: Problem
    plan: Plan
    schedules: tuple[RouteSchedule, ...]
    comparison: Comparison | None
    given: Problem

    @classmethod
    def of(cls, result: Result, problem: Problem) -> "ResultView":
        plan = plan_of(result)
        given, problem = problem, as_events_left(problem, plan)
        try:
            laid_out = schedules(problem, plan)
        except ValueError as error:
            raise InputError("problem", f"the plan does not fit it: {error}") from None
        return cls(problem, plan, laid_out, result if isinstance(result, Comparison) else None, given)

    @property
    def clock(self) -> ClockTimes | None:
        return self.problem.territory.clock

    @property
    def report(self) -> DayReport | None:
        return self.plan if isinstance(self.plan, DayReport) else None

    @property
    def hides_own_places(self) -> bool:
        """Without a tariff, a draft does not know where a vehicle starts and ends."""
        return isinstance(self.plan, Draft) and not has_tariff(self.problem)

    @cached_property
    def customers(self) -> dict[str, Customer]:
        return {customer.id: customer for customer in self.problem.territory.customers}

    @cached_property
    def has_pairs(self) -> bool:
        return self.problem.territory.has_pairs

    def half(self, order: Customer, at_pickup: bool = False) -> Half:
        details = self.problem.details.get(order.id, {})
        if at_pickup:
            return Half(order.at_pickup, True, self._of_pickup(details))
        return Half(order, False, halves_of(details)[1] if order.pickup else details)

    def half_at(self, stop: ScheduledStop) -> Half:
        """After a rescue, the order tells where its goods stood, and no longer of its first pickup."""
        assert stop.customer, "only a stop at a customer has details"
        half = self.half(stop.customer, stop.at_pickup)._replace(customer=stop.half or stop.customer)
        if not (stop.at_pickup and stop.has_moved):
            return half
        for order, details in self._as_ordered():
            if order.id == half.customer.id and order.pickup and order.pickup.place == stop.place:
                return Half(order.at_pickup, True, self._of_pickup(details))
        return half._replace(details={})

    def _of_pickup(self, details: Mapping[str, str]) -> Mapping[str, str]:
        """A heading is spelt as the deliveries' is, so that "Pickup address" shares the column "Address"."""
        of_pickup, _ = halves_of(details)
        alike = {self._spellings.get(key.casefold(), key): text for key, text in of_pickup.items()}
        return alike if len(alike) == len(of_pickup) else of_pickup

    def _as_ordered(self) -> Iterator[tuple[Customer, Mapping[str, str]]]:
        """Each order with its details, before any change."""
        yield from ((order, self.given.details.get(order.id, {})) for order in self.given.territory.customers)
        for replan in self.report.replans if self.report else ():
            events = (incident.event for incident in replan.incidents)
            yield from ((e.customer, dict(e.details)) for e in events if isinstance(e, NewCustomer))

    def awaits_pickup(self, customer: Customer) -> bool:
        """Whether it is a pair that nobody fetches."""
        return bool(customer.pickup) and customer.id not in self._fetched

    @property
    def stranded(self) -> tuple[Stranded, ...]:
        return self.report.stranded if self.report else ()

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {
            heading.casefold(): heading for details in self.problem.details.values() for heading in details
        }

    @cached_property
    def _fetched(self) -> set[str]:
        stops = (stop for schedule in self.schedules for stop in schedule.stops)
        return {stop.customer.id for stop in stops if stop.customer and stop.kind is StopKind.PICKUP}

    @cached_property
    def projection(self) -> Projection:
        return Projection(self.problem.territory)

    @cached_property
    def ways(self) -> Ways:
        ways = Ways(address := self.problem.maps.osrm)
        try:
            ways.fetch(ways.lacking(schedule.places for schedule in self.schedules))
        except OsrmError as error:
            warn(str(address), Fault(f"OSRM {error}, so routes are drawn as straight lines"))
        return ways

    @cached_property
    def with_carried(self) -> bool:
        return has_carried(self.problem)


def has_carried(problem: Problem) -> bool:
    return any(abs(vehicle.carried) > TOLERANCE for vehicle in problem.vehicles)
