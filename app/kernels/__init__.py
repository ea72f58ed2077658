"""Compiling the route search, which is slow once after an install, and loading it, which is quick."""

import asyncio
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from dimasa import routing
from dimasa.routing.model import Territory, Vehicle


@dataclass(frozen=True)
class Needs:
    """Who will work in a process, and where. None stands for any vehicles, or for any territory."""

    vehicles: tuple[Vehicle, ...] | None = None
    territory: Territory | None = None
    coordinator: bool = True
    gossip: bool = False


def _kernels_cached() -> bool:
    """Whether a whole warm-up has ended since the source last changed."""
    stamp = _stamp()
    if stamp is None or not stamp.exists():
        return False
    sources = Path(routing.__file__).parent.rglob("*.py")
    return all(source.stat().st_mtime <= stamp.stat().st_mtime for source in sources)


async def compile_kernels(needs: Needs, on_progress: Callable[[float], None] | None = None) -> float:
    """Unless they are cached. Returns the seconds that it took, which no time limit counts."""
    if _kernels_cached():
        return 0.0
    began = time.monotonic()
    await asyncio.to_thread(load_kernels, Needs(gossip=True))
    if stamp := _stamp():
        with suppress(OSError):
            stamp.touch()
    return time.monotonic() - began


def load_kernels(needs: Needs) -> None:
    """Into this process."""
    from dimasa.routing.warm_up import warm_up, warm_up_gossip, warm_up_vehicle

    warm_up() if needs.coordinator else warm_up_vehicle()
    if needs.gossip:
        warm_up_gossip()


def _stamp() -> Path | None:
    """It lies among numba's indices and is named like them, so whatever clears those clears it."""
    from numba import __version__

    from dimasa.routing.vehicle.rules.profit import faults_of

    folder = faults_of.stats.cache_path  # type: ignore[attr-defined]
    return folder and Path(folder, f"warm_up-numba{__version__}.{sys.implementation.cache_tag}.nbi")
