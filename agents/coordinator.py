"""The coordinator's agent: it holds the territory and the list of members, and no vehicle's figures."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial

from dimasa.behaviours.coordinator.planning import CoordinatorPlanning, Limits
from dimasa.routing.baselines.averaging import average
from dimasa.routing.model import Member, Territory
from dimasa.routing.plan import Method, Objective, Plan
from dimasa.routing.questions import Entry
from dimasa.routing.search.attempt import Strategy
from dimasa.routing.search.fleet_minimisation import shrink
from dimasa.routing.search.session import Search
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.spade_base import LinkedAgent
from dimasa.xmpp.transport.wire import Wire


class CoordinatorAgent(LinkedAgent):
    """`members` are by address, in the order in which the plan lists them."""

    def __init__(
        self,
        wire: Wire,
        territory: Territory,
        members: Mapping[str, Member],
        executor: Executor,
        timeouts: Timeouts,
        *,
        limits: Limits,
        objective: Objective = Objective.LEXIMIN,
        method: Method = Method.THRESHOLD,
        seed: int = 0,
        open_fleet: bool = False,
    ) -> None:
        self.search: Search | None = None

        def open_search(entries: Sequence[Entry], absent: Sequence[Member]) -> Search:
            strategy: Strategy | None = None
            if method is Method.AVERAGING:
                strategy = partial(average, self.planning.seconds_left)
            elif open_fleet:
                strategy = partial(shrink, territory, seed, self.planning.seconds_left)
            self.search = Search(
                territory, entries, objective=objective, seed=seed, absent=absent, strategy=strategy
            )
            return self.search

        super().__init__(Link(wire, members, timeouts))
        self.planning = CoordinatorPlanning(self.link, territory, members, open_search, executor, limits)

    async def plan(self) -> Plan | None:
        """None if it is told to wrap up before the vehicles have gathered."""
        await self.perform(self.planning)
        return self.planning.plan
