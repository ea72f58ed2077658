"""A vehicle's agent for a whole day: the only holder of the vehicle's private figures and of its record."""

from functools import partial
from typing import NoReturn

from dimasa.agents.bidding import prepare
from dimasa.behaviours.tasks import first_of
from dimasa.behaviours.vehicle.coordinator_session import CoordinatorSession
from dimasa.behaviours.vehicle.day import VehicleDay
from dimasa.behaviours.vehicle.driver import Driver
from dimasa.behaviours.vehicle.planning import Executors, VehiclePlanning
from dimasa.formats.day.journal import ServiceRecord
from dimasa.routing.model import Vehicle
from dimasa.routing.questions import Skill
from dimasa.routing.vehicle.planner import ALL_SKILLS
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.protocol.messages import Protocol
from dimasa.xmpp.spade_base import LinkedAgent
from dimasa.xmpp.transport.wire import Wire


class DayVehicleAgent(LinkedAgent):
    def __init__(
        self,
        wire: Wire,
        vehicle: Vehicle,
        coordinator: str,
        record: ServiceRecord,
        executors: Executors,
        timeouts: Timeouts,
        *,
        fleet_key: bytes | None = None,
        driver: Driver | None = None,
        skills: frozenset[Skill] = ALL_SKILLS,
    ) -> None:
        super().__init__(Link(wire, [coordinator], timeouts))
        self._coordinator = coordinator
        self._record = record
        self._executors = executors
        self._prepare = partial(prepare, vehicle, fleet_key, skills)
        self._driver = driver or Driver()
        self._session = CoordinatorSession(
            self.link, coordinator, vehicle.member, record, self._driver.manual
        )
        self.driving = VehicleDay(self._session, record, self._driver)

    @property
    def served(self) -> tuple[str, ...]:
        """Today, by its own record."""
        itinerary = self._session.itinerary
        return self._record.served(itinerary.day if itinerary else self._record.last_day)

    async def work(self) -> None:
        """Until the coordinator says that the day is over."""
        self._driver.board(self._session)
        await first_of(self.perform(self.driving), self._session.listen(), self._attend_plannings())

    async def _attend_plannings(self) -> NoReturn:
        while True:
            await self._session.changes.wait(lambda: self._session.planning is not None)
            await self._attend(self._session.planning)

    async def _attend(self, number: int | None) -> None:
        async def bid() -> None:
            with self.link.divert(Protocol.PLANNING) as inbox:
                await self.perform(
                    VehiclePlanning(self.link, self._coordinator, self._prepare, self._executors, inbox)
                )

        def has_ended() -> bool:
            return self._session.planning != number

        await first_of(bid(), self._session.changes.wait(has_ended))
        await self._session.changes.wait(has_ended)
