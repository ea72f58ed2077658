"""Seeded days in which people drive: early, late, out of order, out of touch, or unable to serve."""

import random

from dimasa.behaviours.vehicle.simulated_person import SimulatedPerson
from dimasa.routing.day import events as e
from dimasa.routing.day.stops import StopKind
from tests.agents import hard_days
from tests.agents.judging import judge
from tests.agents.world import HUB, World
from tests.xmpp.simulation import Weather, simulated

_STEPS = ("deed", "itinerary", "briefing", "before Did", "after Did", "after Reserved", "after Committed")


class ErraticPerson(SimulatedPerson):
    def __init__(self, chance, vehicle):
        super().__init__(6.0, f"{chance.random()}/{vehicle}")
        self._chance = chance

    def _act(self, stop):
        roll = self._chance.random()
        others = [s.at for s in self.ahead[1:] if s.kind is StopKind.SERVICE]
        if self.serving and roll < 0.12:
            self.failed(self._chance.choice([0.0, 2.0]), retry=roll < 0.08, wait=5.0 * (roll < 0.04))
        elif self.to_undo and roll < 0.2:
            self.undo()
        elif others and not self.serving and roll < 0.35:
            self.start_service(self._chance.choice(others))
        elif roll > 0.95:
            self.running_late(self._chance.uniform(1, 15), replaces=roll > 0.975)
        else:
            super()._act(stop)


@simulated
async def play(seed, tally):
    """Raises `BrokenPromiseError`, or fails on the virtual clock's horizon if the day does not end."""
    chance = random.Random(seed)
    problem = hard_days.problem_of(seed, chance)
    events = [*hard_days.events_of(chance, problem), *_choices(chance, problem)]
    weather = Weather(seed, chance.uniform(0, 0.15), chance.uniform(0, 0.2), chance.uniform(0, 0.5))
    settings = {"time_limit": 20, "replan_limit": 10, "join_limit": 40, "return_limit": 40}
    settings |= {"margin": chance.choice([0, 5]), "lateness": chance.choice([0, 8])}
    world = World(problem, events=events, weather=weather, speed=chance.choice([None, 2.0]), **settings)
    world.loses_records = False
    # One day in three has a punctual vehicle among the people.
    punctual, simulated_driver = "v0" if seed % 3 == 0 else None, world.new_driver
    world.new_driver = lambda v: simulated_driver(v) if v == punctual else ErraticPerson(chance, v)
    world.start_all()
    step = chance.choice(_STEPS)
    troubles = [
        hard_days.crash_at_step(world, chance, (chance.choice(["coordinator", "vehicle"]), step), tally),
        *(hard_days.shared_outage(world, chance) for _ in range(2)),
        hard_days.crash_after(world, chance, chance.choice([HUB, *world.vehicles]), chance.uniform(1, 90)),
    ]
    report = await hard_days.report_amid(world, troubles)
    judge(world, report)
    stops = [stop for route in report.routes for stop in route.stops]
    notes = [incident.note or "" for replan in report.replans for incident in replan.incidents]
    tally.happenings.update(
        {
            "served by people": sum(len(route.customers) for route in report.routes if route.real_times),
            "late services": sum(stop.late > 0 for stop in stops),
            "failed tries": sum(stop.is_failed for stop in stops),
            "out of order": sum("out of order" in note for note in notes),
            "turned away": sum("too late" in note for note in notes),
        }
    )


def _choices(chance, problem):
    customers, vehicles = [c.id for c in problem.territory.customers], [v.id for v in problem.vehicles]
    return [
        e.Assign(chance.choice(customers), chance.choice(vehicles), chance.uniform(0, 50)),
        e.Assign(chance.choice(customers), None, chance.uniform(20, 60)),
        *(e.Failed(customer, 5.0, True, chance.uniform(20, 80)) for customer in chance.sample(customers, 2)),
        *(e.Restore(customer, 70.0) for customer in chance.sample(customers, 2)),
    ]
