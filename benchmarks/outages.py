"""Each member of the sample in turn is out for 12 s. Exits 1 if it keeps under 97% of its profit.

The real agents play on a virtual clock, with the quick timeouts. The day runs fast, except in the outage.
"""

import asyncio
import logging
from itertools import product
from statistics import mean

import dimasa
from benchmarks.harness import ROOT, conclude, print_header, print_row
from dimasa.routing.model import Problem
from tests.agents.world import World
from tests.xmpp.simulation import simulated

_SECONDS, _TARGET = 12, 0.97
_FAST, _REAL_TIME = 5.0, 1 / 60
_MOMENTS = {"07:01": 421.0, "10:00": 600.0}


@simulated
async def final_profit(problem: Problem, routes: dict, vehicle: str, time: float, how: str) -> float:
    back = time + _SECONDS * _REAL_TIME
    events = (dimasa.Breakdown(vehicle, time), dimasa.Repair(vehicle, back)) if how == "reported" else ()
    world = World(problem, events=events, first_plan=routes, speed=_FAST).start_all()
    if not events:
        await world.until(lambda status: status.plan and status.time >= time)
        world.set_speed(_REAL_TIME)
        world.kill(vehicle, noticed=True) if how == "killed" else world.weather.cut_off.add(vehicle)
        await asyncio.sleep(_SECONDS)
        world.start(vehicle) if how == "killed" else world.weather.cut_off.clear()
        await world.until(lambda status: len(status.replans) == 2)
        world.set_speed(_FAST)
    report = await world.report()
    assert dimasa.check(problem, report).valid
    assert [replan.cause for replan in report.replans] == ["breakdown", "repair"]
    return next(route.profit for route in report.routes if route.vehicle == vehicle)


def main() -> None:
    logging.disable(logging.ERROR)
    problem = dimasa.read_problem(ROOT / "configs" / "harvest.json")
    plan = dimasa.plan(problem, transport="direct")
    routes = {route.vehicle: route.customers for route in plan.routes}
    findings = {}
    print_header("Outage", "At", "Kept on average", "Kept at worst")
    for how, moment in product(("cut off", "killed", "reported"), _MOMENTS):
        kept = [
            final_profit(problem, routes, r.vehicle, _MOMENTS[moment], how) / r.profit for r in plan.routes
        ]
        print_row(how, moment, f"{mean(kept):.1%}", f"{min(kept):.1%}")
        findings[f"{how} at {moment}, a member keeps {_TARGET:.0%} on average."] = mean(kept) >= _TARGET
    conclude(findings)


if __name__ == "__main__":
    main()
