"""Logins and dead connections on both versions of ejabberd, with a configuration that the test adjusts."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from dimasa.deploy.ports import try_listening
from dimasa.xmpp.servers import ejabberd, system_server
from dimasa.xmpp.servers.settings import DOMAIN, HOST, ServerSettings
from dimasa.xmpp.transport.accounts import Endpoint, Login
from dimasa.xmpp.transport.tls_client import TlsClient
from tests.deployments import edit
from tests.ejabberd_versions import VERSIONS, root_of
from tests.xmpp.running_servers import CREDENTIALS, on_real_clock

PASSWORDS = {f"{name}@{DOMAIN}": f"{name}-password" for name in ("alba", "bruno")}


@pytest.fixture(params=VERSIONS, autouse=True)
def _version(request, monkeypatch):
    monkeypatch.setenv(ejabberd.ROOT_VARIABLE, str(root_of(request.param)))


@asynccontextmanager
async def serving(folder, old, new):
    """Yields a login for each account. `new` replaces `old` in the configuration."""
    settings = ServerSettings(PASSWORDS, folder, try_listening(HOST, 0))
    for name in ("authority", "certificate", "key"):
        (folder / f"{name}.pem").write_text(getattr(CREDENTIALS, name))
    system_server.write_configuration(
        ejabberd.CONFIG, ejabberd.MODULE, settings, DOMAIN, try_listening(HOST, 0)
    )
    edit(folder / ejabberd.CONFIG, old, new)
    endpoint = Endpoint(HOST, settings.port, CREDENTIALS.authority)
    async with system_server.serve(ejabberd.program(), settings):
        yield [Login(address, password, endpoint) for address, password in PASSWORDS.items()]


@asynccontextmanager
async def session(login, on_element=lambda _: None):
    """Yields the client, once its first attempt has logged it in by SCRAM."""
    client, failures = TlsClient(login, on_element), []
    client.add_event_handler("failed_auth", failures.append)
    try:
        client.begin_login()
        assert await client.outcomes.get() is None
        assert (client.plugin["feature_mechanisms"].mech.name, failures) == ("SCRAM-SHA-1", [])
        yield client
    finally:
        await client.close()


@on_real_clock
async def test_scram_succeeds_at_once_where_channel_binding_is_offered(tmp_path):
    async with serving(tmp_path, "SCRAM-SHA-1-PLUS, ", "") as (alba, _), session(alba) as client:
        assert client.authenticated


@on_real_clock
async def test_scram_succeeds_at_once_and_a_session_that_answers_no_ping_is_ended(tmp_path):
    arrivals = asyncio.Queue()
    pings = "ping_interval: 40, ping_ack_timeout: 20", "ping_interval: 1, ping_ack_timeout: 2"
    async with (
        serving(tmp_path, *pings) as (alba, bruno),
        session(alba, arrivals.put_nowait),
        session(bruno) as unreachable,
    ):
        unreachable.transport.pause_reading()
        unreachable.send_raw(f"<presence/><presence to='{alba.address}/dimasa'/>")
        assert (await arrivals.get()).get("type") is None
        gone = await arrivals.get()
        assert (gone.get("from"), gone.get("type")) == (f"{bruno.address}/dimasa", "unavailable")
