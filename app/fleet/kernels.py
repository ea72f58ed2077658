"""Whether the route search still has to be compiled."""

from pathlib import Path

from dimasa.routing.vehicle import rules


def kernels_cached() -> bool:
    """Looks for the kernel that `warm_up` compiles last. One older than its source is compiled again."""
    if (folder := rules.faults_of.stats.cache_path) is None:  # type: ignore[attr-defined]
        return False
    installed = Path(rules.__file__).stat().st_mtime
    return any(index.stat().st_mtime >= installed for index in Path(folder).glob("rules.faults_of-*.nbi"))
