"""Plans, verdicts and trade-offs as a member of the cooperative reads them."""

from collections.abc import Iterator, Sequence
from string import ascii_lowercase

from rich.console import Console

from dimasa.cli.owners import print_owners
from dimasa.cli.pool import print_pool
from dimasa.cli.printing import print_line, print_list, print_table
from dimasa.formats.results import wording
from dimasa.formats.results.front import front_summary, front_table
from dimasa.formats.results.owners import owners_comparison_table
from dimasa.formats.results.plan_tables import comparison_table
from dimasa.formats.results.scales import Scale
from dimasa.formats.results.table import as_text
from dimasa.formats.results.view import Result, has_carried, plan_of
from dimasa.formats.results.wording import moment, money, quantity, with_reason
from dimasa.routing.checking.plan import check_plan
from dimasa.routing.comparison import Comparison
from dimasa.routing.model import Problem
from dimasa.routing.plan import Status
from dimasa.routing.stated import StatedPlan
from dimasa.routing.tradeoffs.front import Tradeoff
from dimasa.routing.verdict import DrivenRoute, Verdict, as_plan
from dimasa.routing.wording import counted

_ROWS, _COLUMNS, _MARGIN = 12, 60, 10


def print_plan(problem: Problem, result: Result) -> None:
    console, plan = Console(), plan_of(result)
    _print_routes(console, check_plan(problem, StatedPlan.of(plan)))
    print_pool(console, plan)
    print_owners(console, plan)
    print_line(console, wording.what_is_proved(plan), "green" if plan.status is Status.OPTIMAL else "yellow")
    print_list(console, "Not served", map(with_reason, plan.unserved), "yellow")
    print_list(console, "Warnings", plan.warnings, "yellow")
    messages = f", with {plan.stats.messages:,} messages" if plan.stats.messages else ""
    print_line(console, f"Planned in {plan.stats.seconds:.1f} s{messages}.", "dim")
    if isinstance(result, Comparison):
        _print_comparison(console, result, problem)


def print_verdict(verdict: Verdict) -> None:
    console = Console()
    _print_routes(console, verdict)
    if verdict.total_profit is not None:
        print_pool(console, plan := as_plan(verdict))
        print_owners(console, plan)
    optional = {customer.id for customer in verdict.problem.territory.customers if customer.optional}
    unserved = (f"{id_} (optional)" if id_ in optional else id_ for id_ in verdict.unserved)
    print_list(console, "Not served", unserved, "yellow")
    print_list(console, "Broken rules", (violation.message for violation in verdict.violations), "red")
    if verdict.valid:
        print_line(console, "The plan breaks no rule.", "green")


def print_front(front: Sequence[Tradeoff], problem: Problem) -> None:
    console, table = Console(), front_table(front)
    print_table(console, [], map(str.capitalize, table.headings), (map(as_text, row) for row in table.rows))
    for line in _chart(front) if len(front) > 1 else ():
        print_line(console, line.rstrip())
    print_line(console, front_summary(front, problem))
    print_list(console, "Not served in plan 1", map(with_reason, front[0].plan.unserved), "yellow")


def _print_comparison(console: Console, comparison: Comparison, problem: Problem) -> None:
    console.print()
    print_line(console, "What fairness costs", "bold")
    for table in (comparison_table(comparison), owners_comparison_table(comparison)):
        if table.rows:
            name, *figures = map(str.capitalize, table.headings)
            print_table(console, [name], figures, (map(as_text, row) for row in table.rows))
    for line in wording.what_fairness_costs(comparison, problem):
        print_line(console, line)


def _print_routes(console: Console, verdict: Verdict) -> None:
    problem = verdict.problem
    with_carried = has_carried(problem)
    rows = []
    for vehicle, route in zip(problem.vehicles, verdict.routes, strict=True):
        cells = [vehicle.id, _stops(route), quantity(route.loads or route.load), quantity(route.distance)]
        cells += [moment(route.returns, problem.territory.clock), money(route.profit)]
        if with_carried:
            cells.append(money(None if route.profit is None else route.profit + vehicle.carried))
        rows.append(cells)

    if problem.name:
        print_line(console, problem.name, "bold")
    figures = ["Load", "Distance", "Back at", "Profit", *(["With carried"] if with_carried else [])]
    print_table(console, ["Vehicle", "Customers, in order"], figures, rows)
    count = len(problem.territory.customers)
    served = count - len(verdict.unserved)
    summary = wording.summary(served, count, verdict, with_carried)
    for line in filter(None, (summary, wording.costs_used(problem))):
        print_line(console, line)


def _stops(route: DrivenRoute) -> str:
    names = list(route.customers) if route.steps is None else wording.step_names(route.steps)
    for unloading in reversed(route.unloadings):
        names.insert(unloading.after, f"(unload at place {unloading.place + 1})")
    return ", ".join([*names, *(["(broken: left out)"] if route.broken else [])]) or "(idle)"


def _chart(front: Sequence[Tradeoff]) -> Iterator[str]:
    """A letter for each number of vehicles. Where plans coincide, the smallest fleet shows."""
    distances, waits = Scale.over(t.distance for t in front), Scale.over(t.waiting for t in front)
    fleets = sorted({tradeoff.vehicles_used for tradeoff in front})
    letters = {used: ascii_lowercase[index % len(ascii_lowercase)] for index, used in enumerate(fleets)}
    rows = [[" "] * _COLUMNS for _ in range(_ROWS)]
    for tradeoff in reversed(front):
        row = round((1 - waits.percent(tradeoff.waiting) / 100) * (_ROWS - 1))
        column = round(distances.percent(tradeoff.distance) / 100 * (_COLUMNS - 1))
        rows[row][column] = letters[tradeoff.vehicles_used]
    labels = {_ROWS // 2: "Waiting", _ROWS - 1: quantity(waits.least)}
    if any(tradeoff.waiting > waits.least for tradeoff in front):
        labels[0] = quantity(waits.most)
    for row, marks in enumerate(rows):
        yield f"{labels.get(row, ''):>{_MARGIN}} |{''.join(marks)}"
    yield f"{'':{_MARGIN}} +{'-' * _COLUMNS}"
    third = _COLUMNS // 3
    axis = f"{quantity(distances.least):<{third}}{'Distance':^{third}}{quantity(distances.most):>{third}}"
    yield f"{'':{_MARGIN}}  {axis}"
    yield "; ".join(f"{letter}: {counted(used, 'vehicle')}" for used, letter in letters.items())
    yield ""
