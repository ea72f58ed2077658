"""Fair routes for a cooperative's vehicles, agreed by agents over XMPP.

The names in `__all__` are the public API. Everything in the submodules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Customer",
    "FleetError",
    "InputError",
    "Metric",
    "Objective",
    "Place",
    "Plan",
    "Problem",
    "Route",
    "StatedPlan",
    "StatedRoute",
    "Status",
    "Territory",
    "Transport",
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
    "read_plan",
    "read_problem",
    "write_plan",
    "write_problem",
]

if TYPE_CHECKING:
    from dimasa.fleet import FleetError, Transport, Update
    from dimasa.formats.errors import InputError
    from dimasa.formats.plan import read_plan, write_plan
    from dimasa.formats.problem import read_problem, write_problem
    from dimasa.offline import check, generate
    from dimasa.planner import plan, plan_async
    from dimasa.routing.check import StatedPlan, StatedRoute, Verdict, Violation
    from dimasa.routing.model import Customer, Metric, Place, Problem, Territory, Vehicle, Window
    from dimasa.routing.plan import Objective, Plan, Route, Status, Unserved
else:
    # Every import of a submodule runs this file, and most need neither numba nor SPADE, which take a
    # second to load. So a name is fetched when first used, from the lightest module that has it.
    _HOMES = (
        "routing.plan",
        "routing.model",
        "formats.errors",
        "formats.problem",
        "routing.check",
        "formats.plan",
        "offline",
        "fleet",
        "planner",
    )

    def __getattr__(name):
        for home in _HOMES if name in __all__ else ():
            if hasattr(module := import_module(f"{__name__}.{home}"), name):
                return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return __all__
