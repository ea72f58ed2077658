"""The means of tables 4 to 6 of López Sánchez et al.'s paper on the dynamic problem."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from benchmarks.harness import Measurement, print_header, print_row
from benchmarks.papers.runner import Runner, shown, shown_mean
from dimasa.routing.search.goals import outranks

_FLEETS, _BROKEN = (20, 30, 40), ("best", "random", "worst")
_REPLAN_SECONDS = 60.0
_VARIANTS = (
    ("averaging", False),
    ("averaging", True),
    ("milp", False),
    ("threshold", False),
    ("threshold", True),
)
"""A method, and whether released customers bring extra revenue."""

_BELOW = {"20 vehicles": "7.0%", "30 vehicles": "4.6%", "40 vehicles": "4.7%", "All": "5.9%"}
_REASSIGNED = {
    "20 vehicles": "30%",
    "30 vehicles": "50%",
    "40 vehicles": "40%",
    "All": "38%; with the bonus 48%; central 44%",
}
_SECONDS = {"20 vehicles": "8.3", "30 vehicles": "9.1", "40 vehicles": "13.4"}


class Day(NamedTuple):
    """As in the paper, `worst` counts the bonus. So do the `goals`, which are greater for the better plan."""

    worst: float
    real_worst: float
    released: int
    reassigned: int
    seconds: float
    proved: bool
    goals: list[float]


Days = Mapping[tuple[str, str, bool], Day]


def _day(outcome: Measurement) -> Day:
    report = outcome.document
    (replan,), survivors = report["replans"], [route for route in report["routes"] if not route["broken"]]
    (broken,) = (route["vehicle"] for route in report["routes"] if route["broken"])
    takers = [move["to"] for move in replan["moves"] if move["from"] == broken]
    dropped = sum(move["to"] is None and move["from"] != broken for move in replan["moves"])
    short = sum(shortfall["amount"] for shortfall in replan["shortfalls"])
    incomes = sorted(route["profit"] + route["bonus"] for route in survivors)
    reassigned, goals = sum(taker is not None for taker in takers), [-dropped, -short, *incomes]
    seconds, proved = replan["seconds"], replan["proved"]
    return Day(incomes[0], report["worst_profit"], len(takers), reassigned, seconds, proved, goals)


def report(runner: Runner) -> dict[str, bool]:
    every = (f"DFPTW_100_{k}_{i}_{broken}" for k in _FLEETS for i in runner.sample for broken in _BROKEN)
    names, folder = list(filter(runner.chooses, every)), runner.data / "fptw" / "dynamic"
    limit, extra = (
        f"--replan-limit={runner.limit(_REPLAN_SECONDS)}",
        f"--rescue-bonus={runner.rescue_bonus:g}",
    )
    runs = {
        (name, method, bonus): runner.run_of("run", folder / f"{name}.npy", method, limit, *[extra] * bonus)
        for name in names
        for method, bonus in _VARIANTS
    }
    days = {label: _day(outcome) for label, outcome in runner.outcomes(runs).items()}
    if not days:
        return {}
    groups = {f"{k} vehicles": [n for n in names if n.split("_")[2] == str(k)] for k in _FLEETS}
    groups |= {f"The {broken} breaks down": [n for n in names if n.endswith(broken)] for broken in _BROKEN}
    groups["All"] = names

    def below_the_optimum(name: str, day: Day) -> float | None:
        ours = days.get((name, "threshold", False))
        return 1 - day.worst / ours.worst if ours and ours.proved else None

    def table(title: str, paper: Mapping[str, str], cell: Callable[[dict[str, Day]], str]) -> None:
        print(f"\n{title}\n")
        print_header("Days", "Count", "Paper", *(f"`{m}`" + ", bonus" * bonus for m, bonus in _VARIANTS))
        for group, members in groups.items():
            columns = ({n: days[n, *v] for n in members if (n, *v) in days} for v in _VARIANTS)
            if members:
                cells = (cell(column) if len(column) == len(members) else "" for column in columns)
                print_row(group, len(members), paper.get(group, ""), *cells)

    print("\n## Phase 2: tables 4 to 6")
    table("The worst-off survivor's profit:", {}, lambda c: shown_mean(day.worst for day in c.values()))
    table("The same, not counting any bonus:", {}, lambda c: shown_mean(day.real_worst for day in c.values()))
    table(
        "How far the first is below the central model's optimum with no bonus, which `threshold` proves:",
        _BELOW,
        lambda c: shown_mean((below_the_optimum(*each) for each in c.items()), ".1%"),
    )
    table(
        "The share of released customers that were reassigned:",
        _REASSIGNED,
        lambda c: _share(list(c.values())),
    )
    table(
        "The seconds of the re-plan:", _SECONDS, lambda c: shown_mean((d.seconds for d in c.values()), ".1f")
    )
    table("Re-plans that were proved best:", {}, lambda c: str(sum(day.proved for day in c.values())))
    return _no_proof_is_beaten(days)


def _share(days: Sequence[Day]) -> str:
    released = sum(day.released for day in days)
    return shown(sum(day.reassigned for day in days) / released if released else None, ".0%")


def _no_proof_is_beaten(days: Days) -> dict[str, bool]:
    pairs = [
        (f"{name} ({method} by {rival})", day, days[name, rival, bonus])
        for (name, method, bonus), day in days.items()
        for rival, same in _VARIANTS
        if day.proved and rival != method and same == bonus and (name, rival, bonus) in days
    ]
    beaten = [label for label, proved, other in pairs if outranks(other.goals, proved.goals)]
    text = f"In {len(pairs)} comparisons, a proved re-plan was beaten on: {', '.join(beaten) or 'none'}."
    return {text: not beaten} if pairs else {}
