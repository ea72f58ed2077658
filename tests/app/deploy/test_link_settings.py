"""The timeouts that `init` writes, and what systemd makes of an agent's name and exit code."""

import json
import re
import shlex
import subprocess

import pytest
from typer.testing import CliRunner

from dimasa import DaySettings
from dimasa.cli import app
from dimasa.cli.terminal import ExitCode
from dimasa.deploy.agent_configs import read_coordinator_config
from dimasa.routing.day.settings import WALL_CLOCK
from tests.app.deploy.held_day import PROBLEM
from tests.conftest import ROOT
from tests.deployments import edit

TIMEOUTS = ("heartbeat", "silence", "offline_silence", "grace")


@pytest.fixture
def init(tmp_path, save):
    def init(*flags):
        arguments = ["init", str(save(PROBLEM)), str(tmp_path / "fleet"), *flags]
        output = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
        return output, tmp_path / "fleet" / "coordinator.toml"

    return init


def unit_value(unit, key):
    return re.search(f"^{key}=(.*)", (ROOT / "configs" / "systemd" / unit).read_text(), re.MULTILINE)[1]


@pytest.mark.parametrize(
    ("flags", "expected"), [((), WALL_CLOCK), (("--speed", "10"), DaySettings(speed=10))]
)
def test_the_timeouts_fit_the_clock(init, flags, expected):
    output, config = init("--json", *flags)
    assert read_coordinator_config(config).settings == expected
    assert json.loads(output)["timeouts"] == {name: getattr(expected, name) for name in TIMEOUTS}


def test_the_wall_clocks_timeouts_are_printed_as_the_file_has_them(init):
    output, config = init()
    for name in TIMEOUTS:
        assert re.search(f"^{name} = .*", config.read_text(), re.MULTILINE)[0] in output
    assert f"shorten them under [day] in {config}" in output
    edit(config, "# return_limit", "return_limit")
    assert read_coordinator_config(config).settings.return_limit == 600


@pytest.mark.parametrize("unit", ["dimasa-coordinator.service", "dimasa-vehicle@.service"])
def test_systemd_does_not_repeat_a_refused_login(unit):
    assert str(ExitCode.LOGIN_REFUSED.value) in unit_value(unit, "RestartPreventExitStatus").split()


@pytest.mark.parametrize(
    ("instance", "name"), [("AB-123", "AB-123"), (r"AB\x2d123", "AB-123"), (r"D\xc3\xa9e\x20-4", "Dée -4")]
)
def test_a_vehicles_unit_finds_its_bundle(instance, name):
    line = unit_value("dimasa-vehicle@.service", "ExecStart").replace("/opt/dimasa/bin/dimasa", "echo")
    meanings = {"%%": "%", "$$": "$", "%S": "/var/lib", "%i": instance, "$OPTIONS": "--web"}
    command = [
        re.sub(r"%.|\$\$|\$OPTIONS", lambda sign: meanings[sign[0]], word) for word in shlex.split(line)
    ]
    assert (
        subprocess.check_output(command).decode()
        == f"vehicle /var/lib/dimasa/fleet/vehicles/{name}.toml --web\n"
    )
