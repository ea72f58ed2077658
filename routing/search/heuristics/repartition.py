"""Frees a few routes that lie together, and plans just their customers again by the exact search."""

from dataclasses import replace

import numpy as np

from dimasa.routing.plan import Objective
from dimasa.routing.search.exact.lexicographic import prove_goals
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, Instance, repeats_a_customer
from dimasa.routing.search.steps import Task

_STEPS = 50
_UNSERVED_PER_ROUTE = 2


class Repartition:
    FIRST_ROUTES = 4

    def __init__(self, best: Incumbent, nearness: Nearness, random: np.random.Generator) -> None:
        self._best = best
        self._nearness = nearness
        self._random = random
        self._master = Master()
        self._routes = float(self.FIRST_ROUTES)

    @property
    def solves_parts(self) -> bool:
        """Whether parts of several routes get solved. They do not where routes are long."""
        return self._routes > self.FIRST_ROUTES - 1

    def run(self) -> Asking[None]:
        """Never ends. It frees more routes while the parts are solved in time, and fewer when not."""
        while True:
            solved = yield from self._replan(self._choose_part())
            self._routes = min(max(self._routes + (0.25 if solved else -0.75), 2.0), len(self._best.solution))
            yield {}

    def _replan(self, instance: Instance) -> Asking[bool]:
        """Whether the part's first open goal was settled."""
        before = {vehicle: self._best.solution[vehicle] for vehicle in instance.group_of}
        part = Incumbent(instance, before)
        waiting = not part.serves_all_mandatory()
        # When customers wait, placing them is all that is worth the time.
        proof = Task(prove_goals(self._master, part))
        yield from proof.advance(_STEPS, until=lambda: waiting and part.serves_all_mandatory())
        merged = {**self._best.solution, **part.solution}
        # Other parts of the search may have had their turns meanwhile.
        undisturbed = all(self._best.solution[vehicle] == priced for vehicle, priced in before.items())
        if undisturbed and part.solution != before and not repeats_a_customer(merged):
            self._best.consider(merged, or_equal=True)
        return part.goals_proved > 0 if waiting else part.levels_proved > 0 or part.is_optimal

    def _choose_part(self) -> Instance:
        instance, solution = self._best.instance, self._best.solution
        incomes = instance.incomes(solution)
        ranked = sorted(incomes, key=incomes.__getitem__)
        unserved = instance.unserved(solution)
        wanted = unserved[(instance.mandatory | instance.rescue)[unserved]]
        chosen: list[str] = []
        if len(wanted) and self._random.random() < 0.7:
            centre: tuple[int, ...] = (int(self._random.choice(wanted)),)
        else:
            earners = sorted(instance.earners, key=lambda vehicles: incomes[vehicles[0]])
            open_earners = earners[min(self._best.levels_proved, len(earners) - 1) :]
            poorest_first = instance.objective is not Objective.TOTAL and self._random.random() < 0.7
            vehicles = open_earners[0 if poorest_first else self._random.integers(len(open_earners))]
            chosen.append(vehicles[self._random.integers(len(vehicles))])
            route = solution[chosen[0]].route
            centre = route or tuple(self._random.integers(len(instance.customers), size=1).tolist())

        distances = self._nearness.to_route(centre, self._random)

        def remoteness(vehicle: str) -> float:
            nearest = np.sort(distances[list(solution[vehicle].route)])[:2]
            return float(nearest.mean() if len(nearest) else self._random.choice(distances))

        others = sorted((vehicle for vehicle in ranked if vehicle not in chosen), key=remoteness)
        chosen += others[: int(self._routes) - len(chosen)]
        near_unserved = unserved[np.argsort(distances[unserved])[: _UNSERVED_PER_ROUTE * len(chosen)]]
        served = [customer for vehicle in chosen for customer in solution[vehicle].route]
        part = instance.part(chosen, [*served, *near_unserved], solution)
        # Evening out the others makes room to raise the worst later.
        return replace(part, objective=Objective.LEXIMIN) if part.objective is Objective.MAXMIN else part
