import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest
from numba import TypingError

from dimasa.routing.arrays import kernel


class Leg(NamedTuple):
    node: int
    length: float


class FreeLeg(Leg):
    has_toll = False


class TollLeg(Leg):
    has_toll = True


def uncached(source, **names):
    """A kernel with no file, so that no earlier run can have compiled it."""
    scope = {"__name__": "dimasa.routing.arrays", "Leg": Leg, **names}
    exec(source, scope)
    return kernel(scope["function"])


def test_an_int_in_the_place_of_a_float_makes_no_second_signature():
    cost = uncached("def function(leg: Leg, rate: float): return leg.length * rate")

    costs = [cost(Leg(0, 3), 2), cost(Leg(0, 1.5), 3), cost(Leg(0, 2.0), 0.5), cost(Leg(0, 1), np.float32(2))]

    assert costs == [6.0, 4.5, 1.0, 2.0]
    assert len(cost.signatures) == 1


def test_nor_does_an_int_in_a_plain_tuple():
    total = uncached("def function(pair: tuple[float, float]): return pair[0] + pair[1]")

    assert (total((1, 2.0)), total((1.5, 2)), len(total.signatures)) == (3.0, 3.5, 1)


def test_a_literal_or_a_narrow_integer_makes_no_second_signature():
    half = uncached("def function(count: int): return count // 2")
    total = uncached("def function(sizes): return half(8) + half(sizes[0]) + half(len(sizes))", half=half)

    assert total(np.array([6, 0], np.uint16)) == 4 + 3 + 1
    assert (len(half.inner.signatures), half.signatures) == (1, [])


def test_a_branch_that_the_class_rules_out_is_not_compiled():
    cost = uncached("def function(leg: Leg): return leg.no_such_field if leg.has_toll else leg.length")

    assert cost(FreeLeg(0, 2.0)) == 2.0
    with pytest.raises(TypingError, match="no_such_field"):
        cost(TollLeg(0, 2.0))


def test_the_cache_is_used_until_an_imported_file_changes_or_it_is_damaged(tmp_path):
    (package := tmp_path / "tolls").mkdir()
    (package / "cost.py").write_text(
        "from dimasa.routing.arrays import kernel\n"
        "from tolls.rate import RATE\n"
        "@kernel\n"
        "def cost(length: float): return RATE * length\n"
    )

    def cost_and_loads(rate):
        (package / "rate.py").write_text(f"RATE = {rate}")
        script = "from tolls.cost import cost; print(cost(10), cost.stats.cache_hits.total())"
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-Bc", script], cwd=tmp_path, env=environment).split()

    assert [cost_and_loads(rate) for rate in (2, 2, 3)] == [[b"20.0", b"0"], [b"20.0", b"1"], [b"30.0", b"0"]]
    (cached,) = tmp_path.rglob("*.nbc")
    cached.write_bytes(cached.read_bytes()[:100])
    assert cost_and_loads(3) == [b"30.0", b"0"]
