"""A result as a JSON document."""

from typing import cast

from dimasa.formats.day.daily_documents import draft_fields
from dimasa.formats.day.report import report_document, stop_document
from dimasa.formats.parsing.times import NUMBERS
from dimasa.formats.plan import plan_document, unloadings_document
from dimasa.formats.problem.geography import Frame
from dimasa.formats.results.owners import owners_comparison_table
from dimasa.formats.results.plan_tables import comparison_table
from dimasa.formats.results.view import Result, has_carried, plan_of
from dimasa.routing.checking.plan import check_plan
from dimasa.routing.comparison import Comparison
from dimasa.routing.daily.draft import Draft
from dimasa.routing.day.report import DayReport
from dimasa.routing.model import Problem
from dimasa.routing.stated import StatedPlan


def result_document(result: Result, problem: Problem | None) -> dict[str, object]:
    """Without the `problem`, times are plain numbers, and no route has `carried` or `unloadings`."""
    plan, times = plan_of(result), Frame.of(problem.territory).times if problem else NUMBERS
    document = report_document(plan, times) if isinstance(plan, DayReport) else plan_document(plan)
    routes = {route["vehicle"]: route for route in cast(list[dict[str, object]], document["routes"])}
    if problem and has_carried(problem):
        carried = {vehicle.id: vehicle.carried for vehicle in problem.vehicles}
        for vehicle, route in routes.items():
            route["carried"] = carried.get(str(vehicle), 0.0)
    if isinstance(plan, Draft):
        document |= draft_fields(plan)
        for planned in plan.routes:
            routes[planned.vehicle]["timetable"] = [stop_document(stop, times) for stop in planned.stops]
    elif problem and not isinstance(plan, DayReport) and any(vehicle.unload for vehicle in problem.vehicles):
        for driven in check_plan(problem, StatedPlan.of(plan)).routes:
            routes.get(driven.vehicle, {})["unloadings"] = unloadings_document(driven, times.clock)
    return document | ({"comparison": _comparison(result)} if isinstance(result, Comparison) else {})


def _comparison(comparison: Comparison) -> dict[str, object]:
    *members, _ = comparison_table(comparison).rows
    pool = {"pool": plan_document(comparison.pool)} if comparison.pool else {}
    keys = ("vehicle", "fair", "most_profitable", "difference", *pool)
    owners = [
        dict(zip(("owner", *keys[1:]), row, strict=True)) for row in owners_comparison_table(comparison).rows
    ]
    return {
        "given_up": comparison.given_up,
        "like_for_like": comparison.like_for_like,
        "total_proved": comparison.total_proved,
        "worst_proved": comparison.worst_proved,
        "members": [dict(zip(keys, row, strict=True)) for row in members],
        **({"owners": owners} if owners else {}),
        "most_profitable": plan_document(comparison.most_profitable),
        **pool,
        **({"fair": plan_document(comparison.fair)} if comparison.chooses_pool else {}),
    }
