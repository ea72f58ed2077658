"""Seeded days of pairs among plain customers, in which goods are stranded and others are sent for them."""

import asyncio
import random
from collections import Counter
from dataclasses import replace

from dimasa.behaviours.vehicle.simulated_person import SimulatedPerson
from dimasa.fleet import FleetError
from dimasa.routing.day import events as e
from dimasa.routing.day.stops import StopKind
from dimasa.routing.model import Pickup, Place, Tariff, Window
from tests.agents import hard_days
from tests.agents.judging import judge, require
from tests.agents.people_days import ErraticPerson
from tests.agents.storms import storm
from tests.agents.world import World
from tests.xmpp.simulation import Weather, simulated

KINDS = ("crashes", "people", "lost journals", "storms", "outages")
"""Each seed takes the next."""

_CLOCKS = ({}, {"speed": 2.0}, {"wall": 60})


class _Courier(ErraticPerson):
    """Now and then they tap any half of any pair."""

    def _act(self, stop):
        others = [other for other in self.ahead[1:] if other.kind.is_work]
        try:
            if others and not self.serving and self._chance.random() < 0.2:
                other = self._chance.choice(others)
                self.start_service(other.at, at_pickup=other.at_pickup)
            else:
                super()._act(stop)
        except ValueError:
            SimulatedPerson._act(self, stop)


@simulated
async def play(seed, tally):
    """Raises `BrokenPromiseError`, or fails on the virtual clock's horizon if the day does not end."""
    chance, kind = random.Random(f"pairs {seed}"), KINDS[seed % len(KINDS)]
    problem, events = _storm(seed, chance) if kind == "storms" else _day(seed, chance)
    weather = Weather(seed, chance.uniform(0, 0.15), chance.uniform(0, 0.2), chance.uniform(0, 0.5))
    settings = {"time_limit": 20, "replan_limit": 10, "join_limit": 40, "return_limit": 40}
    settings |= _CLOCKS[seed % (2 if kind == "people" else 3)]
    if kind == "people":
        settings |= {"margin": chance.choice([0, 5]), "lateness": chance.choice([0, 8])}
    world = World(problem, events=events, weather=weather, **settings)
    if kind == "people":
        world.new_driver = lambda vehicle: _Courier(chance, vehicle)
    crash = hard_days.CRASHES[seed % len(hard_days.CRASHES)]
    troubles = hard_days.troubles_of(world.start_all(), chance, kind, crash, tally)
    world.loses_records = kind in ("crashes", "storms")
    handovers = set()
    report = await hard_days.report_amid(world, [*troubles, _send_for_goods(world, chance, handovers)])
    judge(world, report)
    stops = [stop for route in report.routes for stop in route.stops]
    handovers.update((c, stop.start) for stop in stops for c in stop.left)
    _judge_goods(world, report, Counter(customer for customer, _ in handovers))
    served = {customer for route in report.routes for customer in route.customers}
    tally.happenings.update(
        {
            "pickups": sum(stop.kind is StopKind.PICKUP for stop in stops),
            "failed pickups": sum(stop.is_failed and stop.at_pickup for stop in stops),
            "goods left for another": len(handovers),
            "goods fetched from a breakdown and delivered": sum(c in served for c, _ in handovers),
            "goods stranded at the end": len(report.stranded),
        }
    )


def _judge_goods(world, report, handovers):
    """By the vehicles' own records. The report tells only which tries the dispatcher said had failed."""
    failed = Counter(s.at for route in report.routes for s in route.stops if s.is_failed and s.at_pickup)
    pairs = {customer.id for customer in world.hub.status().customers if customer.pickup}
    testimonies = {v: [r.testimony(world.day_id) for r in world.records[v]] for v in world.vehicles}
    fetched = Counter(c for own in testimonies.values() for testimony in own for c in testimony.fetched)
    require(all(n <= 1 + failed[c] + handovers[c] for c, n in fetched.items()), "goods were fetched twice")
    work = sorted(
        (stop.at, stop.start, position, vehicle, stop.kind)
        for vehicle, own in testimonies.items()
        for position, stop in enumerate(stop for testimony in own for stop in testimony.stops)
        if stop.kind.is_work and stop.at in fetched.keys() | pairs
    )
    carriers = {}
    for customer, _, _, vehicle, kind in work:
        if kind is StopKind.PICKUP:
            carriers[customer] = vehicle
        elif customer in pairs:
            require(carriers.get(customer) == vehicle, "goods were delivered that were not on board")
    unserved = {entry.customer: entry for entry in report.unserved}
    for goods in report.stranded:
        require(goods.vehicle in unserved[goods.customer].reason, "a reason does not say where goods are")
    known = {*(goods.customer for goods in report.stranded), *failed, *handovers}
    for customer in fetched.keys() & unserved.keys() - known:
        require(unserved[customer].in_doubt, "goods on board were forgotten")


def _place(chance):
    return Place(chance.uniform(-10, 10), chance.uniform(-10, 10))


def _as_pair(chance, customer):
    opens = max(customer.window.opens - chance.uniform(10, 40), 0.0)
    pickup = Pickup(_place(chance), chance.choice([0.0, 2.0]), Window(opens, opens + chance.uniform(20, 70)))
    return replace(customer, pickup=pickup, demand=chance.choice([1.0, 2.0]), revenue=customer.revenue + 15)


def _day(seed, chance):
    problem = hard_days.problem_of(seed, chance)
    customers = [_as_pair(chance, c) if n < 5 else c for n, c in enumerate(problem.territory.customers[:7])]
    problem = replace(
        problem,
        territory=replace(problem.territory, customers=tuple(customers)),
        vehicles=tuple(replace(v, unload=(), capacity=4.0) for v in problem.vehicles),
        tariff=Tariff(1.0, 1.0, 0.5) if seed % 7 == 2 else None,
    )

    def pair():
        return chance.choice(customers[:5]).id

    def time():
        return chance.uniform(0, 70)

    broken, at = chance.choice(problem.vehicles).id, chance.uniform(15, 60)
    events = [
        e.Breakdown(broken, at),
        e.Repair(broken, at + chance.uniform(0, 40)),
        e.NewCustomer(_as_pair(chance, replace(chance.choice(customers), id="late pair")), time()),
        e.Cancel(pair(), time()),
        e.Change(pair(), time(), place=_place(chance)),
        e.Change(chance.choice(customers).id, time(), pickup=e.PickupChange(_place(chance))),
        e.Failed(pair(), chance.choice([0.0, 3.0]), chance.random() < 0.7, time()),
        e.Restore(pair(), 70.0),
        e.Assign(pair(), chance.choice(problem.vehicles).id, time()),
    ]
    return problem, [*hard_days.events_of(chance, problem)[2:], *(x for x in events if chance.random() < 0.7)]


def _storm(seed, chance):
    """On the matrix of a storm, where whole figures make events fall on stops and on each other."""
    problem, events = storm(seed)

    def pickup():
        opens = float(chance.randint(0, 30))
        return Pickup(Place(index=chance.randrange(6)), chance.choice([0.0, 3.0]), Window(opens, opens + 40))

    def paired(customer):
        return replace(customer, pickup=pickup()) if chance.random() < 0.7 else customer

    customers = tuple(map(paired, problem.territory.customers))
    vehicles = tuple(replace(vehicle, unload=()) for vehicle in problem.vehicles)
    stormy = []
    for event in events:
        if isinstance(event, e.NewCustomer):
            event = replace(event, customer=paired(event.customer))
        elif isinstance(event, e.NewVehicle):
            event = replace(event, vehicle=replace(event.vehicle, unload=()))
        elif isinstance(event, e.Change) and chance.random() < 0.4:
            event = replace(event, pickup=e.PickupChange((p := pickup()).place, p.service, p.window))
        stormy.append(event)
        if isinstance(event, e.Breakdown):
            stormy += [e.Assign(c.id, None, event.time) for c in customers if chance.random() < 0.5]
    territory = replace(problem.territory, customers=customers)
    return replace(problem, territory=territory, vehicles=vehicles), stormy


async def _send_for_goods(world, chance, handovers):
    """As a dispatcher does who watches the day. It notes what was left, since a journal may be lost."""
    while True:
        await asyncio.sleep(chance.uniform(0.5, 3))
        status = await world.until(lambda _: True)
        handovers.update((c, stop.start) for v in status.vehicles for stop in v.made for c in stop.left)
        if not (stranded := [goods for goods in status.stranded if goods.broken]) or chance.random() < 0.4:
            continue
        customer = chance.choice(stranded).customer
        event = e.Assign(customer, chance.choice([None, *sorted(world.vehicles)]))
        if chance.random() < 0.3:
            place = Place(index=1) if world.problem.territory.rows else _place(chance)
            event = e.Change(customer, pickup=e.PickupChange(place))
        try:
            await world.dispatcher.send(event)
        except (FleetError, e.EventRefused):
            continue
