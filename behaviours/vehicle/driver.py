"""Who does a vehicle's work. The agent keeps the protocol, and asks its driver when to serve."""

from dimasa.behaviours.vehicle.coordinator_session import CoordinatorSession


class Driver:
    """A simulated driver, who is always on time. Any other notifies the session when an answer changes.

    A `manual` driver is not waited for, and a late service of theirs is a delay. One who `keeps_own_time`
    tells deeds in the place of claims, and one who `keeps_appointments` has a simulated clock wait for them.
    """

    manual = keeps_own_time = keeps_appointments = False

    @property
    def at_work(self) -> str | None:
        """The customer whom the driver has begun by a deed."""
        return None

    @property
    def at_pickup(self) -> bool:
        """Whether that work is a pair's pickup."""
        return False

    def attach(self, session: CoordinatorSession) -> None:
        """The agent has started."""

    async def run(self) -> None:
        """Whatever the driver does beside the agent's machine."""

    def is_ready_for(self, customer: str) -> bool:
        """Asked once the service is due. After a yes it is claimed."""
        return True

    def begin(self, customer: str) -> None:
        """The claim is granted, and the service is in the vehicle's record."""

    def has_finished(self, customer: str) -> bool:
        """After a yes the service is reported."""
        return True
