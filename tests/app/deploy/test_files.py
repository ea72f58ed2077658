"""What `init`, `enrol` and `revoke` write, and how a faulty file is refused."""

import re
import shutil
import stat
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import dimasa
from dimasa import InputError, Vehicle
from dimasa.cli import app
from dimasa.deploy.agent_configs import read_coordinator_config, read_dispatcher_config, read_vehicle_config
from dimasa.deploy.folder import DeploymentFolder
from dimasa.deploy.membership import Membership
from dimasa.deploy.server_config import read_server_config
from dimasa.deploy.server_folder import ServerFolder
from dimasa.formats.problem.files import read_roster
from dimasa.routing.model import Window
from dimasa.routing.questions import Skill
from tests.app.deploy.held_day import PROBLEM
from tests.conftest import ROOT
from tests.deployments import SERVERS, edit
from tests.xmpp.running_servers import CREDENTIALS


@pytest.fixture
def init(tmp_path, save):
    def init(*flags, problem=PROBLEM) -> DeploymentFolder:
        arguments = ["init", str(save(problem)), str(tmp_path / "fleet"), *map(str, flags)]
        CliRunner().invoke(app, arguments, catch_exceptions=False)
        return DeploymentFolder(tmp_path / "fleet")

    return init


def holders(deployment, secret):
    files = (path for path in deployment.folder.rglob("*") if path.is_file())
    return {str(path.relative_to(deployment.folder)) for path in files if secret in path.read_text()}


@pytest.mark.parametrize("kind", SERVERS)
def test_each_secret_is_only_where_it_is_needed_and_only_its_owner_reads_it(init, kind):
    deployment = init("--server", kind)
    ana = read_vehicle_config(deployment.bundle("ana"))
    coordinator = read_coordinator_config(deployment.config("coordinator"))
    members = {f"vehicles/{name}" for name in ("ana.toml", "bo.toml", "cy.toml", "fleet.key")}
    expected = {
        "capacity = 7700": {"vehicles/ana.toml"},
        ana.login.password: {"vehicles/ana.toml", "server/accounts.toml"},
        coordinator.login.password: {"coordinator.toml", "server/accounts.toml"},
        ana.fleet_key.hex(): members,
        "PRIVATE KEY": {"server/key.pem"},
    }
    assert {secret: holders(deployment, secret) for secret in expected} == expected
    assert dimasa.read_problem(coordinator.problem).vehicles == tuple(map(Vehicle, ("ana", "bo", "cy")))
    for name in set().union(*expected.values()):
        assert stat.S_IMODE((deployment.folder / name).stat().st_mode) == 0o600


def test_a_bundle_alone_gives_back_any_vehicle(init, tmp_path):
    ids = ["../up", "Ana", "ana", 'q"\\\n\x7f', ".", "é" * 200, "🚜 7"]
    figures = {"shift": [5, None], "start": {"index": 1}, "tools": ['a"b'], "capacity": 1e30, "speed": 0.1}
    problem = {
        "depot": {},
        "customers": [],
        "vehicles": [{"id": id_, **figures} for id_ in ids],
        "distances": [[0, 1], [1, 0]],
    }
    deployment = init(problem=problem)
    for vehicle in dimasa.read_problem(tmp_path / "problem.json").vehicles:
        assert deployment.bundle(vehicle.id).parent == deployment.vehicles
        config = read_vehicle_config(shutil.move(deployment.bundle(vehicle.id), tmp_path / "mine.toml"))
        assert config.vehicle == vehicle
        assert config.record.parent == tmp_path


def test_a_member_writes_its_own_figures_and_declines_to_list_its_routes(init):
    bundle = init(problem=PROBLEM | {"vehicles": [{"id": "ana"}]}).bundle("ana")
    assert read_vehicle_config(bundle).skills == set(Skill)
    edit(bundle, "# capacity = 10", "capacity = 12")
    edit(bundle, "complete = true", "complete = false")
    config = read_vehicle_config(bundle)
    assert (config.vehicle, config.skills) == (Vehicle("ana", capacity=12), set(Skill) - {Skill.COMPLETE})


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("version = 1", "version = 2", "version: the file is version 2"),
        ('role = "vehicle"', 'role = "server"', "needs the vehicle's configuration"),
        (
            "capacity = 7700",
            "capacty = 7",
            'vehicle.capacty (id "ana"): unknown field; did you mean "capacity"?',
        ),
        ("capacity = 7700", "capacity = 7,5", "this is not TOML"),
        ("capacity = 7700", "start = {lat = 1, lon = 2}", "vehicle.start"),
        ('id = "ana"', 'id = "bo"', "is not the vehicle that logs in as vehicle-ana@"),
        ("port = ", "port = 9", "login.port: must be at most 65535"),
        ("[login]", "[log-in]", "login: is required"),
        ("-----END", "END", "login.authority: must be a whole certificate"),
        ('fleet_key = "', 'fleet_key = "0', "fleet_key: must be 64 hexadecimal digits"),
        ("[skills]", "[day]\nsilence = 1\n[skills]", "day.silence: must be longer than the heartbeat"),
    ],
)
def test_a_fault_names_the_file_the_key_and_the_cause(init, old, new, expected):
    bundle = init("--port", 15222).bundle("ana")
    edit(bundle, old, new)
    with pytest.raises(InputError, match=f"{re.escape(str(bundle))}: .*{re.escape(expected)}"):
        read_vehicle_config(bundle)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--host", "192.0.2.1"], "the embedded server is for one host"),
        (["--server", "prosody", "--host", 'a"; os.exit()'], "must be an IP address or a host name"),
        (["--server", "prosody", "--host", "0.0.0.0"], "that the agents can connect to"),
        (["--server", "external"], "--domain: is required"),
        (["--port", 0], "--port: must be at least 1"),
        (["--speed", 0], "speed: must be more than 0"),
    ],
)
def test_init_refuses_bad_flags_and_writes_nothing(init, tmp_path, flags, expected):
    with pytest.raises(InputError, match=expected):
        init(*flags)
    assert not (tmp_path / "fleet").exists()


def test_init_never_replaces_a_fleet(init):
    bundle = init().bundle("ana")
    before = bundle.read_text()
    with pytest.raises(InputError, match="already holds"):
        init()
    assert bundle.read_text() == before


def test_a_host_name_is_served_on_every_address_and_an_ip_address_only_there(init):
    deployment = init("--server", "prosody", "--host", "depot.example")
    assert read_server_config(deployment.config("server")).listen == "0.0.0.0"
    assert read_dispatcher_config(deployment.config("dispatcher")).login.endpoint.host == "depot.example"
    shutil.rmtree(deployment.folder)
    assert (
        read_server_config(init("--server", "prosody", "--host", "192.0.2.1").config("server")).listen
        == "192.0.2.1"
    )


def test_an_external_server_keeps_its_own_domain_and_authority(init, save):
    authority = save(CREDENTIALS.authority, "ca.pem")
    deployment = init(
        "--server", "external", "--host", "chat.example", "--domain", "coop.example", "--authority", authority
    )
    login = read_vehicle_config(deployment.bundle("bo")).login
    assert (login.address, login.endpoint.authority) == ("vehicle-bo@coop.example", CREDENTIALS.authority)
    assert [path.name for path in deployment.server.iterdir()] == ["accounts.toml"]


def test_membership_changes_between_days(init):
    deployment = init()
    old, membership = read_vehicle_config(deployment.bundle("bo")), Membership(deployment)
    assert not membership.revoke("bo")
    assert old.login.address not in ServerFolder(deployment.server).read_accounts()
    with pytest.raises(InputError, match="is not a member"):
        membership.revoke("bo")

    assert not membership.enrol(Vehicle("bo"))
    new = read_vehicle_config(deployment.bundle("bo"))
    assert (
        ServerFolder(deployment.server).read_accounts()[new.login.address]
        == new.login.password
        != old.login.password
    )
    assert new.fleet_key == old.fleet_key
    assert [vehicle.id for vehicle in dimasa.read_problem(deployment.problem).vehicles] == ["ana", "cy", "bo"]
    with pytest.raises(InputError, match="is a member already"):
        membership.enrol(Vehicle("bo"))


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_units(tmp_path):
    for unit in (ROOT / "configs" / "systemd").iterdir():
        # It insists that the program exists.
        text = unit.read_text().replace("/opt/dimasa/bin/dimasa", f"{sys.executable} -m dimasa")
        (tmp_path / unit.name).write_text(text)
    names = ("dimasa-server.service", "dimasa-coordinator.service", "dimasa-vehicle@ana.service")
    command = ["systemd-analyze", "verify", *(f"./{name}" for name in names)]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    # A misspelt key is only a warning, so the status alone proves little.
    assert (result.returncode, [line for line in result.stderr.splitlines() if "dimasa" in line]) == (0, [])


def test_members_whose_ids_differ_only_in_case_share_no_file(init):
    deployment = init(problem=PROBLEM | {"vehicles": [{"id": id_} for id_ in ("Ana", "ana", "bo", "CON")]})
    membership = Membership(deployment)
    # It has gone to its member, and its name stays taken.
    deployment.bundle("bo").unlink()
    membership.enrol(Vehicle("BO"))
    membership.revoke("Ana")
    membership.enrol(Vehicle("ANA"))
    configs = [read_vehicle_config(deployment.bundle(id_)) for id_ in ("ana", "ANA", "BO", "CON")]
    assert [config.vehicle.id for config in configs] == ["ana", "ANA", "BO", "CON"]
    records = {config.record.name.lower() for config in configs}
    assert len(records - {"ana.record", "bo.record", "con.record"}) == 4
    assert (deployment.vehicles / "Ana.revoked").exists()


@pytest.mark.parametrize("id_", ["ana", "CON"])
def test_a_bundle_keeps_the_name_that_the_first_release_gave_it(init, id_):
    deployment = init(problem=PROBLEM | {"vehicles": [{"id": "Ana"}, {"id": id_}]})
    deployment.bundle(id_).rename(deployment.vehicles / f"{id_}.toml")
    Membership(deployment).revoke(id_)
    Membership(deployment).enrol(Vehicle(id_))
    names = {path.name for path in deployment.vehicles.iterdir()}
    assert names == {"fleet.key", "Ana.toml", f"{id_}.revoked", f"{id_}.toml"}


DATED = {
    "date": "2026-05-04",
    "timezone": "Europe/Berlin",
    "depot": {"x": 0, "y": 0, "window": ["06:00", "18:00"]},
    "customers": [{"id": "oak", "x": 1, "y": 1, "revenue": 9}],
    "distances": [[0, 2], [2, 0]],
    "vehicles": [{"id": "ana", "owner": "Meier"}, {"id": "bo", "speed": 60, "shift": ["07:00", "15:00"]}],
}


@pytest.mark.parametrize("flags", [(), ("--daily",)])
def test_with_clock_times_a_member_gives_its_speed_on_its_own_host(init, flags):
    deployment = init(*flags, problem=DATED)
    assert read_vehicle_config(deployment.bundle("bo")).vehicle == Vehicle("bo", shift=Window(420, 900))
    with pytest.raises(InputError, match=r"ana\.toml: vehicle\.speed"):
        read_vehicle_config(deployment.bundle("ana"))
    edit(deployment.bundle("ana"), "# speed = 25", "speed = 30")
    assert read_vehicle_config(deployment.bundle("ana")).vehicle.speed == 0.5


def test_a_standing_fleets_files_hold_nothing_of_a_day(init):
    deployment = init("--daily", problem=DATED)
    assert [holders(deployment, text) for text in ("2026-05-04", '"oak"', "rows = 2")] == [set()] * 3
    config = read_coordinator_config(deployment.config("coordinator"))
    assert config.daily.ledger == deployment.folder / "coordinator" / "ledger.sqlite"
    assert read_roster(config.problem).territory.clock.timezone == "Europe/Berlin"


def test_a_deployment_takes_averaging_but_not_the_central_model(init):
    path = init().config("coordinator")
    edit(path, "[day]\n", '[day]\nmethod = "averaging"\n')
    assert read_coordinator_config(path).settings.method is dimasa.Method.AVERAGING
    edit(path, '"averaging"', '"milp"')
    with pytest.raises(dimasa.InputError, match=r"day\.method.*private figures"):
        read_coordinator_config(path)


def test_one_line_turns_a_deployment_into_a_standing_fleet(init):
    path = init().config("coordinator")
    assert read_coordinator_config(path).daily is None
    edit(path, "# [daily]", "[daily]")
    assert read_coordinator_config(path).daily.archive == path.parent / "coordinator" / "days"


def test_under_a_tariff_a_member_is_enrolled_with_its_type_and_its_places(init):
    problem = {
        "depot": {"x": 0, "y": 0},
        "customers": [{"id": "c", "x": 1, "y": 1, "revenue": 9}],
        "vehicles": [{"id": "ana", "type": "heavy", "cost_per_distance": 7.25}],
        "tariffs": {"heavy": {"cost_per_distance": 2}},
    }
    deployment = init(problem=problem)

    def enrol(*flags):
        return CliRunner().invoke(app, ["enrol", str(deployment.folder), "bo", *flags])

    assert "there are rates for heavy" in str(enrol().exception)
    assert "must be X,Y" in str(enrol("--type", "heavy", "--start", "the yard").exception)
    assert enrol("--type", "heavy", "--owner", "Bo", "--start", "-3,4", "--end", "anywhere").exit_code == 0
    assert read_roster(deployment.problem).vehicles == (
        Vehicle("ana", "heavy"),
        Vehicle("bo", "heavy", start=dimasa.Place(-3, 4), end=dimasa.ANYWHERE, owner="Bo"),
    )
    assert read_vehicle_config(deployment.bundle("bo")).vehicle.type == "heavy"
