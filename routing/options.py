"""What a caller chooses for a search."""

from dataclasses import dataclass, field

from dimasa.routing.ownership import Ownership
from dimasa.routing.plan import Method, Objective


@dataclass(frozen=True)
class SearchOptions:
    """`time_limit` is in seconds. With `open_fleet`, the search uses as few vehicles as it can."""

    time_limit: float = 60.0
    objective: Objective = Objective.LEXIMIN
    method: Method = Method.THRESHOLD
    seed: int = 0
    open_fleet: bool = False
    ownership: Ownership = field(default_factory=Ownership)

    def search_seconds(self, spent: float) -> float:
        """What is left after `spent` seconds of starting up, which count for at most half the limit."""
        return max(self.time_limit - spent, self.time_limit / 2)
