"""Whole runs, with the real search, the real server and real processes."""

import asyncio
import base64
import contextlib
import json
import logging
import os
import signal
import subprocess
import sys
import tempfile
import time
import zlib
from dataclasses import replace
from xml.etree.ElementTree import fromstring

import numpy as np
import psutil
import pytest

from dimasa import check, generate
from dimasa.fleet import FleetError, Transport, plan_with_fleet
from dimasa.formats import packing
from dimasa.routing.model import Customer, Place, Problem, Territory, Vehicle
from dimasa.routing.plan import Status
from dimasa.xmpp.transport.stanza_xml import from_xml

PLACES = [(3, 4), (-5, 2), (1, -7), (8, 1), (-2, -3), (6, -5), (-7, 6)]
CUSTOMERS = tuple(Customer(f"c{n}", Place(x, y), 40.0 + n, demand=3.0) for n, (x, y) in enumerate(PLACES))
SMALL = Problem(
    Territory(Place(0, 0), (*CUSTOMERS, Customer("heavy", Place(1, 1), 50.0, demand=99.0))),
    (
        Vehicle("van", capacity=9.4173, max_distance=71.2937, cost_per_distance=0.83117, fixed_cost=2.71943),
        Vehicle("Van", capacity=12.8219, max_distance=64.7711, cost_per_distance=1.21931, fixed_cost=1.30271),
        Vehicle('车 <&"@/', capacity=6.1907, max_distance=58.3329, cost_per_distance=0.67013, speed=1.73219),
    ),
)
PRIVATE = ("capacity", "max_distance", "cost_per_distance", "fixed_cost", "speed")
FIGURES = {getattr(vehicle, name) for vehicle in SMALL.vehicles for name in PRIVATE} - {0, 1}


@pytest.fixture(scope="module")
def endless():
    """Too wide to be proved, so a run lasts until the test ends it."""
    problem = generate(120, 3, seed=1)
    customers = tuple(replace(c, window=problem.territory.hours) for c in problem.territory.customers)
    return replace(problem, territory=replace(problem.territory, customers=customers))


@pytest.fixture(autouse=True)
def nothing_is_left(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("temp")
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    me = psutil.Process()
    children, sockets = me.children(), me.net_connections()
    yield
    assert me.children() == children
    assert me.net_connections() == sockets
    assert not list(folder.iterdir())


def run(coroutine):
    async def leaving_no_task():
        try:
            async with asyncio.timeout(600):
                return await coroutine
        finally:
            assert asyncio.all_tasks() == {asyncio.current_task()}

    return asyncio.run(leaving_no_task())


def child(word):
    (found,) = [p for p in psutil.Process().children() if any(word in part for part in p.cmdline()[4:6])]
    return found


def reassembled(stanzas):
    """Each message's JSON, from its parts."""
    messages = {}
    for stanza in stanzas:
        number = int(stanza.metadata.get("part", "0/1").partition("/")[0])
        messages.setdefault((stanza.sender, stanza.metadata["reply-with"]), {})[number] = stanza.body
    return [json.loads("".join(parts[n] for n in sorted(parts))) for parts in messages.values()]


def leaks(value):
    """The private names and figures in a decoded body: as fields, numbers or text, or in an array."""
    match value:
        case {"shape": _, "data": data}:
            packed = zlib.decompress(base64.b64decode(data))
            return {figure for figure in FIGURES if np.float64(figure).tobytes() in packed}
        case {"packed": text}:
            return leaks(packing.unpack_document(text))
        case np.ndarray():
            return FIGURES & set(value.ravel().tolist())
        case dict():
            return leaks(list(value.values())) | (value.keys() & set(PRIVATE))
        case list():
            return set().union(*map(leaks, value))
        case str():
            return {figure for figure in FIGURES if str(figure) in value}
    return FIGURES & {value}


def test_the_stanzas_that_pass_the_server_are_fipa_messages_without_private_figures(tmp_path):
    transcript = tmp_path / "stanzas.xml"
    plan = run(plan_with_fleet(SMALL, transcript=transcript))
    assert plan.status is Status.OPTIMAL and check(SMALL, plan).valid
    stanzas = [from_xml(element) for element in fromstring(b"<all>" + transcript.read_bytes() + b"</all>")]

    always = {"performative", "protocol", "ontology", "language", "conversation-id", "reply-with"}
    assert all(always <= stanza.metadata.keys() for stanza in stanzas)
    asked = {s.metadata["reply-with"]: s for s in stanzas if s.metadata["performative"] == "cfp"}
    proposals = [s for s in stanzas if s.metadata["performative"] == "propose"]
    assert all("reply-by" in stanza.metadata for stanza in asked.values())
    assert all(asked[stanza.metadata["in-reply-to"]].to == stanza.sender for stanza in proposals)
    assert len({stanza.sender for stanza in proposals}) == len(SMALL.vehicles)
    assert all("coordinator@localhost" in (s.sender, s.to) or s.sender == s.to for s in stanzas)
    assert plan.stats.messages >= len(asked) + len(proposals) and plan.stats.bytes > 0

    assert leaks(reassembled(stanzas)) == set()
    assert leaks([dict(stanza.metadata) for stanza in stanzas]) == set()


def test_a_leak_would_be_seen():
    packed = base64.b64encode(zlib.compress(np.array([1.0, 71.2937]).tobytes())).decode()
    body = {"a": [{"capacity": 1}, 9.4173, "costs 0.83117", {"shape": [2], "data": packed}]}
    assert leaks(body) == {"capacity", 9.4173, 0.83117, 71.2937}
    hidden = packing.pack_document({"capacity": np.array([1.0, 71.2937])})
    assert leaks(json.loads(hidden)) == {"capacity", 71.2937}


def test_every_way_of_running_agrees_and_leaves_the_caller_alone():
    def surroundings():
        handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
        return asyncio.get_event_loop_policy(), handlers, logging.root.level, list(logging.root.handlers)

    before, updates = surroundings(), []
    ways = [{"transport": Transport.DIRECT}, {}, {"processes": True}]
    plans = [run(plan_with_fleet(SMALL, on_update=updates.append, **way)) for way in ways]
    assert plans[0].routes == plans[1].routes == plans[2].routes
    assert all(plan.status is Status.OPTIMAL and plan.stats.messages for plan in plans)
    assert updates[-1].worst_profit == plans[-1].worst_profit and updates[-1].unserved == 1
    assert surroundings() == before


def test_a_vehicle_that_is_killed_while_planning_is_left_out_of_a_valid_plan(endless, capfd):
    victim, stop, processes = endless.vehicles[0].id, asyncio.Event(), []

    def on_update(update):
        if update.unserved < len(endless.territory.customers) and not processes:
            processes.extend(psutil.Process().children())
            child(f"vehicle-{victim}@").kill()
        # `readouterr` empties the file, and with it what a child writes in that moment.
        if b"fell silent" in os.pread(2, 1 << 20, 0):
            stop.set()

    plan = run(plan_with_fleet(endless, time_limit=90, processes=True, on_update=on_update, stop=stop))
    assert stop.is_set() and check(endless, plan).valid
    assert [(route.vehicle, route.customers) for route in plan.routes if route.broken] == [(victim, ())]
    assert any(route.customers for route in plan.routes)
    assert len(processes) == 2 + len(endless.vehicles)


def test_a_vehicle_that_is_killed_before_it_joins_is_not_waited_for():
    async def kill_at_once():
        planning = asyncio.create_task(plan_with_fleet(SMALL, processes=True))
        await asyncio.sleep(0)
        child("vehicle-van@").kill()
        return await planning

    plan = run(kill_at_once())
    assert check(SMALL, plan).valid and [route.broken for route in plan.routes] == [True, False, False]


def test_the_time_limit_ends_an_endless_search_with_a_valid_plan(endless):
    plan = run(plan_with_fleet(endless, time_limit=2, transport=Transport.DIRECT))
    assert plan.status is Status.FEASIBLE and check(endless, plan).valid


@pytest.mark.parametrize("processes", [False, True])
def test_a_stop_during_start_up_gives_a_plan_that_serves_nobody(processes):
    stop = asyncio.Event()
    stop.set()
    plan = run(plan_with_fleet(SMALL, processes=processes, stop=stop))
    assert check(SMALL, plan).valid and len(plan.unserved) == len(SMALL.territory.customers)


def test_cancelling_cleans_up(endless):
    async def cancelled():
        planning = asyncio.create_task(plan_with_fleet(endless, on_update=lambda _: planning.cancel()))
        with pytest.raises(asyncio.CancelledError):
            await planning

    run(cancelled())


def test_the_servers_death_is_one_clear_line(endless):
    def kill_server(_):
        with contextlib.suppress(ValueError, psutil.Error):
            child("server").kill()

    with pytest.raises(FleetError, match=r"^the process of the XMPP server ended unexpectedly$"):
        run(plan_with_fleet(endless, time_limit=500, on_update=kill_server))


def test_a_server_that_cannot_start_says_why(tmp_path):
    with pytest.raises(FleetError, match=r"^the XMPP server failed: .*No such file"):
        run(plan_with_fleet(SMALL, transcript=tmp_path / "missing" / "stanzas.xml"))


def test_children_are_out_of_the_terminals_reach_and_die_with_a_killed_launcher():
    program = """
import asyncio, sys, dimasa.fleet
def hang(update):
    print(flush=True)
    sys.stdin.read()
asyncio.run(dimasa.fleet.plan_with_fleet(dimasa.generate(10, 1), processes=True, on_update=hang))
"""
    with psutil.Popen(
        [sys.executable, "-P", "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as launcher:
        try:
            launcher.stdout.readline()
            children = launcher.children()
            assert len(children) == 3
            assert all(os.getsid(process.pid) == process.pid for process in children)
        finally:
            launcher.kill()
    assert all(map(ends, children))


def ends(process):
    # An orphan stays a zombie where the first process of a container does not reap.
    for _ in range(1200):
        try:
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    return False


def test_importing_the_entry_point_loads_neither_spade_nor_numba():
    program = "import sys, dimasa.fleet; sys.exit(bool({'spade', 'pyjabber', 'numba'} & sys.modules.keys()))"
    subprocess.run([sys.executable, "-P", "-c", program], check=True)
