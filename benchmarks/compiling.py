"""The README's first command from an empty cache, here and in a release. Exits 1 above 0.3 of its compiling.

The time of compiling is that of the first run less that of a second.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import ROOT, print_header, print_row
from benchmarks.release import RELEASE, checkout_of, link_package

_TARGET = 0.3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", default=RELEASE, help="the commit to compare with")
    release = parser.parse_args().release
    print_header("Source", "First run, s", "Second run, s", "Compiling, s")
    ratio = _compiling("this checkout", ROOT) / _compiling(release, checkout_of(release))
    print(f"\nThis checkout compiles in {ratio:.2f} of the time. The target is {_TARGET}.")
    sys.exit(ratio > _TARGET)


def _compiling(label: str, checkout: Path) -> float:
    with TemporaryDirectory() as folder:
        link_package(checkout, Path(folder))
        environment = {**os.environ, "PYTHONPATH": folder, "NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
        command = [sys.executable, "-P", "-m", "dimasa", "plan", str(checkout / "configs" / "harvest.json")]
        first, second = (_seconds(command, environment) for _ in range(2))
    print_row(label, f"{first:.1f}", f"{second:.1f}", f"{first - second:.1f}")
    return first - second


def _seconds(command: list[str], environment: dict[str, str]) -> float:
    began = time.monotonic()
    subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=True)
    return time.monotonic() - began


if __name__ == "__main__":
    main()
