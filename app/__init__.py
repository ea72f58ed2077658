"""Fair routes for a cooperative's vehicles, agreed by agents over XMPP.

The names in `__all__` are the public API. Everything in the submodules may change.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = [
    "Break",
    "Breakdown",
    "Cancel",
    "Change",
    "ClockTimes",
    "Comparison",
    "Customer",
    "DayReport",
    "DaySettings",
    "DayStatus",
    "Delay",
    "Dispatcher",
    "Event",
    "EventRefused",
    "FleetError",
    "Incident",
    "InputError",
    "InputWarning",
    "Ledger",
    "Method",
    "Metric",
    "NewCustomer",
    "NewVehicle",
    "Objective",
    "Place",
    "Plan",
    "Problem",
    "Repair",
    "Replanning",
    "Rounding",
    "Route",
    "RunningDay",
    "Scenario",
    "StatedPlan",
    "StatedRoute",
    "Status",
    "Territory",
    "Tradeoff",
    "Transport",
    "UnloadingPlace",
    "Unserved",
    "Update",
    "Vehicle",
    "Verdict",
    "Violation",
    "Window",
    "check",
    "generate",
    "plan",
    "plan_async",
    "read_events",
    "read_plan",
    "read_problem",
    "read_scenario",
    "run",
    "run_async",
    "tradeoffs",
    "write_plan",
    "write_problem",
    "write_sheets",
]

if TYPE_CHECKING:
    from dimasa.day import RunningDay, run, run_async
    from dimasa.dispatcher import Dispatcher
    from dimasa.fleet import FleetError, Transport, Update
    from dimasa.formats.day.events import read_events
    from dimasa.formats.errors import InputError, InputWarning
    from dimasa.formats.ledger import Ledger
    from dimasa.formats.plan import read_plan
    from dimasa.formats.problem.files import read_problem, write_problem
    from dimasa.formats.problem.scenario import Scenario, read_scenario
    from dimasa.formats.results.saving import write_plan, write_sheets
    from dimasa.front import tradeoffs
    from dimasa.offline import check, generate
    from dimasa.planner import plan, plan_async
    from dimasa.routing.comparison import Comparison
    from dimasa.routing.day.events import (
        Breakdown,
        Cancel,
        Change,
        Delay,
        Event,
        EventRefused,
        NewCustomer,
        NewVehicle,
        Repair,
    )
    from dimasa.routing.day.report import DayReport, Incident, Replanning
    from dimasa.routing.day.settings import DaySettings
    from dimasa.routing.day.status import DayStatus
    from dimasa.routing.model import (
        Break,
        ClockTimes,
        Customer,
        Metric,
        Place,
        Problem,
        Territory,
        UnloadingPlace,
        Vehicle,
        Window,
    )
    from dimasa.routing.plan import Method, Objective, Plan, Route, Status, Unserved
    from dimasa.routing.rounding import Rounding
    from dimasa.routing.stated import StatedPlan, StatedRoute
    from dimasa.routing.tradeoffs.front import Tradeoff
    from dimasa.routing.verdict import Verdict, Violation
else:
    # Every import of a submodule runs this file, and most need neither numba nor SPADE, which take a
    # second to load. So a name is fetched when first used, from the lightest module that has it.
    _HOMES = (
        "routing.plan",
        "routing.model",
        "routing.comparison",
        "routing.day.settings",
        "routing.day.events",
        "routing.day.report",
        "routing.day.status",
        "formats.errors",
        "formats.problem.files",
        "formats.day.events",
        "routing.stated",
        "routing.verdict",
        "formats.plan",
        "formats.problem.scenario",
        "formats.ledger",
        "fleet",
        "dispatcher",
        "offline",
        "planner",
        "day",
        "formats.results.saving",
        "front",
    )

    def __getattr__(name):
        for home in _HOMES if name in __all__ else ():
            found = getattr(import_module(f"{__name__}.{home}"), name, None)
            if found is not None and not isinstance(found, ModuleType):
                return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return __all__
