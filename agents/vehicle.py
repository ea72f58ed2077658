"""A vehicle's agent: the only holder of the vehicle's private figures and of its record."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import NoReturn

from dimasa.behaviours.gossip.meetings import VehicleGossip
from dimasa.behaviours.gossip.partners import Partners
from dimasa.behaviours.gossip.peer_group import PeerGroup
from dimasa.behaviours.tasks import first_of, in_background
from dimasa.behaviours.vehicle.coordinator_session import CoordinatorSession
from dimasa.behaviours.vehicle.driver import Driver
from dimasa.behaviours.vehicle.outset import outset_of
from dimasa.behaviours.vehicle.phase1 import Bidder, Resources, VehiclePhase1
from dimasa.behaviours.vehicle.phase2 import VehiclePhase2
from dimasa.behaviours.vehicle.strategy import Strategy, answer_by
from dimasa.formats.day.journal import ServiceRecord
from dimasa.formats.roads.own_places import OwnRoads, on_a_days_map
from dimasa.routing.daily.status import Outlook
from dimasa.routing.day.stops import Origin, Stop
from dimasa.routing.gossip.gossiper import Gossiper
from dimasa.routing.model import Member, Territory, Vehicle
from dimasa.routing.questions import Skill
from dimasa.routing.tariff import Costing
from dimasa.routing.vehicle.planner import ALL_SKILLS, Planner
from dimasa.routing.vehicle.timetable import timetable
from dimasa.xmpp.link.inbox import Inbox
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.protocol.messages import InteractionProtocol
from dimasa.xmpp.spade_base import LinkedAgent
from dimasa.xmpp.transport.wire import Wire

_log = logging.getLogger(__name__)


class VehicleAgent(LinkedAgent):
    """It runs `phase1` alone, or `phase2` with phase 1 whenever the day needs a plan, or `gossip`.

    It hears only its `peers`. `fleet_key` is shared by the vehicles alone, and shows which of them are alike.
    It asks `osrm` for the roads to its own places.
    """

    def __init__(
        self,
        wire: Wire,
        vehicle: Vehicle,
        peers: Iterable[str],
        resources: Resources,
        timeouts: Timeouts,
        *,
        fleet_key: bytes | None = None,
        skills: frozenset[Skill] = ALL_SKILLS,
        strategy: Strategy | None = None,
        osrm: str | None = None,
    ) -> None:
        super().__init__(Link(wire, peers, timeouts))
        self.phase1: VehiclePhase1 | None = None
        self.phase2: VehiclePhase2 | None = None
        self._vehicle, self._resources = vehicle, resources
        self._strategy = strategy
        self._osrm, self._own_roads = osrm, OwnRoads(osrm, _log.warning) if osrm else None
        self._roads_after: str | None = None
        self._session: CoordinatorSession | None = None
        self._partners: Partners | None = None
        # A vehicle with answers of its own is like no other, so it shows no fingerprint.
        self._fleet_key = None if strategy else fleet_key
        self._skills = skills & strategy.skills if strategy else skills

    async def plan(self, coordinator: str, inbox: Inbox | None = None) -> None:
        """Take part in one planning, until it is awarded a route or dismissed."""
        self.phase1 = VehiclePhase1(
            self.link, inbox or self.link.inbox, coordinator, self._prepare, self._resources
        )
        try:
            await self.perform(self.phase1)
        finally:
            if self._partners:
                self._partners.leave()

    async def work(self, coordinator: str, record: ServiceRecord, driver: Driver) -> None:
        """Until the coordinator says that the day is over."""
        self._session = session = CoordinatorSession(self.link, coordinator, self._vehicle, record, driver)
        self.phase2 = VehiclePhase2(session, record, driver)
        driver.attach(session)
        await first_of(
            self.perform(self.phase2),
            session.listen(),
            self._attend(coordinator, session),
            in_background(driver.run),
        )

    def gossip(self, gossiper: Gossiper, members: Mapping[str, Member], planning_id: str) -> VehicleGossip:
        """The machine with which it plans among the `members`, by address, with no coordinator."""
        return VehicleGossip(PeerGroup(self.link, members, planning_id), gossiper, self._resources.quick)

    def admit_partners(self, addresses: Mapping[str, str], coordinator: str) -> None:
        """The fleet, by id, with which it gossips whenever its day invites it to."""
        self._partners = Partners(self, addresses, coordinator, self._resources.quick)

    async def _attend(self, coordinator: str, session: CoordinatorSession) -> NoReturn:
        """Join each planning that the itinerary names, and leave it when the itinerary does."""
        while True:
            await session.changes.wait(lambda: session.planning is not None)
            has_ended = partial(session.has_left_planning, session.planning)
            with self.link.divert(InteractionProtocol.PLANNING) as inbox:
                await first_of(self.plan(coordinator, inbox), session.changes.wait(has_ended))
            await session.changes.wait(has_ended)

    def _prepare(self, territory: Territory, origin: Origin | None, costing: Costing | None) -> Bidder:
        vehicle = self._vehicle
        if outlook := self._session and self._session.outlook:
            self._begin_roads_afresh(outlook)
            vehicle = vehicle if costing else on_a_days_map(vehicle, territory, _log.warning)
        own_roads = self._own_roads if territory.rows or not outlook else None
        outset = outset_of(vehicle, territory, origin, costing, own_roads)
        planner = Planner(*outset, self._skills)
        gossip = partial(self._partners.final_route, planner, territory) if self._partners else None
        territory = outset.territory
        times = partial(self._timetable, outset.vehicle, territory, origin, costing) if origin else None
        strategy = self._strategy
        answer = partial(answer_by, strategy, territory, planner.answer) if strategy else planner.answer
        entry = planner.entry(self._fleet_key)
        # A strategy is asked only the questions that its skills name.
        return Bidder(
            replace(entry, rearranges=False, relaxes=False) if strategy else entry, answer, times, gossip
        )

    def _begin_roads_afresh(self, outlook: Outlook) -> None:
        """In a standing fleet, the roads to the vehicle's own places are kept for one day."""
        if not self._own_roads or outlook.last_day != self._roads_after:
            self._own_roads, self._roads_after = OwnRoads(self._osrm, _log.warning), outlook.last_day

    def _timetable(
        self,
        vehicle: Vehicle,
        territory: Territory,
        origin: Origin,
        costing: Costing | None,
        route: tuple[str, ...],
    ) -> tuple[Stop, ...]:
        stops = timetable(vehicle, territory, costing.net_origin(origin) if costing else origin, route)
        return costing.with_service_costs(stops, territory) if costing else stops
