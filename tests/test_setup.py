"""`scripts/setup`, in an empty checkout, with stand-ins for every Python on the path."""

import configparser
import shutil
import subprocess
import sys
from importlib.metadata import metadata

import pytest
from packaging.specifiers import SpecifierSet

from tests.conftest import ROOT

TOOLS = ("bash", "cat", "cksum", "cp", "dirname", "find", "ls", "mkdir", "rm", "sort", "touch")
STAND_IN = """#!/usr/bin/env bash
case "$1 $2" in
    "-c "*) exec {python} -S -c "import sys; sys.version_info = {version}; sys.modules['pip'] = sys; $2" ;;
    "-m venv") mkdir -p "$3/bin"; touch "$3/pyvenv.cfg"; cp "$0" "$3/bin/python"; exit {venv_status} ;;
    "-m pip") echo {name} >>installs; [[ ! -e offline ]] && mkdir -p build && touch .venv/bin/dimasa ;;
esac
"""


class Checkout:
    def __init__(self, root):
        self.root, self.venv = root, root / ".venv"
        shutil.copytree(ROOT / "scripts", root / "scripts")
        shutil.copy(ROOT / "setup.cfg", root)
        for name in ("app", "agents", "behaviours", "xmpp", "formats", "routing", "first", "second"):
            (root / name).mkdir()
        for tool in TOOLS:
            (root / "first" / tool).symlink_to(shutil.which(tool))

    def add_python(self, path, version, venv_status=0):
        numbers = tuple(map(int, version.split(".")))
        text = STAND_IN.format(python=sys.executable, version=numbers, name=version, venv_status=venv_status)
        (self.root / path).write_text(text)
        (self.root / path).chmod(0o755)

    def setup(self):
        path = f"{self.root}/first:{self.root}/second"
        return subprocess.run(self.root / "scripts/setup", env={"PATH": path}, capture_output=True, text=True)

    @property
    def installs(self):
        return (self.root / "installs").read_text().split()


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path)


@pytest.mark.parametrize("version", ["3.10.14", "3.11.0", "3.13.9", "3.14.0", "3.14.1", "3.15.0"])
def test_it_takes_the_pythons_that_setup_cfg_states_and_spade_takes_them_too(checkout, version):
    (config := configparser.ConfigParser()).read(ROOT / "setup.cfg")
    checkout.add_python("first/python3", version)
    result = checkout.setup()
    if version in SpecifierSet(config["options"]["python_requires"]):
        assert (result.returncode, checkout.installs) == (0, [version])
        assert version in SpecifierSet(metadata("spade")["Requires-Python"])
    else:
        assert (result.returncode, checkout.venv.exists()) == (1, False)
        assert result.stderr.startswith("dimasa needs a Python from 3.11 to 3.14.0")


@pytest.mark.parametrize("older", ["first/python3.12", "second/python3"])
@pytest.mark.parametrize(("version", "venv_status"), [("3.14.2", 0), ("3.13.1", 1)])
def test_a_python_that_is_too_new_or_lacks_venv_is_passed_over(checkout, older, version, venv_status):
    checkout.add_python("first/python3", version, venv_status)
    checkout.add_python(older, "3.12.3")
    assert [checkout.setup().returncode for _ in range(2)] == [0, 0]
    assert checkout.installs == ["3.12.3"]


def test_an_environment_with_a_wrong_python_is_replaced(checkout):
    checkout.add_python("first/python3", "3.12.3")
    checkout.setup()
    checkout.add_python(".venv/bin/python", "3.14.2")
    assert (checkout.setup().returncode, checkout.installs) == (0, ["3.12.3", "3.12.3"])


def test_a_failed_install_is_not_kept_and_is_tried_again(checkout):
    checkout.add_python("first/python3", "3.12.3")
    (offline := checkout.root / "offline").touch()
    result = checkout.setup()
    assert (result.returncode, checkout.venv.exists()) == (1, False)
    assert "could not be installed" in result.stderr
    offline.unlink()
    assert (checkout.setup().returncode, len(checkout.installs)) == (0, 2)
