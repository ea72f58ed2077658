"""A release of dimasa, unpacked from the history so that it can be measured beside this checkout."""

import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path
from tempfile import mkdtemp

from platformdirs import user_cache_path

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "eac26d1"
_MAPPED_FOLDERS = ("agents", "behaviours", "xmpp", "formats", "routing")


def checkout_of(release: str) -> Path:
    """It stays in the user's cache folder, and so do its compiled kernels."""
    checkout = user_cache_path("dimasa-benchmarks", ensure_exists=True) / release
    if not checkout.exists():
        unpacked = Path(mkdtemp(dir=checkout.parent))
        with tarfile.open(
            fileobj=BytesIO(subprocess.check_output(["git", "archive", release], cwd=ROOT))
        ) as files:
            files.extractall(unpacked, filter="data")
        unpacked.rename(checkout)
    return checkout


def link_package(checkout: Path, folder: Path) -> None:
    """Put the package in `folder` as setup.cfg maps it. On PYTHONPATH, it comes before the installed one."""
    (folder / "dimasa").mkdir(parents=True)
    for source in (*(checkout / "app").iterdir(), *(checkout / name for name in _MAPPED_FOLDERS)):
        (folder / "dimasa" / source.name).symlink_to(source)


def python_of(release: str) -> tuple[str, ...]:
    """The command of a Python for which `dimasa` and `benchmarks` are the release's."""
    checkout = checkout_of(release)
    if not (folder := checkout / "build").exists():
        link_package(checkout, folder)
    return "env", f"--chdir={checkout}", f"PYTHONPATH={folder}", sys.executable
