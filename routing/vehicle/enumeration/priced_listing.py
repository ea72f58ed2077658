"""Answers `Price` and `Complete` for pairs whose routes are too many to list."""

import numpy as np

from dimasa.routing.arrays import Ints
from dimasa.routing.proposals import Proposals
from dimasa.routing.questions import Complete, Price, Priced
from dimasa.routing.valuation import best_of, wanted_values
from dimasa.routing.vehicle.enumeration.listing import list_routes
from dimasa.routing.vehicle.rules.resources import Rules


class PricedListing:
    def __init__(self, rules: Rules, candidates: Ints, effort: float = 1.0) -> None:
        self._rules, self._candidates, self._effort = rules, candidates, effort

    def price(self, question: Price) -> Priced:
        routes = list_routes(
            self._rules, self._candidates[:100], 0.1, lambda labels: np.arange(min(len(labels.last), 1000))
        ).proposals
        return Priced(
            routes.take(best_of(wanted_values(routes, question.terms), question.least, question.limit)), None
        )

    def routes(self, question: Complete) -> Proposals | None:
        return None
