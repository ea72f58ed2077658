"""Whether the route search still has to be compiled."""

from pathlib import Path

from dimasa.routing.vehicle import rules


def kernels_cached() -> bool:
    """Looks for the kernel that `warm_up` compiles last. One older than its source is compiled again."""
    folder = Path(rules.faults_of.stats.cache_path)  # type: ignore[attr-defined]
    installed = Path(rules.__file__).stat().st_mtime
    return any(index.stat().st_mtime >= installed for index in folder.glob("rules.faults_of-*.nbi"))
