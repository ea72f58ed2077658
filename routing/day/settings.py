"""What an operator chooses for a day."""

from dataclasses import dataclass

from dimasa.routing.options import SearchOptions
from dimasa.routing.plan import FairTo, Method, Objective


@dataclass(frozen=True)
class DaySettings:
    """Limits and timeouts are in real seconds, whatever the day's clock does."""

    speed: float | None = None
    """Time units a second. Without it a simulation jumps ahead, and a deployment keeps the wall clock."""

    time_limit: float = 60.0
    replan_limit: float = 10.0
    objective: Objective = Objective.LEXIMIN
    seed: int = 0

    rescue_first: bool = False
    rescue_bonus: float = 0.0
    """Extra revenue for each released customer that another vehicle serves."""

    join_limit: float = 120.0
    """How long the first plan waits for the enrolled vehicles."""

    arrival_limit: float = 10.0
    """How long a re-plan waits for a new or repaired vehicle. One that comes later causes another."""

    heartbeat: float = 2.0
    """A vehicle that has been quiet for this long is pinged."""

    silence: float = 8.0
    """A vehicle that has been quiet for this long has broken down."""

    grace: float = 60.0
    """On the wall clock, or with a person driving: a service that begins later than this is a delay."""

    offline_silence: float = 1.5
    """The wait once the server says that a vehicle is gone. It is never more than `silence`."""

    return_limit: float | None = None
    """How long a day with open customers waits for an absent vehicle. The default depends on the clock."""

    fair_to: FairTo = FairTo.VEHICLE

    pool: bool = False
    """Plan for the highest total, and share it equally. It needs a tariff."""

    margin: float = 0.0
    """A plan starts each service this long before its window closes. It is in the day's time."""

    lateness: float = 0.0
    """A driver who comes up to this long after a window has closed still serves."""

    jitter: float = 0.0
    """Only in a simulation: each drive and each service takes up to this much more or less."""

    method: Method = Method.THRESHOLD
    """Of every plan of the day. `MILP` and `GOSSIP` are only for a simulation."""

    def search_options(self, open_fleet: bool) -> SearchOptions:
        """Of the first plan."""
        return SearchOptions(self.time_limit, self.objective, self.method, self.seed, open_fleet)

    @property
    def patience(self) -> float:
        """How long a vehicle that is alive may take over one step. `silence` must judge first."""
        return 3 * self.silence


WALL_CLOCK = DaySettings(
    heartbeat=30.0, silence=150.0, offline_silence=100.0, grace=120.0, margin=10.0, lateness=15.0
)
"""For real vehicles, to which a restart or a dead spot of a minute must do no harm.

Each wait covers that minute and a login that hangs for half a minute; `silence` also covers a heartbeat.
"""
