"""What the server lets in, asked by a client that can set any header."""

import json
import logging
import socket
from dataclasses import replace
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from dimasa.fleet import FleetError
from dimasa.routing.day.events import Breakdown
from dimasa.routing.day.status import Phase
from dimasa.routing.model import Territory
from dimasa.web import Address, Dashboard, lasting_token
from dimasa.web.site import MAX_BODY_BYTES
from tests.app.web.stand_ins import DEPOT, MORNING, TOKEN, StagedDay

BREAKDOWN = b'{"type": "breakdown", "vehicle": "v1"}'
ALLOWED = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}


def ask(link, path, body=None, headers=()):
    """A header that is None is left out."""
    connection = HTTPConnection(urlsplit(link).netloc, timeout=60)
    sent = {name: value for name, value in (ALLOWED | dict(headers)).items() if value is not None}
    connection.request("GET" if body is None else "POST", path, body, sent)
    return connection.getresponse()


@pytest.fixture
def day():
    return StagedDay()


@pytest.fixture
def link(host, day):
    return host.serve(day.dashboard)


def test_an_event_with_the_token_from_our_own_origin_is_sent(link, day):
    ours = {"Origin": f"http://{urlsplit(link).netloc}", "Sec-Fetch-Site": "same-origin"}
    assert ask(link, "/api/event", BREAKDOWN, ours).status == 204
    assert day.sent == [Breakdown("v1")]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Authorization": None}, 401),
        ({"Authorization": "Bearer wrong"}, 401),
        ({"Authorization": f"Bearer {TOKEN[:-1]}"}, 401),
        ({"Authorization": "Bearer \xff"}, 401),
        ({"Origin": "http://elsewhere.test"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        # After DNS rebinding, the attacker's origin and host agree.
        ({"Host": "rebound.test", "Origin": "http://rebound.test"}, 403),
        ({"Host": "127.0.0.1.rebound.test"}, 403),
        ({"Host": "[oops"}, 403),
    ],
)
def test_a_stranger_neither_sees_nor_changes_the_day(link, day, headers, status):
    assert ask(link, "/api/live", None, headers).status == status
    assert ask(link, "/api/event", BREAKDOWN, headers).status == status
    assert ask(link, "/api/kill", b'{"vehicle": "v1"}', headers).status == status
    assert not day.sent and not day.killed


def test_the_page_opens_only_by_its_link_which_another_site_may_show(link):
    visitor = {"Authorization": None, "Sec-Fetch-Site": "cross-site"}
    assert ask(link, "/", None, visitor).status == 401
    page = ask(link, f"/?{urlsplit(link).query}", None, visitor)
    assert page.status == 200
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]
    assert page.headers["Referrer-Policy"] == "no-referrer"


@pytest.mark.parametrize("path", ["/static/../api/live", "/static/..%2fsite.py", "/static/dashboard.html"])
def test_the_static_path_leads_nowhere_else(link, path):
    assert ask(link, path, None, {"Authorization": None}).status == 404


def test_a_plain_form_cannot_post(link, day):
    assert ask(link, "/api/event", BREAKDOWN, {"Content-Type": "text/plain"}).status == 415
    assert not day.sent


@pytest.mark.parametrize("packed", [bytes, lambda body: iter([body])], ids=["with a length", "chunked"])
def test_an_oversized_body_is_refused(link, day, packed):
    assert ask(link, "/api/event", packed(BREAKDOWN.ljust(MAX_BODY_BYTES + 1))).status == 413
    assert not day.sent
    assert ask(link, "/api/event", packed(BREAKDOWN.ljust(MAX_BODY_BYTES - 1))).status == 204


@pytest.mark.parametrize(
    ("path", "body", "reason"),
    [
        ("/api/event", b"\xff\xff\xff", "not UTF-8"),
        ("/api/event", b"[" * 10_000, "nested deeper"),
        ("/api/event", b'{"type": "delay", "vehicle": "v1", "duration": NaN}', "duration"),
        ("/api/kill", b'{"vehicle": []}', "vehicle"),
        ("/api/kill", b"[]", "object"),
    ],
)
def test_a_malformed_body_is_refused_with_its_fault(link, path, body, reason):
    response = ask(link, path, body)
    assert response.status == 400
    assert reason in response.read().decode()


def test_a_deployment_has_no_kill(host):
    day = StagedDay(simulated=False)
    assert ask(host.serve(day.dashboard), "/api/kill", b'{"vehicle": "v1"}').status == 409
    assert not day.killed


def test_before_the_coordinator_starts_the_page_waits(host):
    link = host.serve(Dashboard("Early", Territory(DEPOT, ())))
    assert json.loads(ask(link, "/api/live").readline())["phase"] == "waiting"
    assert ask(link, "/api/event", BREAKDOWN).status == 409


def test_the_feed_sends_only_changes_and_ends_with_the_last(host, link, day):
    feed = ask(link, "/api/live")
    assert [vehicle["id"] for vehicle in json.loads(feed.readline())["vehicles"]] == ["v1", "v2"]
    day.shown = replace(MORNING, phase=Phase.FINISHED)
    host.stop_serving()
    assert [news for line in feed if (news := json.loads(line))] == [{"phase": "finished", "forms": {}}]


def test_noise_on_the_port_is_not_logged(link, caplog):
    with socket.create_connection(("127.0.0.1", urlsplit(link).port), timeout=60) as connection:
        connection.sendall(b"GET / HTTP/1.1\r\nno colon\r\n\r\n")
        assert b" 400 " in connection.makefile("rb").readline()
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_a_taken_port_is_passed_over_unless_it_was_asked_for(host, link, day):
    taken = day.dashboard.usual_port = urlsplit(link).port
    assert urlsplit(host.serve(day.dashboard, port=None)).port > taken
    with pytest.raises(FleetError, match=f"port {taken}: Address already in use"):
        host.serve(day.dashboard, port=taken)


def test_a_lasting_token_depends_on_the_password_alone():
    assert lasting_token("one") == lasting_token("one") != lasting_token("two")


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("9000", Address("127.0.0.1", 9000)),
        ("0.0.0.0", Address("0.0.0.0", None)),
        ("Cab.lan:0", Address("cab.lan", 0)),
        ("[::1]:9000", Address("::1", 9000)),
    ],
)
def test_an_address_is_a_host_or_a_port_or_both(text, address):
    assert Address.parse(text) == address


@pytest.mark.parametrize("text", ["", "70000", "host:", "::1", "http://host"])
def test_anything_else_is_no_address(text):
    with pytest.raises(ValueError, match="HOST:PORT"):
        Address.parse(text)


def test_an_order_sheet_passes_the_same_guards_with_a_limit_of_its_own(link, monkeypatch):
    monkeypatch.setattr("dimasa.web.site.MAX_FILE_BYTES", 3 * MAX_BODY_BYTES)
    path, sheet = "/files/orders?file=monday.csv", {"Content-Type": "application/octet-stream"}
    assert ask(link, path, b"id", sheet | {"Authorization": None}).status == 401
    assert ask(link, path, b"id", {"Content-Type": "multipart/form-data"}).status == 415
    assert ask(link, path, bytes(4 * MAX_BODY_BYTES), sheet).status == 413
    taken = ask(link, path, bytes(2 * MAX_BODY_BYTES), sheet)
    assert (taken.status, b"only a standing fleet" in taken.read()) == (409, True)
