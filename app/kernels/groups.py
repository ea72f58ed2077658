"""The groups of kernels that can be compiled side by side, and which of them a process needs."""

from dataclasses import dataclass
from importlib import import_module
from typing import NamedTuple

from dimasa.routing.model import Territory, Vehicle
from dimasa.routing.vehicle.rules.limits import is_plain
from dimasa.routing.vehicle.rules.progress import first_progress

_VEHICLE = "dimasa.routing.vehicle.warm_up"


@dataclass(frozen=True)
class Needs:
    """Who will work in a process, and where. None stands for any vehicles, or for any territory.

    Given a territory, the vehicles plan in it from the start of their day. So a day names none, unless its
    rules are plain at any hour.
    """

    vehicles: tuple[Vehicle, ...] | None = None
    territory: Territory | None = None
    coordinator: bool = True
    gossip: bool = False


class KernelGroup(NamedTuple):
    """The kernels that one function calls. `work` is about the seconds that compiling them takes."""

    name: str
    work: float
    module: str
    function: str
    arguments: tuple[bool, ...] = ()

    def warm_up(self) -> None:
        getattr(import_module(self.module), self.function)(*self.arguments)


_COORDINATOR = KernelGroup("coordinator", 15, "dimasa.routing.warm_up", "warm_up_coordinator")
_GOSSIP = KernelGroup("gossip", 3, "dimasa.routing.gossip.warm_up", "warm_up_gossip")
_LABELLING = KernelGroup("labelling", 9, _VEHICLE, "warm_up_labelling")
_PLAIN = (
    KernelGroup("plain-search", 14, _VEHICLE, "warm_up_local_search", (True,)),
    KernelGroup("plain-listing", 4, _VEHICLE, "warm_up_listing", (True,)),
)
_GENERAL = (
    KernelGroup("general-search", 55, _VEHICLE, "warm_up_local_search", (False,)),
    KernelGroup("general-listing", 7, _VEHICLE, "warm_up_listing", (False,)),
)


def groups_for(needs: Needs) -> list[KernelGroup]:
    """The longest first, so that the compilers end together."""
    groups = [group for plain in _plainness(needs) for group in (_PLAIN if plain else _GENERAL)]
    # Whether a vehicle labels depends on the length of its list of routes, which only planning tells.
    others = {_LABELLING: bool(groups), _COORDINATOR: needs.coordinator, _GOSSIP: needs.gossip}
    groups += [group for group, is_needed in others.items() if is_needed]
    return sorted(groups, key=lambda group: -group.work)


def _plainness(needs: Needs) -> set[bool]:
    """Whether the vehicles' rules are plain: either answer that they may give."""
    vehicles, territory = needs.vehicles, needs.territory
    if vehicles == ():
        return set()
    if vehicles is None or territory is None:
        return {True, False}
    return {
        is_plain(vehicle, territory.customers, first_progress(vehicle, territory)) for vehicle in vehicles
    }
