"""Plays a simulation's scripted faults, and times how soon each is noticed.

The day's clock halts at each fault until that has begun. A jumping clock stays halted until the fault is over
and the fleet has settled, so the routes do not depend on how fast the machine is.
"""

import asyncio
import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby

from dimasa.fleet.interface import FleetError
from dimasa.fleet.simulated_fleet import SimulatedFleet
from dimasa.routing.day.events import Breakdown
from dimasa.routing.day.faults import THE_COORDINATOR, PlayedFault, ScriptedFault
from dimasa.routing.day.report import Incident, Replanning
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.day.status import VehicleState, VehicleStatus
from dimasa.xmpp.trace.records import OnTrace, StateChange, Traced

_POLL_SECONDS = 0.1


@dataclass
class _Timing:
    """`began` is by `time.monotonic`, and the others are seconds since then."""

    fault: ScriptedFault
    began: float = math.nan
    detected: float | None = None
    replanned: float | None = None

    @property
    def seconds(self) -> float:
        return round(time.monotonic() - self.began, 3)


class FaultScript:
    def __init__(self, faults: Sequence[ScriptedFault], settings: DaySettings) -> None:
        self.first_time = min((fault.time for fault in faults), default=math.inf)
        self._timings = [_Timing(fault) for fault in faults]
        self._settings = settings
        self._under_way: dict[str, _Timing] = {}
        self._turns: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    @property
    def outcomes(self) -> tuple[PlayedFault, ...]:
        return tuple(
            PlayedFault(**vars(t.fault), detected_after=t.detected, replanned_after=t.replanned)
            for t in self._timings
        )

    async def play(self, fleet: SimulatedFleet, stop: asyncio.Event) -> None:
        in_order = sorted(self._timings, key=lambda timing: timing.fault.time)
        async with asyncio.TaskGroup() as faults:
            for moment, group in groupby(in_order, lambda timing: timing.fault.time):
                while not await fleet.halt_at(moment):  # noqa: ASYNC110
                    await asyncio.sleep(_POLL_SECONDS)
                playing = [faults.create_task(self._play_one(timing, fleet, stop)) for timing in group]
                await (asyncio.sleep(0) if self._settings.speed else asyncio.wait(playing))
            if in_order:
                await fleet.halt_at(math.inf)

    def hear(self, news: object) -> None:
        """A vehicle's fault is noticed when the coordinator finds a breakdown by itself."""
        match news:
            case Incident(_, Breakdown(vehicle), str(), False):
                self._note_detection(vehicle)
            case Replanning():
                for timing in self._timings:
                    if timing.detected is not None and timing.fault.agent != THE_COORDINATOR:
                        timing.replanned = timing.replanned or timing.seconds

    def watching(self, on_trace: OnTrace | None) -> OnTrace | None:
        """The coordinator's fault is noticed when a vehicle is out of touch, which a trace shows."""
        from dimasa.behaviours.vehicle.phase2 import Trigger

        def watch(traced: Traced) -> None:
            if isinstance(traced, StateChange) and traced.trigger == Trigger.OUT_OF_TOUCH:
                self._note_detection(THE_COORDINATOR)
            if on_trace:
                on_trace(traced)

        return watch if any(timing.fault.agent == THE_COORDINATOR for timing in self._timings) else on_trace

    def _note_detection(self, agent: str) -> None:
        if (timing := self._under_way.get(agent)) and timing.detected is None:
            timing.detected = timing.seconds

    async def _play_one(self, timing: _Timing, fleet: SimulatedFleet, stop: asyncio.Event) -> None:
        fault = timing.fault
        is_vehicle = fault.agent != THE_COORDINATOR
        # Two faults of one agent take turns.
        async with self._turns[fault.agent]:
            if is_vehicle and not fleet.is_running(fault.agent):
                return
            self._under_way[fault.agent], timing.began = timing, time.monotonic()
            fleet.begin_fault(fault, is_final=fault.seconds is None)
            if fault.seconds is None:
                await self._await_status(fleet, fault.agent, _is_broken)
            else:
                with suppress(TimeoutError):
                    await asyncio.wait_for(stop.wait(), fault.seconds)
                fleet.end_fault(fault)
                if is_vehicle:
                    await self._await_status(fleet, fault.agent, _is_back)
            del self._under_way[fault.agent]

    async def _await_status(
        self, fleet: SimulatedFleet, vehicle: str, holds: Callable[[VehicleStatus], bool]
    ) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(self._settings.join_limit):
                while True:
                    await asyncio.sleep(_POLL_SECONDS)
                    with suppress(FleetError):
                        if all(holds(own) for own in (await fleet.status()).vehicles if own.id == vehicle):
                            return


def _is_broken(vehicle: VehicleStatus) -> bool:
    return vehicle.state is VehicleState.BROKEN


def _is_back(vehicle: VehicleStatus) -> bool:
    return not _is_broken(vehicle) and vehicle.presence is not None and vehicle.unheard_for is None
