"""Figures and claims, worded once for the terminal, the workbook and the page."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from dimasa.formats.results.view import has_carried
from dimasa.routing.clock_face import shown_time
from dimasa.routing.comparison import Comparison
from dimasa.routing.day.report import DayReport, DayUnserved, Stranded
from dimasa.routing.model import TOLERANCE, Amount, ClockTimes, Customer, Problem, Window, dimensions
from dimasa.routing.ownership import Ownership, carried_by
from dimasa.routing.plan import FairTo, Plan, Status, Unserved
from dimasa.routing.pool import transferred
from dimasa.routing.route_schedule import ScheduledStop
from dimasa.routing.season import Booking
from dimasa.routing.steps import Step, StepKind
from dimasa.routing.tariff import has_tariff
from dimasa.routing.verdict import Verdict

PICK_UP, DELIVER = "pick up {}", "deliver {}"


def money(figure: float | None) -> str:
    return "-" if figure is None else f"{figure:z,.2f}"


def signed(figure: float) -> str:
    return f"{figure:+,.2f}" if round(figure, 2) else money(0)


def quantity(figure: Amount | None) -> str:
    if figure is None:
        return "-"
    return " / ".join(money(part).rstrip("0").rstrip(".") for part in dimensions(figure))


def moment(time: float | None, clock: ClockTimes | None) -> str:
    return quantity(time) if time is None or clock is None else shown_time(time, clock)


def duration(length: float, clock: ClockTimes | None) -> str:
    return f"{quantity(length)}{' min' if clock else ''}"


def windows_of(customer: Customer, shown: Callable[[float], str]) -> list[str]:
    """There are none for a customer who can be served at any time."""
    return [
        f"from {shown(opens)}" if math.isinf(closes) else f"{shown(opens)} to {shown(closes)}"
        for opens, closes in customer.all_windows
        if (opens, closes) != Window()
    ]


def work_at(stop: ScheduledStop) -> str:
    """It comes before the customer's id."""
    return "pickup of" if stop.at_pickup else "delivery of" if stop.step else "service at"


def step_names(steps: Sequence[Step]) -> list[str]:
    """For a route in one line."""
    pairs = {step.customer for step in steps if step.kind is StepKind.PICKUP}
    return [
        (PICK_UP if s.kind is StepKind.PICKUP else DELIVER if s.customer in pairs else "{}").format(
            s.customer
        )
        for s in steps
    ]


def stranded_line(goods: Stranded) -> str:
    return f"{goods.customer}: on board of {goods.vehicle}, at {goods.where}"


def left_behind(stop: ScheduledStop) -> str:
    return f"The goods of {', '.join(stop.left)} stayed here for another vehicle." if stop.left else ""


def left_out(entry: Unserved) -> str:
    cancelled = isinstance(entry, DayUnserved) and entry.cancelled
    return f"{entry.customer}{'' if entry.mandatory or cancelled else ' (optional)'}"


def with_reason(entry: Unserved) -> str:
    return f"{left_out(entry)}: {entry.reason}"


def profits_of(booking: Booking) -> str:
    return "; ".join(f"{vehicle} {money(profit)}" for vehicle, profit in booking.profits.items())


def earner(fair_to: FairTo) -> str:
    """What the worst-off is called."""
    return "owner" if fair_to is FairTo.OWNER else "member"


def costs_used(problem: Problem) -> str:
    """Empty for the members' own costs."""
    return "Costs are those of the tariff, and not the members' own." if has_tariff(problem) else ""


def fairness_used(fair_to: FairTo) -> str:
    if fair_to is FairTo.OWNER:
        return "Fair to owners: the incomes of an owner's vehicles are added up."
    return "Fair to vehicles: each vehicle counts alone, whoever owns it."


def summary(served: int, of: int, result: Plan | Verdict, with_carried: bool) -> str:
    line = f"Served: {served} of {of}."
    if result.worst_profit is None:
        return line
    if result.is_pooled:
        return f"{line} The fleet earns {money(result.total_profit)}."
    has = f"{'has' if with_carried else 'earns'} {money(result.worst_profit)}"
    return (
        f"{line} The worst-off {earner(result.fair_to)} {has}; the fleet earns {money(result.total_profit)}."
    )


def day_summary(report: DayReport) -> str:
    served = sum(len(route.customers) for route in report.routes)
    line = f"{'The day is over' if report.finished else 'The day was cut short'}."
    line += f" Served: {served} of {served + len(report.unserved)}."
    if report.is_pooled:
        line += f" The fleet earns {money(report.total_profit)}."
    elif report.worst_profit is not None:
        line += f" The worst-off working {earner(report.fair_to)} has {money(report.worst_profit)};"
        line += f" the fleet earns {money(report.total_profit)}."
    return line


def pool_summary(plan: Plan) -> str:
    return (
        f"The pool shares {money(plan.total_profit)}, and its transfers move {money(transferred(plan))}. "
        "Each member is paid the payout, and not the route's profit."
    )


def at_most(gain: float, base: float = 0.0) -> str:
    """Rounded up, so that it stays true. It is also told as a share, unless it is more than the `base`."""
    if gain <= TOLERANCE:
        return "nothing"
    share = f" ({math.ceil(1000 * (gain - TOLERANCE) / base) / 1000:.1%})" if gain <= base else ""
    return f"at most {money(math.ceil(100 * (gain - TOLERANCE)) / 100)}{share}"


def what_is_proved(plan: Plan) -> str:
    """How many levels an optimal plan has proved tells what its objective was."""
    levels, who = plan.levels_proved, earner(plan.fair_to)
    if plan.status is Status.OPTIMAL:
        if plan.is_pooled:
            return "Proved: no plan earns the pool more."
        if levels == 0:
            return "Proved: no plan earns the fleet more in all. Fairness was not a goal."
        if levels < len(_incomes(plan, {})):
            return f"Proved: no plan gives the worst-off {who} more."
        return "Proved fairest: no plan does more for the worst-off, then the next, and so on."
    if levels > 1:
        known = f"the {levels} lowest profits cannot be raised, but the others might be"
    elif levels == 1:
        known = "the lowest profit cannot be raised, but the others might be"
    elif plan.worst_bound is not None and plan.worst_profit is not None:
        known = (
            f"no {_rival(plan)} gives the worst-off {who} more than {money(plan.worst_bound)}, so the fairest"
        )
        known += f" would add {at_most(plan.worst_bound - plan.worst_profit, plan.worst_profit)}"
    elif plan.total_bound is not None:
        known = f"no {_rival(plan)} earns the fleet more than {money(plan.total_bound)}, so the best"
        known += f" would add {at_most(plan.total_bound - plan.total_profit, plan.total_profit)}"
    else:
        return "Not proved best: a longer search may find a better plan, and no bound says how much better."
    return f"Not proved best: {known}. A longer search may find a better plan."


def what_fairness_costs(comparison: Comparison, problem: Problem) -> Iterator[str]:
    total, given_up = comparison.most_profitable.total_profit, comparison.given_up
    if not comparison.like_for_like:
        yield (
            "The two plans do not serve as many mandatory customers with the same vehicles, "
            "so their difference is not the cost of fairness alone."
        )
    elif given_up > TOLERANCE:
        share = f", or {given_up / total:.1%}" if total > given_up else ""
        yield f"The fair plan gives up {money(given_up)} of the fleet's {money(total)}{share}."
    else:
        yield "The fair plan gives up nothing: it is also the most profitable plan that was found."
    if comparison.total_proved:
        yield f"Proved: no {_rival(comparison.most_profitable)} earns the fleet more than {money(total)}."
    else:
        yield f"Not proved: a longer search may find a plan that earns the fleet more than {money(total)}."
        if (most := comparison.total_bound) is not None:
            yield f"The most profitable plan would add {at_most(most - total, total)} to that."
    yield from _for_the_worst_off(comparison, problem)
    if comparison.pool:
        yield "In the pool, the fleet drives the most profitable plan, and shares its total equally."


def _for_the_worst_off(comparison: Comparison, problem: Problem) -> Iterator[str]:
    fair, other = comparison.fair, comparison.most_profitable
    if fair.worst_profit is None:
        return
    worst, bound, rival = money(fair.worst_profit), money(fair.worst_bound), _rival(fair)
    line = f"The worst-off {earner(fair.fair_to)} has {worst} ({_names(worst_off(fair, problem))})"
    line += " with earlier days" if has_carried(problem) else ""
    if other is not fair and other.worst_profit is not None:
        line += f", against {money(other.worst_profit)} ({_names(worst_off(other, problem))})"
        line += " in the most profitable plan"
    yield f"{line}."
    if comparison.worst_proved:
        yield f"More is proved impossible: every {rival} leaves somebody with {worst} or less."
    elif fair.worst_bound is not None:
        yield f"More is not proved impossible, but no {rival} gives everybody more than {bound}."
        gain = at_most(fair.worst_bound - fair.worst_profit, fair.worst_profit)
        yield f"The fairest plan would add {gain}."
    else:
        yield "More is not proved impossible: a longer search may find a fairer plan."


def _rival(plan: Plan) -> str:
    """The plans that a proof about `plan` speaks of."""
    return "plan" if plan.serves_all_mandatory else "plan that serves as many mandatory customers"


def worst_off(plan: Plan, problem: Problem) -> list[str]:
    """The vehicles or the owners, by whom the plan is fair to."""
    incomes = _incomes(plan, carried_by(problem.vehicles))
    least = min(incomes.values(), default=0.0)
    return [name for name, income in incomes.items() if income <= least + TOLERANCE]


def _incomes(plan: Plan, carried: Mapping[str, float]) -> dict[str, float]:
    owners = {vehicle: entry.owner for entry in plan.owners for vehicle in entry.vehicles}
    return Ownership(owners, plan.fair_to).incomes(plan.routes, carried)


def _names(ids: list[str]) -> str:
    return ", ".join(ids) if len(ids) <= 3 else f"{ids[0]} and {len(ids) - 1} others"
