"""Days with drivers who are early and late: what is lost, what the margin costs, and how often a day is
re-planned.
"""

import argparse
import statistics
from pathlib import Path

import dimasa

SAMPLE = Path(__file__).resolve().parents[1] / "configs" / "cooperative.xlsx"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problem", type=Path, default=SAMPLE)
    parser.add_argument("--seeds", type=int, default=20)
    for name, default in (("margin", 10), ("lateness", 15), ("jitter", 3), ("time-limit", 60)):
        parser.add_argument(f"--{name}", type=float, default=default)
    given = parser.parse_args()
    problem = dimasa.read_problem(given.problem)
    print(
        "| Margin | Lateness | Worst-off, planned | Worst-off, least "
        "kept | Lost | Late | Re-plans, mean | Most |"
    )
    print("|---|---|---|---|---|---|---|---|")
    for margin, lateness in ((0.0, 0.0), (given.margin, given.lateness)):
        plan = dimasa.plan(problem, margin=margin, time_limit=given.time_limit)
        reports = [
            _day(
                problem,
                plan,
                dimasa.DaySettings(seed=seed, margin=margin, lateness=lateness, jitter=given.jitter),
            )
            for seed in range(given.seeds)
        ]
        print(f"| {margin:g} | {lateness:g} | {_figures(plan, reports)} |", flush=True)


def _day(problem: dimasa.Problem, plan: dimasa.Plan, settings: dimasa.DaySettings) -> dimasa.DayReport:
    report = dimasa.run(problem, first_plan=plan, settings=settings)
    if violations := dimasa.check(problem, report).violations:
        raise SystemExit(f"seed {settings.seed}: {violations[0].message}")
    return report


def _figures(plan: dimasa.Plan, reports: list[dimasa.DayReport]) -> str:
    planned = {customer for route in plan.routes for customer in route.customers}
    lost = sum(entry.customer in planned for report in reports for entry in report.unserved)
    late = sum(stop.late > 0 for report in reports for route in report.routes for stop in route.stops)
    kept = min(report.worst_profit for report in reports) / plan.worst_profit
    replans = [len(report.replans) for report in reports]
    proof = ", proved" if plan.levels_proved else ""
    return (
        f"{plan.worst_profit:,.2f}{proof} | {kept:.1%} | {lost} | {late} "
        f"| {statistics.mean(replans):.1f} | {max(replans)}"
    )


if __name__ == "__main__":
    main()
