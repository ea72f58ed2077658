"""Who does a vehicle's work. The agent keeps the protocol, and asks its driver when to serve."""

from dimasa.behaviours.vehicle.coordinator_session import CoordinatorSession
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.xmpp.protocol.day_messages import Itinerary


class Driver:
    """A simulated driver, who is always on time. Any other notifies the session when an answer changes.

    A `manual` driver is not waited for, and a late service of theirs is a delay.
    """

    manual = False

    def attach(self, session: CoordinatorSession) -> None:
        """The agent has started."""

    def is_ready_for(self, customer: str) -> bool:
        """Asked once the service is due. After a yes it is claimed."""
        return True

    def begin(self, customer: str) -> None:
        """The claim is granted, and the service is in the vehicle's record."""

    def has_finished(self, customer: str) -> bool:
        """After a yes the service is reported."""
        return True


class HumanDriver(Driver):
    """What a person sees and presses. Call it on the agent's event loop.

    A button that makes no sense now raises `ValueError`, with a line for that person.
    """

    manual = True

    def __init__(self) -> None:
        self.ready_for: str | None = None
        self.serving: str | None = None
        self._session: CoordinatorSession | None = None

    @property
    def itinerary(self) -> Itinerary | None:
        return self._session.itinerary if self._session else None

    @property
    def time(self) -> float | None:
        return self._session.time if self._session else None

    @property
    def in_touch(self) -> bool:
        return self._session is not None and self._session.is_answered

    @property
    def next_stop(self) -> Stop | None:
        return self.itinerary.ahead[0] if self.itinerary and self.itinerary.ahead else None

    def start_service(self) -> None:
        """Ask to serve the next stop. `serving` names it once it is due and granted."""
        if self.serving or not self.next_stop or self.next_stop.kind is not StopKind.SERVICE:
            raise ValueError("there is no service to start")
        self.ready_for = self.next_stop.at
        self._attached().changes.notify()

    def done(self) -> None:
        if not self.serving:
            raise ValueError("no service has started")
        self.serving = None
        self._attached().changes.notify()

    def running_late(self, duration: float) -> None:
        if not 0 < duration < float("inf"):
            raise ValueError("a delay must be a positive number")
        self._attached().report_trouble(duration)

    def broken_down(self) -> None:
        self._attached().report_trouble(None)
        if self.serving:
            self.done()

    def attach(self, session: CoordinatorSession) -> None:
        self._session = session

    def is_ready_for(self, customer: str) -> bool:
        return customer == self.ready_for

    def begin(self, customer: str) -> None:
        self.ready_for, self.serving = None, customer

    def has_finished(self, customer: str) -> bool:
        return customer != self.serving

    def _attached(self) -> CoordinatorSession:
        if self._session is None:
            raise ValueError("the vehicle's agent has not started")
        return self._session
