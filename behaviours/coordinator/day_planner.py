"""Phase 1 within a day: it has what is left of the day planned, by the vehicles that still work."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property, partial

from dimasa.behaviours.coordinator.calls import Attachment, Calls, matrices_of
from dimasa.behaviours.coordinator.disclosure import DisclosedFleet
from dimasa.behaviours.coordinator.phase1 import Binding, CoordinatorPhase1, Planning, SearchRounds
from dimasa.behaviours.tasks import in_executor
from dimasa.formats.roads.new_places import NewRow, new_row
from dimasa.routing.day.consultation import Consultation
from dimasa.routing.day.given_plan import GivenPlan
from dimasa.routing.day.residual_problem import ResidualProblem
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.margin import MarginLadder
from dimasa.routing.model import Customer, Member, Territory
from dimasa.routing.open_search import open_gossip, open_search
from dimasa.routing.options import SearchOptions
from dimasa.routing.plan import Method, Objective, Plan
from dimasa.routing.questions import Entry
from dimasa.routing.tariff import FleetTariff
from dimasa.routing.tariff_audit import TariffAudit
from dimasa.xmpp.link.inbox import Inbox
from dimasa.xmpp.link.link import Link


@dataclass
class DayPlanner:
    """`first_plan` gives each vehicle's sequence, in the place of the first search. `osrm` is an address."""

    link: Link
    executor: Executor
    territory: Territory
    settings: DaySettings
    open_fleet: bool = False
    first_plan: Mapping[str, Sequence[str]] | None = None
    osrm: str | None = None
    disclosed: DisclosedFleet | None = None

    async def row_for(self, customer: Customer, territory: Territory, tariff: FleetTariff | None) -> NewRow:
        """Raises `EventRefused` for a place that is off the map."""
        if tariff:
            # The roads to the public places of vehicles are measured too.
            territory = replace(territory, added=(*territory.added, *tariff.places))
        return await in_executor(self.executor, new_row, territory, customer, self.osrm)

    def phase1(self, residual: ResidualProblem, ladder: MarginLadder, inbox: Inbox) -> CoordinatorPhase1:
        settings, territory, tariff = self.settings, residual.territory, residual.tariff
        options = replace(settings.search_options(self.open_fleet), ownership=residual.ownership)
        if residual.is_pooled:
            options = replace(options, objective=Objective.TOTAL)
        if residual.is_replan:
            # A vehicle that the first plan left at home is there to help out.
            options = replace(options, time_limit=settings.replan_limit, open_fleet=False)
        options = replace(options, time_limit=ladder.share_of(options.time_limit))

        def search(entries: Sequence[Entry], absent: Sequence[Member]) -> SearchRounds:
            if self.first_plan is not None and residual.is_first:
                return GivenPlan(territory, entries, self.first_plan, ladder.tightened)
            gossips = options.method is Method.GOSSIP
            replan = residual.replan(entries, settings.rescue_first, promising=not gossips)
            if gossips:
                return open_gossip(options, territory, entries, absent, replan)
            disclosure = self.disclosed.for_plan(residual) if self.disclosed else None
            return open_search(
                options, territory, entries, absent, machine.seconds_left, replan, disclosure, machine.pace
            )

        binding, calls = Binding(settings.patience, residual.is_sound), partial(self._calls, residual)
        audit = TariffAudit(territory, tariff, residual.members, residual.origins) if tariff else None
        planning = Planning(
            residual.members, calls, search, options, settings.patience, binding=binding, audit=audit
        )
        machine = CoordinatorPhase1(self.link, inbox, planning, self.executor)
        return machine

    def consultation(self, residual: ResidualProblem, inbox: Inbox) -> CoordinatorPhase1:
        """Of a residual problem with one customer and one vehicle."""
        planning = Planning(
            residual.members,
            partial(self._calls, residual),
            lambda entries, _: Consultation(residual, entries),
            SearchOptions(self.settings.patience),
            self.settings.patience,
        )
        return CoordinatorPhase1(self.link, inbox, planning, self.executor)

    def lost_in(self, plan: Plan, residual: ResidualProblem) -> set[str]:
        """The customers for whom the margin should give way."""
        if self.first_plan is None or not residual.is_first:
            return residual.lost_in(plan)
        emptied = (route.vehicle for route in plan.routes if not (route.customers or route.broken))
        return {customer for vehicle in emptied for customer in self.first_plan.get(vehicle, ())}

    def _calls(self, residual: ResidualProblem) -> Calls:
        """The origins bar a customer to all but its `vehicle`, so that older vehicles need not know that."""
        customers = tuple(replace(customer, vehicle=None) for customer in residual.territory.customers)
        costings = residual.tariff.costings(residual.members) if residual.tariff else None
        territory = replace(residual.territory, customers=customers)
        calls = Calls(territory, self._matrices, residual.origins, residual.rows, costings)
        if territory.has_pairs and not residual.is_first:
            # A pair that comes in mid-day must not cost an older vehicle the route that it is driving.
            pairs = {customer.id for customer in customers if customer.pickup}
            plain = replace(territory, customers=tuple(replace(c, pickup=None) for c in customers))
            origins = {
                address: replace(o, barred=o.barred | pairs) for address, o in residual.origins.items()
            }
            calls.without_pairs = Calls(plain, self._matrices, origins, residual.rows, costings)
        return calls

    @cached_property
    def _matrices(self) -> Attachment | None:
        return matrices_of(self.territory)
