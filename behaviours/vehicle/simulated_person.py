"""A simulated driver who behaves as people do."""

import math
import random

from dimasa.behaviours.vehicle.human_driver import HumanDriver
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.model import TOLERANCE
from dimasa.xmpp.protocol.day_messages import Appointment, Duty


class SimulatedPerson(HumanDriver):
    """Each drive and each service takes up to `jitter` more or less, by the `seed`.

    It tells the coordinator when it will act next, so that a clock that jumps waits for it.
    """

    keeps_appointments = True

    def __init__(self, jitter: float, seed: str) -> None:
        super().__init__()
        self._jitter, self._seed = jitter, seed
        self._told: tuple[int, int] | None = None
        self._tried: tuple[Stop, float] | None = None

    def _go_on(self) -> None:
        itinerary, session = self.itinerary, self._session
        assert itinerary
        self.give_back()
        if self.serving and itinerary.duty is Duty.BROKEN:
            self.done()
        stop = self.next_stop if itinerary.duty is Duty.WORKING and itinerary.planning is None else None
        moment = self._moment_of(stop) if stop else math.inf
        is_due = stop and moment <= itinerary.time + TOLERANCE
        if stop and is_due and self._tried != (stop, itinerary.time):
            self._tried = stop, itinerary.time
            self._act(stop)
        elif not self._outbox.waiting and self._told != (told := (session.round, session.hellos)):
            self._told = told
            # What was refused is tried again a little later.
            session.say(Appointment(session.round, itinerary.time + self._jitter / 10 if is_due else moment))

    def _act(self, stop: Stop) -> None:
        if self.serving:
            self.done()
        elif stop.kind.is_work:
            self.start_service(stop.at)
        else:
            self.reach()

    def _moment_of(self, stop: Stop) -> float:
        if self.serving:
            order = self._half(stop)
            return stop.start + self._varied(order.service, "service", stop) if order else math.inf
        arrives = stop.leaves + self._varied(stop.arrives - stop.leaves, "drive", stop)
        may_be_early = (
            stop.kind not in (StopKind.BREAK, StopKind.UNLOAD) and stop.start <= stop.arrives + TOLERANCE
        )
        order = self._half(stop) if stop.kind.is_work else None
        opens = (
            opens for opens, _ in (order.all_windows if order else ()) if opens <= stop.start + TOLERANCE
        )
        return max([arrives, *opens]) if may_be_early else max(arrives, stop.start)

    def _varied(self, duration: float, what: str, stop: Stop) -> float:
        """What takes no time stays so, and nothing varies by more than its own length."""
        dice = random.Random(f"{self._seed}/{what}/{stop.kind}/{stop.at}")
        return duration + dice.uniform(-1, 1) * min(self._jitter, duration)
