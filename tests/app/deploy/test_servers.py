"""What each of the three servers lets through, and what it leaves behind."""

import asyncio
import json
import os
import pwd
import re
import shutil
import signal
import socket
import ssl
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import psutil
import pytest

from dimasa import Vehicle
from dimasa.deploy.folder import DeploymentFolder
from dimasa.deploy.membership import Membership
from dimasa.xmpp.servers.ejabberd import ROOT_VARIABLE
from dimasa.xmpp.transport.accounts import visitor_of
from dimasa.xmpp.transport.wire import Stanza, TlsError, WireError
from tests.app.commands import PATIENCE_SECONDS, run
from tests.app.deploy.held_day import PROBLEM
from tests.deployments import SERVERS, Deployment, edit, eventually
from tests.ejabberd_versions import BACKPORT, root_of
from tests.xmpp.running_servers import CREDENTIALS, connected, on_real_clock


@pytest.fixture(scope="module", params=[*SERVERS, BACKPORT])
def fleet(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    (folder / "problem.json").write_text(json.dumps(PROBLEM))
    is_backport = request.param == BACKPORT
    prefix = ["env", f"{ROOT_VARIABLE}={root_of(BACKPORT)}"] if is_backport else []
    fleet = Deployment(
        folder / "fleet", folder / "problem.json", "ejabberd" if is_backport else request.param
    )
    try:
        fleet.start_server(prefix)
        yield fleet
    finally:
        fleet.close()


def letter(login, body):
    return Stanza("", login.address, {}, body)


async def exchange(wire, login, arrivals, body):
    """Repeats until it is heard, since a server drops what comes before a session's first presence."""
    while True:
        wire.send(letter(login, body))
        try:
            async with asyncio.timeout(0.5):
                while (arrived := await arrivals.get()).body != body:
                    assert arrived.body.startswith("hello"), arrived
                return arrived
        except TimeoutError:
            continue


@on_real_clock
async def test_megabytes_pass_in_parts_under_the_true_sender(fleet):
    ana, dispatcher = fleet.login("ana"), fleet.login()
    async with connected(ana) as (wire, _), connected(dispatcher) as (_, arrivals):
        assert (await exchange(wire, dispatcher, arrivals, "hello")).sender == ana.address
        parts = [f"{number:03}" + "<x" * 30_000 for number in range(40)]
        for part in parts:
            wire.send(letter(dispatcher, part))
        received = []
        while len(received) < len(parts):
            if (body := (await arrivals.get()).body) != "hello":
                received.append(body)
        assert received == parts


@on_real_clock
async def test_members_cannot_reach_each_other_and_nothing_is_stored(fleet):
    ana, bo, dispatcher = fleet.login("ana"), fleet.login("bo"), fleet.login()
    async with connected(ana) as (ana_wire, ana_hears), connected(dispatcher) as (hub, hub_hears):
        hub.send(letter(bo, "kept for later"))
        await exchange(hub, ana, ana_hears, "hello ana")
        async with connected(bo) as (bo_wire, bo_hears):
            seen = []
            bo_wire.client.add_filter("in", lambda stanza: seen.append(str(stanza["from"])) or stanza)
            await exchange(hub, bo, bo_hears, "hello bo")
            ana_wire.send(letter(bo, "psst"))
            ana_wire.client.send_raw(
                f"<presence to='{bo.address}'/><presence to='{bo.address}' type='subscribe'/>"
            )
            ana_wire.client.send_raw(
                f"<iq to='{bo.address}/dimasa' type='get' id='1'><ping xmlns='urn:xmpp:ping'/></iq>"
            )
            # A server keeps each sender's order, so after this round all of the above has been dealt with.
            await exchange(ana_wire, dispatcher, hub_hears, "hello hub")
            await exchange(hub, bo, bo_hears, "hello again")
            assert not [sender for sender in seen if sender.startswith(ana.address)]


@on_real_clock
async def test_a_visitor_asks_beside_its_agent_and_gets_none_of_its_messages(fleet):
    ana, dispatcher = fleet.login("ana"), fleet.login()
    guest = replace(ana, address=visitor_of(ana.address))
    async with connected(ana) as (_, ana_hears), connected(dispatcher) as (hub, hub_hears):
        async with connected(guest) as (wire, guest_hears):
            assert (await exchange(wire, dispatcher, hub_hears, "hello hub")).sender == guest.address
            hub.send(letter(ana, "for the agent"))
            await exchange(hub, guest, guest_hears, "hello visitor")
            assert (await ana_hears.get()).body == "for the agent"
        await exchange(hub, ana, ana_hears, "hello ana")


def read_until(stream, pattern):
    """Or until the server hangs up."""
    received = b""
    while not re.search(pattern, received) and (data := stream.recv(4096)):
        received += data
    return received


def open_stream(stream, domain):
    namespaces = "xmlns='jabber:client' xmlns:stream='http://etherx.jabber.org/streams'"
    stream.sendall(f"<?xml version='1.0'?><stream:stream to='{domain}' version='1.0' {namespaces}>".encode())
    return read_until(stream, rb"</\w+:features>")


def test_no_login_is_offered_before_tls(fleet):
    with socket.create_connection(("127.0.0.1", fleet.port), PATIENCE_SECONDS) as stream:
        features = open_stream(stream, fleet.login().address.partition("@")[2])
    assert b"required" in features
    assert b"mechanism" not in features


@pytest.mark.parametrize("kind", ["ejabberd", "prosody"])
def test_registration_is_closed(deploy, kind):
    fleet = deploy(PROBLEM, kind)
    fleet.start_server()
    login = fleet.login()
    domain = login.address.partition("@")[2]
    with socket.create_connection(("127.0.0.1", fleet.port), PATIENCE_SECONDS) as plain:
        open_stream(plain, domain)
        plain.sendall(b"<starttls xmlns='urn:ietf:params:xml:ns:xmpp-tls'/>")
        read_until(plain, rb"<proceed[^>]*>")
        context = ssl.create_default_context(cadata=login.endpoint.authority)
        with context.wrap_socket(plain, server_hostname=domain) as secure:
            assert b"mechanism" in open_stream(secure, domain)
            account = "<username>guest</username><password>guest-password</password>"
            secure.sendall(
                f"<iq type='set' id='1'><query xmlns='jabber:iq:register'>{account}</query></iq>".encode()
            )
            with suppress(ConnectionError):
                read_until(secure, rb"error|result")
    with pytest.raises(WireError, match="refused the login"):
        log_in(replace(login, address=f"guest@{domain}", password="guest-password"))


@on_real_clock
async def test_enrolling_and_revoking_take_effect_at_once(fleet):
    membership = Membership(DeploymentFolder(fleet.folder))
    assert await asyncio.to_thread(membership.enrol, Vehicle("Dée 4"))
    login = fleet.login("Dée 4")
    async with connected(login) as (_, arrivals):
        assert await asyncio.to_thread(membership.revoke, "Dée 4")
        failure = await arrivals.get()
    assert isinstance(failure, WireError)
    assert "refused the login" in str(failure)


@pytest.mark.parametrize("fault", ["password", "authority"])
def test_a_bad_login_is_one_clear_line(fleet, tmp_path, fault):
    login, config = fleet.login(), Path(shutil.copy(fleet.config("dispatcher"), tmp_path))
    if fault == "password":
        edit(config, login.password, "not-the-password")
    else:
        edit(config, login.endpoint.authority, CREDENTIALS.authority)
    result = run("status", config)
    server = f"the XMPP server at 127.0.0.1:{fleet.port}"
    line = {
        "password": f"{server} refused the login of {login.address}",
        "authority": f"the certificate of {server} is not trusted",
    }
    assert (result.returncode, result.stdout, result.stderr) == (1, "", f"error: {line[fault]}\n")


def test_a_vehicle_with_a_wrong_password_does_not_keep_trying(deploy):
    fleet = deploy(PROBLEM, "embedded")
    fleet.start_server()
    edit(fleet.bundle("ana"), fleet.login("ana").password, "not-the-password")
    vehicle = fleet.start_vehicle("ana")
    assert vehicle.finish() == 4
    assert "refused the login of vehicle-ana@" in vehicle.log.splitlines()[-1]


def test_an_unreachable_server_is_one_clear_line(deploy):
    fleet = deploy(PROBLEM, "embedded")
    result = run("event", fleet.config("dispatcher"), '{"type": "breakdown", "vehicle": "ana"}')
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr == f"error: cannot reach the XMPP server at 127.0.0.1:{fleet.port}\n"


@on_real_clock
async def log_in(login):
    async with connected(login):
        pass


def listening(processes):
    connections = (connection for process in processes for connection in process.net_connections("inet"))
    return sorted(tuple(c.laddr) for c in connections if c.status in (psutil.CONN_LISTEN, psutil.CONN_NONE))


def all_gone(processes):
    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(alive, processes))


@pytest.mark.parametrize("kind", SERVERS)
def test_a_server_opens_only_its_ports_restarts_after_a_kill_and_leaves_nothing(deploy, kind):
    fleet = deploy(PROBLEM, kind)
    for number, code in ((signal.SIGKILL, -signal.SIGKILL), (signal.SIGTERM, 0)):
        server = fleet.start_server()
        log_in(fleet.login("ana"))
        children = server.handle.children(recursive=True)
        admin = json.loads(server.output)["web_admin"]
        ports = [fleet.port, *([int(admin["url"].split("/")[2].partition(":")[2])] if admin else [])]
        assert listening([server.handle, *children]) == sorted(("127.0.0.1", port) for port in ports)
        assert "root" not in {child.username() for child in children}
        server.handle.send_signal(number)
        assert server.finish() == code
        eventually(partial(all_gone, children), "the server's children to end")


@pytest.mark.parametrize("kind", ["ejabberd", "prosody"])
def test_an_ordinary_user_can_run_a_server(deploy, kind):
    fleet, prefix, user = deploy(PROBLEM, kind), [], pwd.getpwuid(os.geteuid()).pw_name
    if user == "root":
        user = "nobody"
        for path in (fleet.folder, *fleet.folder.rglob("*")):
            shutil.chown(path, user)
        # The right to read anything lets it load root's Python. It can write only what is its own.
        reading = ["--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"]
        prefix = ["setpriv", f"--reuid={user}", "--regid=nogroup", "--clear-groups", *reading]
    server = fleet.start_server(prefix)
    log_in(fleet.login("ana"))
    assert {child.username() for child in server.handle.children(recursive=True)} == {user}


def test_a_second_server_and_a_taken_port_are_refused(deploy):
    fleet = deploy(PROBLEM, "embedded")
    with socket.create_server(("127.0.0.1", fleet.port)):
        result = run("server", fleet.config("server"))
    assert result.returncode == 1
    assert f"cannot listen on 127.0.0.1, port {fleet.port}" in result.stderr
    fleet.start_server()
    result = run("server", fleet.config("server"))
    assert result.returncode == 1
    assert "already running" in result.stderr
    log_in(fleet.login("ana"))


def test_a_server_that_is_not_installed_says_how_to_get_it(deploy, tmp_path):
    result = run(
        "server", deploy(PROBLEM, "prosody").config("server"), env=os.environ | {"PATH": str(tmp_path)}
    )
    assert result.returncode == 1
    assert "apt install prosody" in result.stderr


def test_a_folder_without_ejabberd_is_not_passed_over_for_the_system_s(deploy, tmp_path):
    config = deploy(PROBLEM, "ejabberd").config("server")
    result = run("server", config, env=os.environ | {ROOT_VARIABLE: str(tmp_path)})
    assert result.returncode == 1
    assert f"{ROOT_VARIABLE} names {tmp_path}, but there is no ejabberd" in result.stderr


@on_real_clock
async def test_a_member_reaches_itself_which_tells_it_that_the_server_is_not_to_blame(fleet):
    async with connected(ana := fleet.login("ana")) as (wire, arrivals):
        assert (await exchange(wire, ana, arrivals, "hello")).sender == ana.address


@on_real_clock
async def test_a_vehicle_that_another_login_replaces_exits_for_good(deploy):
    fleet = deploy(PROBLEM, "embedded")
    fleet.start_server()
    vehicle = fleet.start_vehicle("ana")
    vehicle.until(lambda: "does not answer" in vehicle.log, "it misses its coordinator")
    async with connected(fleet.login("ana")):
        assert vehicle.finish() == 4
    assert "has logged in somewhere else" in vehicle.log.splitlines()[-1]
    assert "reconnects" not in vehicle.log


@pytest.mark.parametrize("kind", ["ejabberd", "prosody"])
def test_a_domain_that_the_server_does_not_serve_is_not_tried_for_ever(deploy, kind):
    fleet = deploy(PROBLEM, kind)
    fleet.start_server()
    with pytest.raises(TlsError, match="host-unknown"):
        log_in(replace(fleet.login("ana"), address="vehicle-ana@other.internal"))
