"""A short run of `benchmarks/simulation.py`."""

from collections import Counter

import pytest

from dimasa.behaviours.coordinator.vehicle_sessions import VehicleSessions
from tests.agents.hard_days import CRASHES, BrokenPromiseError, Tally, play


@pytest.mark.parametrize("seed", range(len(CRASHES)))
def test_nothing_is_lost_or_served_twice(seed):
    play(seed, Tally(Counter(), Counter()))


def test_without_the_claim_check_a_customer_is_served_twice(monkeypatch):
    admit_claim = VehicleSessions._admit_claim
    monkeypatch.setattr(VehicleSessions, "_admit_claim", lambda *arguments: admit_claim(*arguments) or True)
    with pytest.raises(BrokenPromiseError, match="served twice"):
        for seed in range(200):
            try:
                play(seed, Tally(Counter(), Counter()))
            except BrokenPromiseError as broken:
                if "served twice" in str(broken):
                    raise
