"""The groups of kernels that can be compiled side by side, which a process needs, and which are cached.

A stamp for each group tells the last without importing numba.
"""

import atexit
import hashlib
import os
import platform
import shutil
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

from dimasa import routing
from dimasa.routing.model import Territory, Vehicle
from dimasa.routing.source_digest import source_digest
from dimasa.routing.vehicle.rules.limits import is_paired, is_plain
from dimasa.routing.vehicle.rules.progress import first_progress

_VEHICLE = "dimasa.routing.vehicle.warm_up"
_ROUTING = Path(routing.__file__).parent


@dataclass(frozen=True)
class Needs:
    """Who will work in a process, and where. None stands for any vehicles, or for any territory.

    Given a territory, the vehicles plan in it from the start of their day. So a day names none, unless its
    rules are plain at any hour. Without one, `pairs` says whether there may be any.
    """

    vehicles: tuple[Vehicle, ...] | None = None
    territory: Territory | None = None
    coordinator: bool = True
    gossip: bool = False
    pairs: bool = True


class KernelGroup(NamedTuple):
    """The kernels that one function calls. `work` is about the seconds that compiling them takes."""

    name: str
    work: float
    module: str
    function: str
    arguments: tuple[bool, ...] = ()

    def warm_up(self) -> None:
        getattr(import_module(self.module), self.function)(*self.arguments)


_COORDINATOR = KernelGroup("coordinator", 15, "dimasa.routing.search.warm_up", "warm_up_coordinator")
_GOSSIP = KernelGroup("gossip", 3, "dimasa.routing.gossip.warm_up", "warm_up_gossip")
_LABELLING = KernelGroup("labelling", 9, _VEHICLE, "warm_up_labelling")
_RELAXATION = KernelGroup("relaxation", 2, _VEHICLE, "warm_up_relaxation")
_PLAIN = (
    KernelGroup("plain-search", 20, _VEHICLE, "warm_up_local_search", (True,)),
    KernelGroup("plain-listing", 4, _VEHICLE, "warm_up_listing", (True,)),
)
_GENERAL = (
    KernelGroup("general-search", 72, _VEHICLE, "warm_up_local_search", (False,)),
    KernelGroup("general-listing", 7, _VEHICLE, "warm_up_listing", (False,)),
)
_PLAIN_PAIRS = (KernelGroup("plain-pairs", 20, _VEHICLE, "warm_up_pairs", (True,)),)
_GENERAL_PAIRS = (KernelGroup("general-pairs", 30, _VEHICLE, "warm_up_pairs", (False,)),)
_VARIANTS = {
    (True, False): _PLAIN,
    (False, False): _GENERAL,
    (True, True): _PLAIN_PAIRS,
    (False, True): _GENERAL_PAIRS,
}
"""By whether the rules are plain, and whether they are paired."""


def groups_for(needs: Needs) -> list[KernelGroup]:
    """The longest first, so that the compilers end together."""
    variants = _variants(needs)
    groups = [group for variant in sorted(variants) for group in _VARIANTS[variant]]
    # Whether a vehicle labels depends on the length of its list of routes, which only planning tells.
    others = {
        _LABELLING: any(not paired for _, paired in variants),
        _RELAXATION: bool(groups),
        _COORDINATOR: needs.coordinator,
        _GOSSIP: needs.gossip,
    }
    groups += [group for group, is_needed in others.items() if is_needed]
    return sorted(groups, key=lambda group: -group.work)


def _variants(needs: Needs) -> set[tuple[bool, bool]]:
    """Those that the vehicles' rules may be."""
    vehicles, territory = needs.vehicles, needs.territory
    if vehicles == ():
        return set()
    if vehicles is None or territory is None:
        pairs = territory.has_pairs if territory else needs.pairs
        return {(plain, paired) for plain, paired in _VARIANTS if pairs or not paired}
    outsets = ((v, territory.customers, first_progress(v, territory)) for v in vehicles)
    return {(is_plain(*outset), is_paired(*outset)) for outset in outsets}


class CacheStamp(NamedTuple):
    """A group is cached while the file holds `text`."""

    path: Path
    text: str

    def is_written(self) -> bool:
        with suppress(OSError):
            return self.path.read_text() == self.text
        return False


def stamps_of(groups: list[KernelGroup], folder: Path) -> dict[KernelGroup, CacheStamp]:
    """They are named like numba's indices, so whatever clears its cache clears them."""
    settings = sorted(item for item in os.environ.items() if item[0] in ("NUMBA_OPT", "NUMBA_DISABLE_JIT"))
    # Hosts that share a folder may have different processors.
    installation = repr((_ROUTING, platform.node(), sys.implementation.cache_tag, settings))
    suffix, numba = hashlib.sha256(installation.encode()).hexdigest()[:10], version("numba")
    return {
        group: CacheStamp(folder / f"dimasa.{group.name}.{suffix}.nbi", numba + source_digest(group.module))
        for group in groups
    }


def cache_folder() -> Path:
    """The first that can be written, in numba's order. Else one that lasts as long as this process."""
    chosen = [Path(folder)] if (folder := os.environ.get("NUMBA_CACHE_DIR")) else []
    for candidate in (*chosen, _ROUTING / "__pycache__", user_cache_path("numba", appauthor=False)):
        with suppress(OSError):
            candidate.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=candidate).close()
            return candidate
    # In the environment, so that the compilers and the agents' processes use it too.
    folder = os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="dimasa-kernels-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
