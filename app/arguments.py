"""The arguments of the API, held to the same standard as the fields of a file."""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from pathlib import Path
from typing import TypeVar

from dimasa.behaviours.vehicle.strategy import Strategy
from dimasa.fleet import Transport
from dimasa.fleet.central import require_milp
from dimasa.formats.day.events import validated_event
from dimasa.formats.errors import Fault, InputError
from dimasa.formats.files import FilePath
from dimasa.formats.limits import MAX_FAULTS, MAX_SEED
from dimasa.formats.model_file import require_model_destination
from dimasa.formats.parsing import values
from dimasa.formats.problem.geography import Frame
from dimasa.routing.checking.plan import check_plan
from dimasa.routing.day.events import Event
from dimasa.routing.model import Problem
from dimasa.routing.plan import Method, Plan
from dimasa.routing.stated import StatedPlan, StatedRoute
from dimasa.routing.verdict import Bookkeeping, as_plan

_Choice = TypeVar("_Choice", bound=StrEnum)


def seconds(name: str, value: float) -> float:
    if values.argument(name, value, values.amount) == 0:
        raise InputError(name, "must be more than 0 seconds")
    return float(value)


def integer(name: str, value: int, least: int, most: int) -> int:
    figure = values.argument(name, value, values.any_number)
    if not figure.is_integer() or not least <= figure <= most:
        wanted = f"a whole number from {least} to {most:,}"
        raise InputError(name, f"must be {wanted}, not {values.describe(value)}")
    return int(figure)


def seed(value: int) -> int:
    return integer("seed", value, 0, MAX_SEED)


def choice(name: str, value: str, choices: type[_Choice]) -> _Choice:
    try:
        return choices(value)
    except ValueError:
        raise InputError(name, f"must be one of {', '.join(choices)}, not {values.describe(value)}") from None


def transport(value: str, processes: bool) -> Transport:
    chosen = choice("transport", value, Transport)
    if processes and chosen is Transport.DIRECT:
        raise InputError("processes", "needs the xmpp transport; direct works only within one process")
    return chosen


def stated(plan: Plan | StatedPlan) -> StatedPlan:
    return StatedPlan.of(plan) if isinstance(plan, Plan) else plan


def events(given: Iterable[Event], problem: Problem) -> tuple[Event, ...]:
    frame = Frame.of_problem(problem)
    return tuple(validated_event(event, frame, f"events[{position}]") for position, event in enumerate(given))


def strategies(given: Mapping[str, Strategy] | None, problem: Problem) -> Mapping[str, Strategy]:
    vehicles = {vehicle.id for vehicle in problem.vehicles}
    for vehicle, strategy in (given or {}).items():
        if vehicle not in vehicles:
            raise InputError("strategy", f'there is no vehicle "{vehicle}"')
        if not isinstance(strategy, Strategy):
            raise InputError(
                "strategy", f'that of "{vehicle}" must be an instance of dimasa.strategy.Strategy'
            )
    return given or {}


def model_path(path: FilePath | None, method: Method) -> Path | None:
    require_milp(method, save_model=path)
    if path is None:
        return None
    require_model_destination(Path(path))
    return Path(path).absolute()


def first_routes(name: str, plan: Plan | StatedPlan, problem: Problem) -> dict[str, tuple[str, ...]]:
    """The plan that a day starts from may leave customers or vehicles out, but may break no rule."""
    given = tuple(StatedRoute(r.vehicle, r.customers, steps=r.steps) for r in stated(plan).routes)
    verdict = check_plan(problem, StatedPlan(given))
    if faults := [Fault(v.message) for v in verdict.violations if v.rule is not Bookkeeping.MISSING]:
        raise InputError(name, faults[:MAX_FAULTS])
    return {route.vehicle: route.sequence for route in as_plan(verdict).routes}
