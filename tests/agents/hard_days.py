"""Seeded days in which everything goes wrong, and what must hold at the end of each all the same."""

import asyncio
import random
from collections import Counter
from dataclasses import dataclass, replace

from dimasa.fleet import FleetError
from dimasa.routing.day import events as e
from dimasa.routing.model import Break, Customer, Place, Problem, Territory, UnloadingPlace, Vehicle, Window
from tests.agents.judging import judge
from tests.agents.storms import storm
from tests.agents.world import HUB, World
from tests.xmpp.simulation import Weather, simulated

_STANZAS = ("join", "call", "entry", "confirm", "confirmation", "award", "timetable", "itinerary")
_STANZAS += ("claim", "grant", "report", "hello")
_FACTS = ("Applied", "Frozen", "Committed", "Granted", "Settled", "Closed")

CRASHES = (
    *((side, stanza) for stanza in _STANZAS for side in ("coordinator", "vehicle")),
    *(("coordinator", f"{when} {fact}") for fact in _FACTS for when in ("before", "after")),
    *(("vehicle", f"{when} Service") for when in ("before", "after")),
)
"""Every step of a commit and of a service, and who dies at it. Each seed takes the next."""

KINDS = ("crashes", "outages", "lost journals", "storms", "clock jumps")
"""Each has as many seeds in a row as there are crashes."""

_CLOCKS = ({}, {"speed": 2.0}, {"wall": 60})
_HOURS = Window(0.0, 150.0)


@dataclass
class Tally:
    """What the days went through, so that a simulation that has gone soft can be seen to have."""

    crashes: Counter
    happenings: Counter


class _BadWeather(Weather):
    """Now and then, a stanza turns up long after its time."""

    def __call__(self, stanza):
        delays = super().__call__(stanza)
        return [*delays, self.random.uniform(5, 40)] if delays and self.random.random() < 0.01 else delays


@simulated
async def play(seed, tally):
    """Raises `BrokenPromiseError`, or fails on the virtual clock's horizon if the day does not end."""
    chance, kind = random.Random(seed), KINDS[seed // len(CRASHES) % len(KINDS)]
    problem = problem_of(seed, chance)
    events = events_of(chance, problem)
    weather = _BadWeather(seed, chance.uniform(0, 0.25), chance.uniform(0, 0.3), chance.uniform(0, 1))
    clock = {"wall": 60} if kind == "clock jumps" else _CLOCKS[seed % len(_CLOCKS)]
    if kind == "storms":
        problem, events = storm(seed)
    elif kind == "outages":
        problem, events, weather = *_with_outages(chance, problem), Weather(seed)
    limits = {"time_limit": 20, "replan_limit": 10, "join_limit": 40, "return_limit": 40}
    world = World(problem, events=events, weather=weather, rescue_first=seed % 2 == 0, **clock, **limits)
    troubles = troubles_of(world.start_all(), chance, kind, CRASHES[seed % len(CRASHES)], tally)
    report = await report_amid(world, troubles)
    tally.happenings["returns that restored the plan"] += judge(world, report)
    tally.happenings["journals found behind"] += any("behind" in warning for warning in report.warnings)
    tally.happenings["clock jumps told"] += sum("jumped" in warning for warning in report.warnings)
    causes = [
        incident.note or incident.event.type for replan in report.replans for incident in replan.incidents
    ]
    tally.happenings.update([*causes, *("in doubt" for entry in report.unserved if entry.in_doubt)])
    tally.happenings["served"] += sum(len(route.customers) for route in report.routes)


def problem_of(seed, chance):
    problem = _with_rules_of_time(_problem(chance)) if seed % 4 == 3 else _problem(chance)
    return _with_unloading(problem) if seed % 8 in (1, 7) else problem


async def report_amid(world, troubles):
    tasks = [asyncio.create_task(trouble) for trouble in troubles]
    report = await world.report()
    for task in tasks:
        if not task.cancel() and "the day ended first" not in str(task.exception()):
            task.result()
    return report


def troubles_of(world, chance, kind, crash, tally):
    if kind == "outages":
        return [shared_outage(world, chance) for _ in range(2)]
    # With both the journal and a record gone, nobody could know who was served.
    world.loses_records = kind != "lost journals"
    extra = {"lost journals": _lose_the_journal, "clock jumps": _jump_the_clock}.get(kind)
    return [
        crash_at_step(world, chance, crash, tally),
        *(_partition(world, chance) for _ in range(3)),
        *(
            crash_after(world, chance, chance.choice([HUB, *world.vehicles]), chance.uniform(1, 120))
            for _ in range(2)
        ),
        *([] if kind == "storms" else [_dispatch(world, chance)]),
        *([extra(world, chance)] if extra else []),
    ]


def _customer(chance, name):
    opens = chance.uniform(0, 70)
    return Customer(
        name,
        Place(chance.uniform(-10, 10), chance.uniform(-10, 10)),
        revenue=chance.uniform(20, 60),
        demand=1.0,
        service=chance.choice([0.0, 2.0]),
        window=Window(opens, opens + chance.uniform(15, 70)),
        optional=chance.random() < 0.15,
        locked=chance.random() < 0.15,
    )


def _problem(chance):
    territory = Territory(Place(0.0, 0.0), tuple(_customer(chance, f"c{n}") for n in range(8)), _HOURS)
    return Problem(territory, tuple(Vehicle(f"v{n}", capacity=5.0, fixed_cost=float(n)) for n in range(3)))


def _with_rules_of_time(problem):
    def split(opens, closes):
        return Window(opens, opens + 8), Window(opens + 25, closes + 25)

    customers = tuple(replace(c, windows=split(*c.window)) for c in problem.territory.customers)
    vehicles = tuple(
        replace(vehicle, break_=Break(10.0, Window(20.0 * n, 20.0 * n + 12)), cost_per_time=0.1 * (n - 1))
        for n, vehicle in enumerate(problem.vehicles, 1)
    )
    return Problem(replace(problem.territory, customers=customers), vehicles)


def _with_unloading(problem):
    yards = UnloadingPlace(Place(4.0, 4.0), 3.0), UnloadingPlace(Place(-6.0, 0.0), 1.0, Window(20.0, 90.0))
    vehicles = (replace(v, capacity=2.0, unload=yards, max_daily_load=6.0) for v in problem.vehicles)
    return replace(problem, vehicles=tuple(vehicles))


def _with_outages(chance, problem):
    """Nobody leaves before the depot opens at 20, and the outages overlap."""
    territory = replace(problem.territory, hours=Window(20.0, _HOURS.closes))
    events, begins = [], chance.choice([1.0, 1.0, 25.0, 50.0])
    for vehicle in chance.sample(problem.vehicles, chance.randint(0, 3)):
        time = begins + chance.randint(0, 3)
        events += [e.Breakdown(vehicle.id, time), e.Repair(vehicle.id, time + chance.randint(0, 5))]
    return replace(problem, territory=territory), events


def events_of(chance, problem):
    def vehicle():
        return chance.choice(problem.vehicles).id

    def customer():
        return chance.choice(problem.territory.customers).id

    def time():
        return float(chance.randrange(0, 80, 10))

    broken, at = vehicle(), time()
    events = [
        e.Breakdown(broken, at),
        e.Repair(broken, at + 20),
        e.NewCustomer(_customer(chance, "late order"), time()),
        e.Cancel(customer(), time()),
        e.Change(
            customer(), time(), demand=chance.choice([0.5, 4.0]), window=Window(0.0, chance.uniform(30, 140))
        ),
        e.Delay(vehicle(), chance.uniform(1, 25), time()),
        e.NewVehicle(Vehicle("v9", capacity=3.0), time()),
    ]
    return [events[0], *(event for event in events[1:] if chance.random() < 0.6)]


async def crash_at_step(world, chance, crash, tally):
    """It strikes in the first planning or a later one, as the seed has it."""
    side, step = crash
    if chance.random() < 0.7:
        await world.until(lambda status: status.plan > 0)
    victim = asyncio.get_running_loop().create_future()

    def on_step(this, agent):
        name = HUB if side == "coordinator" else agent
        if this == step and name in world.lives and not victim.done():
            world.kill(name)
            victim.set_result(name)
            tally.crashes[crash] += 1

    world.on_step = on_step
    await _restart(world, chance, await victim)


async def crash_after(world, chance, name, after):
    await asyncio.sleep(after)
    world.kill(name, noticed=chance.random() < 0.5)
    await _restart(world, chance, name)


async def _restart(world, chance, name):
    await asyncio.sleep(chance.choice([0.2, 3.0, 15.0]))
    if name == HUB:
        world.start(HUB)
    elif chance.random() < 0.9:
        world.start(name, new_record=chance.random() < 0.15 and world.loses_records)


async def _partition(world, chance):
    """Of a vehicle in the midst of a claim, of the coordinator, or of all, as when the server is down."""
    await asyncio.sleep(chance.uniform(1, 100))
    cut = chance.choice([{HUB}, {HUB, *world.vehicles}, None, None])
    if cut is None:
        vehicle = chance.choice(world.problem.vehicles).id
        cut, machine = {vehicle}, world.agents[vehicle].phase2
        while machine.state != "claiming":  # noqa: ASYNC110
            await asyncio.sleep(0.02)
    world.weather.cut_off |= cut
    await asyncio.sleep(chance.uniform(3, 30))
    world.weather.cut_off -= cut


async def shared_outage(world, chance):
    await asyncio.sleep(chance.uniform(1, 60))
    cut = set(chance.sample(sorted(world.vehicles), chance.randint(1, 3)))
    world.weather.cut_off |= cut
    await asyncio.sleep(chance.uniform(9, 15))
    world.weather.cut_off -= cut


async def _lose_the_journal(world, chance):
    """At a moment when every record knows how far it had got. docs/day.md has the case that remains."""

    def all_know(_):
        marks = world.hub._store.day.marks
        checkpoints = (world.records[vehicle.id][-1].checkpoint for vehicle in world.problem.vehicles)
        return all(c and c.mark.written == next(reversed(marks), None) for c in checkpoints)

    await asyncio.sleep(chance.uniform(0, 30))
    backup = world.back_up() if chance.random() < 0.6 else []
    await asyncio.sleep(chance.uniform(1, 40))
    await world.until(all_know)
    world.restore(backup)
    await _restart(world, chance, HUB)


async def _jump_the_clock(world, chance):
    await asyncio.sleep(chance.uniform(1, 80))
    world.clock_error = chance.choice([-1, 1]) * chance.uniform(600, 4 * 3600)
    await asyncio.sleep(chance.uniform(1, 20))
    world.clock_error = 0.0


async def _dispatch(world, chance):
    await asyncio.sleep(chance.uniform(1, 80))
    try:
        await world.dispatcher.send(e.NewCustomer(_customer(chance, "by phone")))
    except (FleetError, e.EventRefused):
        return
