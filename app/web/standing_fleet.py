"""What the dashboard shows of a standing fleet, whose day and map change under it."""

import asyncio
from dataclasses import asdict, replace
from enum import StrEnum
from typing import NamedTuple

from dimasa.fleet import Console
from dimasa.fleet.days import Days
from dimasa.routing.daily.status import DailyStatus, DayEntry, DayState
from dimasa.routing.day.report import DayUnserved
from dimasa.routing.day.status import DayStatus, Phase
from dimasa.routing.model import MapServices
from dimasa.web.day_setting import DaySetting
from dimasa.web.feed import View


class Shown(StrEnum):
    """An `old_draft` stays until the next one has been made."""

    LAST_DAY = "last_day"
    FIRST_DRAFTING = "first_drafting"
    DRAFT = "draft"
    OLD_DRAFT = "old_draft"
    RUNNING_DAY = "running_day"


class Scene(NamedTuple):
    """Only a standing fleet has `days`, or shows anything but a running day."""

    status: DayStatus
    setting: DaySetting
    shown: Shown = Shown.RUNNING_DAY
    days: tuple[DayEntry, ...] = ()

    def view(self) -> View:
        return {**self.setting.view(self.status), "shown": self.shown, "days": list(map(asdict, self.days))}


class StandingFleet:
    """It asks for the problem and for the list of days only when the status says that they have changed."""

    def __init__(self, console: Console, days: Days, maps: MapServices) -> None:
        self._console, self._days, self._maps = console, days, maps
        self._looking = asyncio.Lock()
        self._known: tuple[Phase, DailyStatus] | None = None
        self._setting: DaySetting
        self._entries: tuple[DayEntry, ...] = ()
        self._draft: Scene | None = None

    async def scene(self) -> Scene:
        async with self._looking:
            status, daily = await self._settled_status()
            scene = Scene(status, self._setting, self._shown(status.phase, daily), self._entries)
            if scene.shown is Shown.OLD_DRAFT and self._draft:
                old = _with_agents_of(status, self._draft.status)
                return scene._replace(status=_with_dropped(old, daily), setting=self._draft.setting)
            self._draft = scene if scene.shown is Shown.DRAFT else None
            return scene._replace(status=_with_dropped(status, daily)) if self._draft else scene

    async def _settled_status(self) -> tuple[DayStatus, DailyStatus]:
        """One that is of the same day as the setting, however the fleet moves on between the questions."""
        while True:
            status = await self._console.status()
            daily = status.daily
            assert daily
            if self._known == (status.phase, daily):
                return status, daily
            if self._known is None or self._known[1].shown != daily.shown:
                self._setting = DaySetting(replace(await self._days.problem(), maps=self._maps))
            self._entries, self._known = await self._days.list(), (status.phase, daily)

    def _shown(self, phase: Phase, daily: DailyStatus) -> Shown:
        if any(entry.state is DayState.RUNNING for entry in self._entries):
            return Shown.RUNNING_DAY
        if phase is Phase.DRAFT:
            return Shown.DRAFT
        if self._draft and self._draft.status.daily and self._draft.status.daily.next == daily.next:
            return Shown.OLD_DRAFT
        return Shown.LAST_DAY if phase is Phase.IDLE else Shown.FIRST_DRAFTING


def _with_agents_of(now: DayStatus, old: DayStatus) -> DayStatus:
    agents = {vehicle.id: vehicle for vehicle in now.vehicles}
    vehicles = (
        replace(vehicle, state=agent.state, presence=agent.presence)
        if (agent := agents.get(vehicle.id))
        else vehicle
        for vehicle in old.vehicles
    )
    return replace(old, phase=now.phase, vehicles=tuple(vehicles), cut_off=now.cut_off, daily=now.daily)


def _with_dropped(draft: DayStatus, daily: DailyStatus) -> DayStatus:
    """They stay in the list, as cancelled customers do, so that they can be restored."""
    dropped = {customer.id: customer for customer in daily.dropped}
    doubts = {
        one.customer.id: f"It may have been served on {one.day}." for one in daily.leftovers if one.in_doubt
    }
    reasons = {name: doubts.get(name, "It was dropped.") for name in dropped}
    unserved = (
        *(entry for entry in draft.unserved if entry.customer not in dropped),
        *(DayUnserved(name, reason, mandatory=False, cancelled=True) for name, reason in reasons.items()),
    )
    customers = {customer.id: customer for customer in draft.customers} | dropped
    return replace(draft, customers=tuple(customers.values()), unserved=unserved)
