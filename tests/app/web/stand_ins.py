"""A day that shows whatever a test gives it, and notes what it is sent."""

from dimasa.routing.day.events import EventRefused
from dimasa.routing.day.status import DayStatus, Phase, VehicleState, VehicleStatus
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.model import Customer, Place, Territory, Window
from dimasa.web import Dashboard

TOKEN = "the-token"
DEPOT = Place(0, 0)
NORTH = Customer("north", Place(0, 10), revenue=50, service=5, window=Window(10, 90))
EAST = Customer("east", Place(10, 0), revenue=40)


def round_trip(customer: str) -> tuple[Stop, ...]:
    return Stop(StopKind.SERVICE, customer, 10, 0, 10, 10), Stop(StopKind.END, None, 25, 15, 25, 20)


def working(vehicle: str, customer: str, profit: float) -> VehicleStatus:
    presence = f"driving to {customer}"
    return VehicleStatus(vehicle, VehicleState.WORKING, presence, ahead=round_trip(customer), profit=profit)


MORNING = DayStatus(
    Phase.OPERATING,
    0,
    (working("v1", "north", 30), working("v2", "east", 20)),
    DEPOT,
    (NORTH, EAST),
    plan=1,
    worst_profit=20,
    worst_bound=25,
)


class StagedDay:
    days = None

    def __init__(self, status: DayStatus = MORNING, *, simulated: bool = True, **map_and_clock):
        self.shown = status
        self.refusal = None
        self.sent, self.killed = [], []
        self.dashboard = Dashboard("Staged", Territory(status.depot, status.customers, **map_and_clock))
        (self.dashboard.follow_simulation if simulated else self.dashboard.follow)(self)

    async def status(self):
        return self.shown

    async def send(self, event):
        if self.refusal:
            raise EventRefused(self.refusal)
        self.sent.append(event)

    async def kill(self, vehicle):
        self.killed.append(vehicle)
