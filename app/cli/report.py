"""Plans and verdicts as a member of the cooperative reads them."""

from rich.console import Console

from dimasa.cli.layout import money, print_line, print_list, print_table, quantity, with_reason
from dimasa.routing.check import check_plan
from dimasa.routing.model import TOLERANCE, Problem
from dimasa.routing.plan import Objective, Plan, Status
from dimasa.routing.stated import StatedPlan
from dimasa.routing.verdict import DrivenRoute, Verdict

_PROVED = {
    Objective.LEXIMIN: "Proved fairest: no plan does more for the worst-off, then the next, and so on.",
    Objective.MAXMIN: "Proved: no plan gives the worst-off member more.",
    Objective.TOTAL: "Proved: no plan earns the fleet more in all. Fairness was not a goal.",
}


def print_plan(problem: Problem, plan: Plan, objective: Objective) -> None:
    console = Console()
    _print_routes(console, check_plan(problem, StatedPlan.of(plan)))
    print_line(
        console, what_is_proved(plan, objective), "green" if plan.status is Status.OPTIMAL else "yellow"
    )
    print_list(console, "Not served", map(with_reason, plan.unserved), "yellow")
    print_list(console, "Warnings", plan.warnings, "yellow")
    messages = f", with {plan.stats.messages:,} messages" if plan.stats.messages else ""
    print_line(console, f"Planned in {plan.stats.seconds:.1f} s{messages}.", "dim")


def print_verdict(verdict: Verdict) -> None:
    console = Console()
    _print_routes(console, verdict)
    optional = {customer.id for customer in verdict.problem.territory.customers if customer.optional}
    unserved = (f"{id_} (optional)" if id_ in optional else id_ for id_ in verdict.unserved)
    print_list(console, "Not served", unserved, "yellow")
    print_list(console, "Broken rules", (violation.message for violation in verdict.violations), "red")
    if verdict.valid:
        print_line(console, "The plan breaks no rule.", "green")


def what_is_proved(plan: Plan, objective: Objective) -> str:
    if plan.status is Status.OPTIMAL:
        return _PROVED[objective]
    if plan.levels_proved > 1:
        known = f"the {plan.levels_proved} lowest profits cannot be raised, but the others might be"
    elif plan.levels_proved == 1:
        known = "the lowest profit cannot be raised, but the others might be"
    elif plan.worst_bound is not None and objective is not Objective.TOTAL:
        known = f"no plan gives the worst-off member more than {money(plan.worst_bound)}"
    else:
        return "Not proved best: a longer search may find a better plan."
    return f"Not proved best: {known}. A longer search may find a better plan."


def _print_routes(console: Console, verdict: Verdict) -> None:
    problem = verdict.problem
    with_carried = any(abs(vehicle.carried) > TOLERANCE for vehicle in problem.vehicles)
    rows = []
    for vehicle, route in zip(problem.vehicles, verdict.routes, strict=True):
        cells = [vehicle.id, _stops(route), *map(quantity, (route.load, route.distance, route.returns))]
        cells.append(money(route.profit))
        if with_carried:
            cells.append(money(None if route.profit is None else route.profit + vehicle.carried))
        rows.append(cells)

    if problem.name:
        print_line(console, problem.name, "bold")
    figures = ["Load", "Distance", "Back at", "Profit", *(["With carried"] if with_carried else [])]
    print_table(console, ["Vehicle", "Customers, in order"], figures, rows)
    count = len(problem.territory.customers)
    worst = f"{'has' if with_carried else 'earns'} {money(verdict.worst_profit)}"
    summary = f"Served: {count - len(verdict.unserved)} of {count}."
    if verdict.worst_profit is not None:
        summary += f" The worst-off member {worst}; the fleet earns {money(verdict.total_profit)}."
    print_line(console, summary)


def _stops(route: DrivenRoute) -> str:
    if route.broken:
        return ", ".join([*route.customers, "(broken: left out)"])
    return ", ".join(route.customers) or "(idle)"
