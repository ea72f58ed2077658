"""The real state machines of both sides, on a virtual clock, around a search whose every step is known."""

import asyncio

import numpy as np
import pytest

from dimasa.behaviours.coordinator import phase1 as coordinator_phase1
from dimasa.behaviours.coordinator.calls import Calls, matrices_of
from dimasa.behaviours.coordinator.phase1 import CoordinatorPhase1, Planning
from dimasa.behaviours.vehicle import phase1 as vehicle_phase1
from dimasa.behaviours.vehicle.phase1 import Bidder, Resources, VehiclePhase1
from dimasa.behaviours.vehicle.territory_cache import TerritoryCache
from dimasa.formats.codec import decode
from dimasa.routing.model import Member
from dimasa.routing.options import SearchOptions
from dimasa.routing.plan import Plan, Route, Status
from dimasa.routing.proposals import pack
from dimasa.routing.questions import Confirm, Confirmation, Entry, Price, Priced, Terms
from dimasa.routing.search.open_round import OpenRound
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.protocol.features import FIRST_FEATURES, OUR_FEATURES, PACKED
from dimasa.xmpp.protocol.messages import Award, Call, Dismissal
from dimasa.xmpp.spade_base import LinkedAgent
from dimasa.xmpp.transport.memory import MemoryNetwork
from tests.xmpp.samples import TERRITORY, plain
from tests.xmpp.simulation import TimedExecutor, Weather, now, simulated

IDS = ("v1", "v2", "v3")


class CountingSearch:
    """Asks v1 and v2 to repeat the round's number, then all to confirm, and checks what it is given."""

    def __init__(self, entries, absent, rounds):
        self.members = [entry.member for entry in entries]
        self.entered = [entry.member.id for entry in entries]
        self.broken = {member.id for member in absent}
        self.rounds, self.done = rounds, 0
        self.asked, self.interrupted, self.confirming = {}, False, False

    def next_round(self, answers):
        if not self.interrupted:
            assert answers.keys() == self.asked.keys()
            if self.confirming:
                assert all(isinstance(answer, Confirmation) for answer in answers.values())
                return None
            assert all(answer.bound == self.done for answer in answers.values())
            self.done += bool(answers)
        working = [vehicle for vehicle in self.entered if vehicle not in self.broken]
        askable = [vehicle for vehicle in working if vehicle != "v3"]
        self.interrupted, self.confirming = False, self.done >= self.rounds or not askable
        price = Price(Terms(np.zeros(1), ()), least=self.done, limit=1)
        self.asked = dict.fromkeys(working, Confirm(())) if self.confirming else dict.fromkeys(askable, price)
        return self.asked

    def lose(self, vehicle):
        self.broken.add(vehicle)
        self.interrupted = True

    def wrap_up(self):
        assert self.rounds, "only the first wrap-up may cut a round short"
        self.rounds, self.interrupted = 0, True

    def plan(self):
        routes = tuple(Route(vehicle, (f"for {vehicle}",), 1.0, vehicle in self.broken) for vehicle in IDS)
        return Plan(Status.FEASIBLE, routes, (), 1.0, None, 0)


class OpenSearch(CountingSearch):
    """Asks whoever is free, until v3 has answered once."""

    def next_round(self, answers):
        self.answered = [*getattr(self, "answered", ()), *answers]
        kept = {vehicle: question for vehicle, question in self.asked.items() if vehicle not in answers}
        self.asked = OpenRound({v: kept.get(v) or Price(Terms(np.zeros(1), ()), 0, 1) for v in IDS})
        return None if "v3" in answers else self.asked


def repeat_the_number(question):
    return Priced(pack([]), question.least) if isinstance(question, Price) else Confirmation(1.0)


class Fleet:
    def __init__(
        self, weather=None, rounds=30, time_limit=1000, join_limit=120, spent=0, search=CountingSearch
    ):
        def open_search(entries, absent):
            self.search = search(entries, absent, rounds)
            return self.search

        self.search = None
        self.weather = weather or Weather()
        self.network = MemoryNetwork(self.weather)
        self.lives, self.machines = {}, {}
        link = Link(self.network.wire("hub"), IDS, Timeouts())
        members, calls = (
            {vehicle: Member(vehicle) for vehicle in IDS},
            Calls(TERRITORY, matrices_of(TERRITORY)),
        )
        planning = Planning(members, lambda: calls, open_search, SearchOptions(time_limit), join_limit, spent)
        self.coordinator = CoordinatorPhase1(link, link.inbox, planning, TimedExecutor())
        self.hub = LinkedAgent(link)
        self.planning = asyncio.create_task(self._coordinate())

    def start(self, *vehicles, seconds=0.5, quick=0.01, answer=repeat_the_number, entry=None, cache=None):
        for vehicle in vehicles:
            bidder = Bidder(entry or Entry(Member(vehicle)), answer)
            link = Link(self.network.wire(vehicle), ["hub"], Timeouts())
            resources = Resources(TimedExecutor(quick), TimedExecutor(seconds), cache or TerritoryCache())
            self.machines[vehicle] = VehiclePhase1(link, link.inbox, "hub", lambda *_, b=bidder: b, resources)
            self.lives[vehicle] = asyncio.create_task(self._live(LinkedAgent(link), self.machines[vehicle]))
        return self

    def kill(self, vehicle):
        self.lives[vehicle].cancel()

    async def broken(self):
        await self.planning
        return [route.vehicle for route in self.coordinator.plan.routes if route.broken]

    async def _coordinate(self):
        await self.hub.start()
        await self.hub.perform(self.coordinator)

    async def _live(self, agent, machine):
        await agent.start()
        try:
            await agent.perform(machine)
            return machine.outcome
        finally:
            await agent.stop()


@pytest.mark.parametrize("seed", range(20))
@simulated
async def test_all_agree_despite_loss_repeats_and_reordering(seed):
    fleet = Fleet(Weather(seed, loss=0.2, repeat=0.3, jitter=1.0)).start(*IDS)
    assert await fleet.broken() == []
    assert fleet.search.done == 30
    assert fleet.coordinator.state is coordinator_phase1.State.AGREED
    for vehicle in IDS:
        assert await fleet.lives[vehicle] == Award((f"for {vehicle}",), 1.0)


@simulated
async def test_a_quick_round_costs_two_stanzas_a_vehicle():
    fleet = Fleet(rounds=500).start(*IDS, seconds=0.001)
    await fleet.planning
    assert 2000 < len(fleet.weather.sent) < 2060


@simulated
async def test_vehicles_may_start_first_or_late_and_are_entered_in_the_fleets_order():
    fleet = Fleet().start("v3")
    fleet.weather.cut_off.add("hub")
    await asyncio.sleep(30)
    fleet.weather.cut_off.clear()
    await asyncio.sleep(30)
    assert await fleet.start("v2", "v1").broken() == []
    assert fleet.search.entered == list(IDS)


@simulated
async def test_a_vehicle_that_misses_the_join_limit_is_absent_and_later_dismissed():
    fleet = Fleet(join_limit=5).start("v1", "v3")
    await asyncio.sleep(7)
    assert await fleet.start("v2").broken() == ["v2"]
    assert await fleet.lives["v2"] == Dismissal("it did not join in time")


@simulated
async def test_a_suspect_that_never_joined_is_not_waited_for():
    fleet = Fleet(rounds=1).start("v1", "v3")
    await asyncio.sleep(1)
    fleet.hub.link.suspect("v2")
    assert await fleet.broken() == ["v2"]
    assert now() < 10


@pytest.mark.parametrize("victim", ["v1", "v3"], ids=["asked", "never asked"])
@simulated
async def test_a_vehicle_that_dies_is_found_by_its_silence(victim):
    fleet = Fleet().start(*IDS)
    await asyncio.sleep(3)
    fleet.kill(victim)
    await asyncio.sleep(10)
    assert fleet.search.broken == {victim}
    assert await fleet.broken() == [victim]


@simulated
async def test_a_busy_vehicle_is_not_broken():
    assert await Fleet(rounds=2).start(*IDS, seconds=100).broken() == []


@simulated
async def test_a_vehicle_that_was_cut_off_for_too_long_is_told_so():
    fleet = Fleet(rounds=100).start(*IDS)
    await asyncio.sleep(3)
    fleet.weather.cut_off.add("v3")
    await asyncio.sleep(30)
    fleet.weather.cut_off.clear()
    assert await fleet.lives["v3"] == Dismissal("it fell silent")
    assert await fleet.broken() == ["v3"]


@pytest.mark.parametrize(("fingerprint", "broken"), [(None, []), ("other figures", ["v1"])])
@simulated
async def test_a_vehicle_that_restarts_carries_on_unless_it_has_changed(fingerprint, broken):
    fleet = Fleet().start(*IDS, seconds=2)
    await asyncio.sleep(3)
    fleet.kill("v1")
    await asyncio.sleep(1)
    assert await fleet.start("v1", entry=Entry(Member("v1"), fingerprint=fingerprint)).broken() == broken


@simulated
async def test_the_time_limit_is_kept_while_vehicles_are_deep_in_an_answer():
    fleet = Fleet(time_limit=20, spent=2).start(*IDS, seconds=500)
    assert await fleet.broken() == []
    assert 18 <= now() < 19
    assert fleet.coordinator.plan.warnings == ()


@simulated
async def test_a_slow_start_leaves_half_of_the_time_limit():
    await Fleet(time_limit=20, spent=100).start(*IDS, seconds=500).planning
    assert 10 <= now() < 11


@simulated
async def test_a_vehicle_that_dies_just_before_the_limit_is_broken_and_the_limit_is_kept():
    fleet = Fleet(time_limit=10).start(*IDS)
    await asyncio.sleep(9.9)
    fleet.kill("v1")
    assert await fleet.broken() == ["v1"]
    assert now() < 12 and fleet.coordinator.plan.warnings == ()


@simulated
async def test_a_vehicle_that_lives_and_does_not_confirm_is_named_in_a_warning():
    fleet = Fleet(time_limit=20).start("v1", "v3", seconds=500).start("v2", quick=5)
    assert await fleet.broken() == []
    assert now() < 22 and "v2" in fleet.coordinator.plan.warnings[0]


@simulated
async def test_stopping_twice_is_stopping_once():
    fleet = Fleet().start(*IDS, seconds=500)
    for _ in range(2):
        await asyncio.sleep(0.1)
        fleet.coordinator.wrap_up()
    assert await fleet.broken() == []


@simulated
async def test_stopping_while_gathering_gives_no_plan():
    fleet = Fleet().start("v1")
    await asyncio.sleep(1)
    fleet.coordinator.wrap_up()
    await fleet.planning
    assert fleet.coordinator.state is coordinator_phase1.State.ABANDONED
    assert fleet.coordinator.plan is None


@simulated
async def test_a_refusal_leaves_the_vehicle_out_and_its_reason_stays_at_home():
    def refuse(_):
        raise ValueError("capacity 17")

    fleet = Fleet().start("v1", answer=refuse).start("v2", "v3")
    assert await fleet.broken() == ["v1"]
    assert not any("capacity" in stanza.body for stanza in fleet.weather.sent)


@simulated
async def test_an_unreadable_answer_leaves_the_vehicle_out():
    garbled = Priced(pack([((1, 2), 0.0)])._replace(stops=np.zeros(5, np.uint16)), 0.0)
    fleet = Fleet().start("v1", answer=lambda _: garbled).start("v2", "v3")
    assert await fleet.broken() == ["v1"]
    assert fleet.hub.link.traffic.dropped == {"malformed": 1}


@pytest.mark.parametrize("claim", [Member("v2"), Member("v1", "tractor")])
@simulated
async def test_a_vehicle_speaks_only_for_itself(claim):
    assert await Fleet().start("v1", entry=Entry(claim)).start("v2", "v3").broken() == ["v1"]


@simulated
async def test_the_standing_that_a_vehicle_states_is_not_believed_and_ejects_nobody():
    fleet = Fleet().start("v1", entry=Entry(Member("v1", carried=-1000))).start("v2", "v3")
    assert await fleet.broken() == []
    assert fleet.search.members[0] == Member("v1")


@simulated
async def test_a_vehicle_obeys_only_its_coordinator_and_only_in_this_run():
    fleet = Fleet().start("v1")
    fleet.hub.link.send("v1", Call(TERRITORY), "yesterday", in_reply_to="an old join")
    await asyncio.sleep(1)
    assert fleet.machines["v1"].conversation == fleet.coordinator.conversation
    fleet.hub.link.send("v1", Dismissal("stale"), "yesterday")
    stranger = Link(fleet.network.wire("stranger"), ["v1"], Timeouts())
    await stranger.open()
    stranger.send("v1", Dismissal("forged"), fleet.coordinator.conversation)
    await asyncio.sleep(5)
    assert fleet.machines["v1"].state is vehicle_phase1.State.WAITING


@simulated
async def test_a_vehicle_whose_coordinator_is_gone_asks_to_join_again():
    fleet = Fleet().start(*IDS)
    await asyncio.sleep(3)
    fleet.planning.cancel()
    await fleet.hub.stop()
    await asyncio.sleep(20)
    assert {machine.state for machine in fleet.machines.values()} == {vehicle_phase1.State.JOINING}


@simulated
async def test_a_vehicle_that_lacks_a_rule_is_told_so_before_it_is_asked_anything(monkeypatch):
    fleet = Fleet().start("v2", "v3")
    await asyncio.sleep(1)
    monkeypatch.setattr(vehicle_phase1, "OUR_FEATURES", OUR_FEATURES - {"customer.needs", "customer.windows"})
    assert await fleet.start("v1").broken() == ["v1"]
    assert await fleet.lives["v1"] == Dismissal(
        "it needs an upgrade, because it does not know customer.needs"
    )
    assert {s.metadata["type"] for s in fleet.weather.sent if s.to == "v1"} <= {"dismissal", "ack", "ping"}


@simulated
async def test_a_vehicle_that_takes_no_attachments_is_sent_the_whole_territory(monkeypatch):
    monkeypatch.setattr(vehicle_phase1, "OUR_FEATURES", FIRST_FEATURES)
    fleet = Fleet(rounds=1).start(*IDS)
    assert await fleet.broken() == [] and "fetch" not in fleet.weather.types()
    call = next(stanza for stanza in fleet.weather.sent if stanza.metadata["type"] == "call")
    assert plain(decode(Call, call.body)) == plain(Call(TERRITORY))


@pytest.mark.parametrize("features", [FIRST_FEATURES, FIRST_FEATURES | {PACKED}, OUR_FEATURES])
@simulated
async def test_questions_and_answers_are_packed_only_when_both_sides_can_read_that(monkeypatch, features):
    monkeypatch.setattr(vehicle_phase1, "OUR_FEATURES", features)
    fleet = Fleet(rounds=1).start(*IDS)
    assert await fleet.broken() == []
    bodies = [s.body for s in fleet.weather.sent if s.metadata["type"] in ("price", "priced")]
    assert [body.startswith('{"packed":') for body in bodies] == [PACKED in features] * 4


@simulated
async def test_vehicles_that_share_a_process_fetch_one_copy():
    fleet = Fleet(rounds=1).start(*IDS, cache=TerritoryCache())
    assert await fleet.broken() == []
    assert [fleet.weather.types().count(kind) for kind in ("territory", "matrices")] == [1, 1]
    first, *others = (machine._territory for machine in fleet.machines.values())
    assert plain(first) == plain(TERRITORY) and all(other is first for other in others)


@simulated
async def test_another_vehicle_fetches_when_the_first_is_cut_off():
    class Cutting(Weather):
        def __call__(self, stanza):
            if stanza.metadata.get("type") == "fetch" and not self.cut_off:
                self.cut_off.add(stanza.sender)
            return super().__call__(stanza)

    fleet = Fleet(Cutting(), rounds=1).start(*IDS, cache=TerritoryCache())
    assert await fleet.broken() == list(fleet.weather.cut_off)


@simulated
async def test_an_open_round_waits_for_nobody_and_leaves_a_slow_vehicle_to_its_question():
    fleet = Fleet(search=OpenSearch, time_limit=20).start("v1", "v2", seconds=1.0).start("v3", seconds=5.5)
    assert await fleet.broken() == []
    assert [fleet.search.answered.count(vehicle) for vehicle in IDS] == [5, 5, 1]
