"""A vehicle that keeps to the east of the depot, and otherwise answers as dimasa's own would.

dimasa plan configs/harvest.json --strategy Elke=examples/own_strategy.py:EastOnly
"""

from collections.abc import Callable
from dataclasses import replace

import dimasa
from dimasa.strategy import Answer, Confirm, Confirmation, Price, Question, Strategy


class EastOnly(Strategy):
    def answer(
        self, question: Question, territory: dimasa.Territory, ours: Callable[[Question], Answer]
    ) -> Answer:
        border = territory.depot.x or 0
        # An order with a pickup has two places.
        west = {n for n, c in enumerate(territory.customers) if any((p.x or 0) < border for p in c.places)}
        match question:
            case Price(terms):
                # Change the question, and not the answer: then the answer's bound stays true.
                excluded = tuple(west.union(terms.excluded))
                return ours(replace(question, terms=replace(terms, excluded=excluded)))
            case Confirm(route) if west.intersection(route):
                return Confirmation(profit=None)
        return ours(question)


def main() -> None:
    problem = dimasa.read_problem("configs/harvest.json")
    plan = dimasa.plan(problem, strategies={"Elke": EastOnly()})
    for route in plan.routes:
        print(f"{route.vehicle} earns {route.profit:.2f}: {', '.join(route.customers)}")


if __name__ == "__main__":
    main()
