import math
from itertools import permutations

import numpy as np
import pytest

from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.profit import faults_of, profit_of
from dimasa.routing.vehicle.rules.resources import profit_from
from dimasa.routing.vehicle.rules.schedule import schedule
from tests.routing.exhaustive import profit


def assert_routes_match_the_oracle(territory, vehicle):
    rules, count = rules_of(vehicle, territory), len(territory.customers)
    for route in (route for size in range(1, count + 1) for route in permutations(range(count), size)):
        true = profit(territory, vehicle, [territory.customers[c] for c in route])
        stops, laid_out = np.array(route), schedule(rules, route)
        assert profit_of(rules, stops) == pytest.approx(-math.inf if true is None else true)
        assert bool(faults_of(rules, stops)) == bool(laid_out.broken) == (true is None)
        if true is not None:
            assert laid_out.profit == pytest.approx(true)
            assert profit_from(rules, rules.start, stops) >= true - 1e-9
