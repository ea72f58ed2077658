"""A full disk is one line, and no file that a command saves replaces another that it uses."""

import errno
import os
import re
import resource
import subprocess
from pathlib import Path

import pytest
from typer.testing import CliRunner

import dimasa
from dimasa import InputError, Ledger, Place, Plan, Problem, Route, Status, Territory, Vehicle
from dimasa.cli import app
from dimasa.cli.booking import LedgerDay
from dimasa.cli.saving import Destinations
from dimasa.deploy.folder import DeploymentFolder
from dimasa.deploy.membership import Membership
from dimasa.deploy.ports import try_listening
from dimasa.deploy.server_folder import ServerFolder
from tests.app.commands import COMMAND, PATIENCE_SECONDS, run

PROBLEM = {"depot": {"x": 0, "y": 0}, "customers": [], "vehicles": [{"id": "ana"}, {"id": "bo"}]}
PRINTING = ["--help", "--version", "generate --customers 200 --vehicles 2", "template day.csv"]


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def fleet(save):
    arguments = ["init", str(save(PROBLEM)), "fleet", "--port", str(try_listening("127.0.0.1", 0))]
    CliRunner().invoke(app, arguments, catch_exceptions=False)
    return DeploymentFolder(Path("fleet"))


def printing_to(output, line):
    done = subprocess.run(
        [*COMMAND, *line.split()], stdout=output, stderr=subprocess.PIPE, text=True, timeout=PATIENCE_SECONDS
    )
    return done.returncode, done.stderr


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*.*") if path.suffix != ".lock"}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
@pytest.mark.parametrize("line", [*PRINTING, "server fleet/server.toml"])
def test_a_full_standard_output_is_one_line(fleet, line):
    with Path("/dev/full").open("w") as full:
        code, told = printing_to(full, line)
    assert (code, told) == (1, "error: standard output: cannot be written: No space left on device\n")


@pytest.mark.parametrize("line", PRINTING)
def test_a_closed_pipe_is_quiet(line):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        assert printing_to(pipe, line) == (1, "")


@pytest.mark.parametrize(
    ("line", "room", "named"),
    [
        ("server fleet/server.toml", 8, "fleet/server/accounts.digest"),
        ("server fleet/server.toml", 100, "fleet/server"),
        ("server fleet/server.toml", 4096, "fleet/server"),
        ("enrol fleet cy", 8, "fleet/vehicles/cy.toml"),
        ("revoke fleet bo", 8, "fleet/coordinator/problem.json"),
        ("init problem.json other", 8, "other.*"),
    ],
)
def test_a_full_disk_is_one_line_that_says_where(fleet, monkeypatch, line, room, named):
    # Python would leave its own cached files cut short.
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    done = run(*line.split(), preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))
    assert done.returncode != 0
    assert re.fullmatch(f"error: .*{named}: cannot be written: .+\n", done.stderr)


def test_an_enrolment_that_fails_leaves_the_fleet_as_it_was(fleet, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(fleet.folder)
    monkeypatch.setattr(ServerFolder, "write_accounts", fail)
    with pytest.raises(OSError, match="No space"):
        Membership(fleet).enrol(Vehicle("cy"))
    assert contents(fleet.folder) == before


@pytest.mark.parametrize("id_", ["plan", "PLAN", "orders", "Season", "link"])
def test_a_sheet_replaces_neither_the_report_nor_an_input_nor_the_ledger(tmp_path, id_):
    problem = Problem(Territory(Place(0, 0), ()), (Vehicle(id_),))
    plan = Plan(Status.FEASIBLE, (Route(id_, (), 5, 0),), (), None, None, 0)
    (orders := Path("orders.html")).write_text("the input")
    Path("link.html").symlink_to(orders)
    (ledger := Ledger("season.html")).book(plan, problem, "mon")
    destinations = Destinations(
        [Path("plan.html")], tmp_path, LedgerDay(ledger, "tue", dimasa.Scenario(problem))
    )
    destinations.require(problem, {"problem": orders}, of_a_day=False)
    assert destinations.save(plan, problem)

    dimasa.write_plan(plan, "expected.html", problem)
    assert Path("plan.html").read_text() == Path("expected.html").read_text()
    assert (orders.read_text(), len(ledger.season().bookings)) == ("the input", 2)
    (sheet,), (expected,) = tmp_path.glob(f"{id_}-*.html"), dimasa.write_sheets(plan, "alone", problem)
    assert sheet.read_text() == expected.read_text()


@pytest.mark.parametrize("flag", ["-o", "--ledger"])
def test_the_folder_of_the_sheets_is_no_other_destination(save, flag):
    with pytest.raises(InputError, match=r"new: this is the .* itself"):
        CliRunner().invoke(
            app, ["plan", str(save(PROBLEM)), flag, "new", "--sheets", "new"], catch_exceptions=False
        )
