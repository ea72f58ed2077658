"""The first plan and the events that a deployment was given, as its coordinator keeps them."""

import json
from pathlib import Path

from dimasa.deploy.agent_configs import CoordinatorConfig
from dimasa.formats.day.events import event_document, read_public_events
from dimasa.formats.files import write_text
from dimasa.formats.parsing.json_text import format_json
from dimasa.formats.plan import PLAN_VERSION, read_plan
from dimasa.formats.problem.geography import Frame
from dimasa.formats.problem.scenario import Scenario
from dimasa.routing.day.events import PublicEvent, disclosed
from dimasa.routing.model import Problem
from dimasa.routing.tariff import has_tariff


def write_script(day: Scenario, folder: Path) -> tuple[Path | None, Path | None]:
    """Returns the files of the plan and of the events. Neither holds a vehicle's private figures."""
    plan, events = folder / "plan.json", folder / "events.jsonl"
    if day.plan:
        routes = [{"vehicle": route.vehicle, "customers": list(route.customers)} for route in day.plan.routes]
        write_text(plan, format_json({"version": PLAN_VERSION, "routes": routes}))
    if day.events:
        times = Frame.of(day.problem.territory).times
        public = (disclosed(event, under_tariff=has_tariff(day.problem)) for event in day.events)
        write_text(events, "".join(f"{json.dumps(event_document(event, times))}\n" for event in public))
    return plan if day.plan else None, events if day.events else None


def read_script(
    config: CoordinatorConfig, problem: Problem
) -> tuple[dict[str, tuple[str, ...]] | None, tuple[PublicEvent, ...]]:
    """Returns each vehicle's first route, if there is a plan, and the events."""
    plan = read_plan(config.plan, problem) if config.plan else None
    events = read_public_events(config.events, Frame.of_problem(problem)) if config.events else ()
    return {route.vehicle: route.customers for route in plan.routes} if plan else None, events
