"""A result together with its problem and its schedules: all that a writer needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from dimasa.formats.errors import Fault, InputError, warn
from dimasa.formats.roads.client import OsrmError
from dimasa.formats.roads.ways import Ways
from dimasa.routing.comparison import Comparison
from dimasa.routing.daily.draft import Draft
from dimasa.routing.day.report import DayReport, Stranded
from dimasa.routing.day.stops import StopKind
from dimasa.routing.details import halves_of
from dimasa.routing.model import TOLERANCE, ClockTimes, Customer, Problem
from dimasa.routing.plan import Plan
from dimasa.routing.projection import Projection
from dimasa.routing.route_schedule import RouteSchedule, as_events_left, schedules
from dimasa.routing.tariff import has_tariff

Result = Plan | Comparison


def plan_of(result: Result) -> Plan:
    return result.chosen if isinstance(result, Comparison) else result


@dataclass(frozen=True)
class ResultView:
    """`problem` is as the day's events left it."""

    problem: Problem
    plan: Plan
    schedules: tuple[RouteSchedule, ...]
    comparison: Comparison | None

    @classmethod
    def of(cls, result: Result, problem: Problem) -> "ResultView":
        plan = plan_of(result)
        problem = as_events_left(problem, plan)
        try:
            laid_out = schedules(problem, plan)
        except ValueError as error:
            raise InputError("problem", f"the plan does not fit it: {error}") from None
        return cls(problem, plan, laid_out, result if isinstance(result, Comparison) else None)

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

    def details(self, customer: Customer, at_pickup: bool) -> Mapping[str, str]:
        """Of one half, if it is a pair. "Pickup address" is spelt as "Address" is, to share its column."""
        details = self.problem.details.get(customer.id, {})
        if not customer.pickup:
            return details
        of_pickup, of_delivery = halves_of(details)
        alike = {self._spellings.get(key.casefold(), key): text for key, text in of_pickup.items()}
        return of_delivery if not at_pickup else alike if len(alike) == len(of_pickup) else of_pickup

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
