"""A short run of `benchmarks/simulation.py`."""

from collections import Counter

import pytest

from dimasa.behaviours.coordinator.claims import Claims
from dimasa.routing.day.promises import Promises
from tests.agents.hard_days import CRASHES, KINDS, Tally, play
from tests.agents.judging import BrokenPromiseError


@pytest.mark.parametrize("seed", range(len(CRASHES)))
def test_nothing_is_lost_or_served_twice(seed):
    play(seed, Tally(Counter(), Counter()))


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(289, id="a cancelled order may have been served by an unheard vehicle"),
        pytest.param(333, id="a returner's customers outrank those that never had a place"),
        pytest.param(739, id="a claim is settled as unserved after its vehicle has broken down"),
        pytest.param(1272, id="a customer moves while a silent vehicle drives there"),
        pytest.param(1602, id="a vehicle has served an order that the restored journal lacks"),
    ],
)
def test_rare_days_keep_their_promises(seed):
    play(seed, Tally(Counter(), Counter()))


@pytest.mark.parametrize(
    ("kind", "happening"),
    [
        ("outages", "returns that restored the plan"),
        ("lost journals", "journals found behind"),
        ("storms", "delay"),
        ("clock jumps", "clock jumps told"),
    ],
)
def test_each_further_kind_of_day_keeps_its_promises(kind, happening):
    tally, first = Tally(Counter(), Counter()), KINDS.index(kind) * len(CRASHES)
    for seed in range(first, first + 8):
        play(seed, tally)
    assert tally.happenings[happening] > 0


def test_if_windfalls_were_promises_a_return_would_restore_nothing(monkeypatch):
    monkeypatch.setattr(Promises, "owed", lambda promises, vehicle: promises._promised.get(vehicle))
    with pytest.raises(BrokenPromiseError, match="did not give"):
        for seed in range(len(CRASHES), 2 * len(CRASHES)):
            play(seed, Tally(Counter(), Counter()))


def test_without_the_claim_check_a_customer_is_served_twice(monkeypatch):
    admit_claim = Claims._admit
    monkeypatch.setattr(Claims, "_admit", lambda *arguments: admit_claim(*arguments) or True)
    with pytest.raises(BrokenPromiseError, match="served twice"):
        for seed in range(30, 200):
            try:
                play(seed, Tally(Counter(), Counter()))
            except BrokenPromiseError as broken:
                if "served twice" in str(broken):
                    raise
