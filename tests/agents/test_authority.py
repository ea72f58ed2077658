"""Who may say what. Each refusal is counted, and the day goes on as if nothing had been said."""

import asyncio

import pytest

from dimasa.fleet import FleetError
from dimasa.routing.day import events as e
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.model import Member, Vehicle
from dimasa.xmpp.link.link import MAX_PER_TICK
from dimasa.xmpp.protocol import day_messages as d
from dimasa.xmpp.protocol.envelope import PART_SIZE, Envelope, Part, pack, write_part
from dimasa.xmpp.protocol.messages import Join, Timetable
from tests.agents.days import causes, day_on, profits, state_of
from tests.agents.world import DISPATCHER, HUB
from tests.xmpp.simulation import simulated

BREAK_B = d.Submission("1", "a guess", e.Breakdown("b"))


def stanza(sender, content, to=HUB, conversation="other", number=0, parts=1):
    encoded = pack(content)
    envelope = Envelope(sender, to, encoded.kind, conversation, f"forged-{number}", parts=parts)
    return write_part(Part(envelope, 0, encoded.text), None)


async def under_way(**options):
    world = day_on(speed=1.0, **options).start_all()
    await world.until(lambda status: status.time > 2)
    return world


async def assert_undisturbed(world):
    report = await world.report()
    assert (profits(report), report.replans) == ({"a": 160, "b": 160}, ())
    assert (world.served("a"), world.served("b")) == (["e1", "e2"], ["w1", "w2"])


@pytest.mark.parametrize(
    ("cause", "stanzas"),
    [
        ("stranger", [stanza("outsider", BREAK_B)]),
        ("stranger", [stanza("outsider", d.Hello(Member("a"), "r"))]),
        ("forbidden", [stanza("a", BREAK_B)]),
        ("forbidden", [stanza("a", d.StatusQuery())]),
        ("forbidden", [stanza(DISPATCHER, d.Claim("e1"))]),
        ("malformed", [stanza("a", d.Claim("e1"))._replace(body='{"customer": 7}')]),
        (
            "malformed",
            [stanza(DISPATCHER, BREAK_B)._replace(body='{"id":"1","ticket":"t","event":{"Rm":{}}}')],
        ),
        ("malformed", [stanza("a", d.Hello(Member("a", carried=float("inf")), "r"))]),
        ("malformed", [stanza("a", Join())._replace(metadata={})]),
        ("oversized", [stanza("a", d.Claim("e1"), parts=2)]),
        ("oversized", [stanza("a", Join())._replace(body=" " * (PART_SIZE + 1))]),
        ("stale", [stanza("a", d.Trouble("1"))]),
        ("stale", [stanza("a", Timetable(()))]),
        ("stale", [stanza(DISPATCHER, BREAK_B)]),
        ("flood", [stanza(DISPATCHER, d.StatusQuery(), number=n) for n in range(3 * MAX_PER_TICK)]),
    ],
)
@simulated
async def test_the_coordinator_drops_and_counts(cause, stanzas):
    world = await under_way()
    assert cause not in dict(world.hub.status().dropped)
    for forged in stanzas:
        world.network.carry(forged)
    await asyncio.sleep(1)
    assert cause in dict(world.hub.status().dropped)
    await assert_undisturbed(world)


@pytest.mark.parametrize(("sender", "cause"), [("b", "stranger"), (DISPATCHER, "stranger"), (HUB, "stale")])
@simulated
async def test_a_vehicle_obeys_only_its_coordinator_and_only_in_this_life(sender, cause):
    world = await under_way()
    conversation = "an earlier life" if sender == HUB else world.agents["a"].phase2.conversation
    dropped = world.agents["a"].link.traffic.dropped
    before = dropped[cause]
    world.network.carry(stanza(sender, d.Grant(world.journal.id, "w1"), "a", conversation))
    await asyncio.sleep(1)
    assert dropped[cause] == before + 1
    await assert_undisturbed(world)


@pytest.mark.parametrize(
    "word", [d.Claim("w1"), d.Claim("e1"), d.Claim("e2"), d.Report(StopKind.SERVICE, "e1"), d.Finding(True)]
)
@simulated
async def test_a_vehicle_gets_no_stop_that_is_anothers_or_not_due(word):
    world = await under_way()
    world.network.carry(stanza("a", word, conversation=world.agents["a"].phase2.conversation))
    await asyncio.sleep(1)
    assert "grant" not in world.weather.types() and world.hub.status().vehicles[0].made == ()
    await assert_undisturbed(world)


@pytest.mark.parametrize(
    "stops",
    [
        (),
        (Stop(StopKind.SERVICE, "w1", 10, 0, 10, 10), Stop(StopKind.END, None, 20, 10, 20, 20)),
        (
            Stop(StopKind.SERVICE, "e1", 10, 0, 10, 10),
            Stop(StopKind.SERVICE, "e2", 5, 10, 20, 20),
            Stop(StopKind.END, None, 40, 20, 40, 40),
        ),
    ],
    ids=["none", "another's customer", "backwards"],
)
@simulated
async def test_a_vehicle_whose_timetable_is_not_its_award_is_left_out(stops):
    world = day_on().start_all()
    carry = world.network.carry

    def tamper(sent):
        is_target = (sent.sender, sent.metadata["type"]) == ("a", "timetable")
        carry(sent._replace(body=pack(Timetable(stops)).text) if is_target else sent)

    world.network.carry = tamper
    report = await world.report()
    assert report.routes[0].broken and (world.served("a"), world.served("b")) == ([], ["w1", "w2"])


@simulated
async def test_a_vehicle_cannot_fill_the_journal_with_troubles():
    world = day_on(speed=1.0, join_limit=10)
    world.start(HUB)
    world.start("a")
    await world.until(lambda status: state_of(status, "a") == "idle")
    life = world.agents["a"].phase2.conversation
    for number in range(20):
        world.network.carry(stanza("a", d.Trouble(str(number), 1.0), conversation=life, number=number))
    await asyncio.sleep(1)
    status = world.hub.status()
    assert (status.scheduled, dict(status.dropped)["flood"]) == ((e.Delay("a", 1.0),) * 3, 17)


@simulated
async def test_the_dispatcher_enrols_by_id_and_a_revoked_vehicle_is_a_stranger():
    world = await under_way(arrival_limit=3)
    await world.dispatcher.send(e.Enrolment("c"))
    await world.until(lambda status: len(status.replans) == 1)
    assert state_of(await world.dispatcher.status(), "c") == "offline"
    world.vehicles["c"] = Vehicle("c", carried=5.0)
    world.start("c")
    status = await world.until(lambda status: len(status.replans) == 2)
    assert status.vehicles[2].carried == 5
    await world.dispatcher.send(e.Revocation("a"))
    await world.lives["a"]
    world.start("a")
    await world.until(lambda status: "stranger" in dict(status.dropped))
    with pytest.raises(e.EventRefused, match="no vehicle 'a'"):
        await world.dispatcher.send(e.Repair("a"))
    report = await world.report()
    assert causes(report) == ["new_vehicle", "new_vehicle", "breakdown"] and report.unserved == ()


@simulated
async def test_an_event_counts_once_though_the_coordinator_dies_before_it_answers():
    world = await under_way()
    killed = world.kill_at("after Queued", HUB)
    sending = asyncio.create_task(world.dispatcher.send(e.Delay("a", 3)))
    await killed
    world.start(HUB)
    await sending
    assert causes(await world.report()) == ["delay"]
    assert world.hub.report().routes[0].stops[0].start == 13


@simulated
async def test_an_errand_that_nobody_answers_fails_in_one_line():
    with pytest.raises(FleetError, match=r"^hub does not answer within 6 s$"):
        await day_on().dispatcher.status()
