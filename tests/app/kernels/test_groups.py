"""What some needs compile is all that they can ask for, and no more."""

import asyncio
import re
import subprocess
import sys
from types import ModuleType

import pytest

from benchmarks.courier_days import courier_day
from dimasa import read_problem
from dimasa.kernels import Needs, compile_kernels
from dimasa.kernels.groups import groups_for
from dimasa.routing.model import Break, Vehicle
from tests.app.kernels.inventory import cached_signatures, import_all_kernels, imported_kernels
from tests.conftest import ROOT


@pytest.fixture(scope="module")
def kernels():
    asyncio.run(compile_kernels(Needs(gossip=True)))
    import_all_kernels()
    return imported_kernels()


def test_needs_choose_the_groups(sample):
    problem, resting = read_problem(sample), Vehicle("v", break_=Break(30))
    plain, general = (
        {f"{rules}-search", f"{rules}-listing", "labelling", "relaxation"} for rules in ("plain", "general")
    )

    def names(*needs, **more):
        return {group.name for group in groups_for(Needs(*needs, **more))}

    assert names(problem.vehicles, problem.territory) == {"coordinator", *plain}
    assert names((resting,), problem.territory, coordinator=False, gossip=True) == {"gossip", *general}
    assert names((resting, *problem.vehicles), problem.territory, coordinator=False) == plain | general
    assert names(problem.vehicles, pairs=False) == {"coordinator", *plain, *general}
    assert names() == {"coordinator", *plain, *general, "plain-pairs", "general-pairs"}
    couriers = courier_day(2, 1, 0)
    assert names(couriers.vehicles, couriers.territory) == {"coordinator", "plain-pairs", "relaxation"}
    assert names(()) == {"coordinator"}


def for_any_rules(signature):
    return re.sub(
        r"(Plain|Paired)+(?=Rules\()|Pair(s|Layers)\((\([^()]*\)|[^()])*\)|none|Tuple\(\)", "", signature
    )


def test_each_kernel_has_one_signature_for_each_type_of_rules(kernels):
    """After mending a second signature, delete the cache, which still holds it."""
    signatures = {
        name: set(map(for_any_rules, cached_signatures(kernel))) for name, kernel in kernels.items()
    }

    assert len(signatures) > 100
    assert {name: found for name, found in signatures.items() if len(found) != 1} == {}


def test_kernels_import_names_and_not_modules_so_that_their_digest_is_whole(kernels):
    used = (k.py_func.__globals__.get(name) for k in kernels.values() for name in k.py_func.__code__.co_names)

    assert not [module for module in used if isinstance(module, ModuleType) and "dimasa" in module.__name__]


@pytest.mark.parametrize("work", ["plain_plans", "general_plans", "pair_plans", "days", "coordinator"])
def test_nothing_compiles_or_loads_after_the_kernels_are_loaded(kernels, work):
    subprocess.run([sys.executable, "-m", "tests.app.kernels.fresh_process", work], cwd=ROOT, check=True)


def test_finding_everything_cached_does_not_import_numba(kernels):
    script = (
        "import asyncio, sys; from dimasa.kernels import Needs, compile_kernels;"
        "print(asyncio.run(compile_kernels(Needs(), print)), 'numba' in sys.modules)"
    )

    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["0.0", "False"]
