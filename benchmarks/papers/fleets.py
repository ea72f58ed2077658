"""The experiment on fleet sizes: table 3 and figure 2 of López Sánchez et al.'s static paper."""

import math
import tempfile
from itertools import product
from pathlib import Path
from random import Random

import dimasa
from benchmarks.harness import Measurement, print_header, print_row
from benchmarks.papers.runner import METHODS, Runner, full_worst, shown, shown_mean

_CUSTOMERS, _VEHICLES = range(60, 121, 10), (40, 50, 60)
_SIDE, _HORIZON, _SECONDS = 30.0, 150.0, 300.0
_CAPACITY, _RANGE = 25.0, 60.0
"""The paper says only that they bind."""

# The agents' worst profit and seconds, and the central model's worst profit after 300 s.
_PUBLISHED: dict[tuple[int, int], tuple[float, float, float | None]] = {
    (60, 40): (10.87, 21.74, 2.02),
    (60, 50): (-8.06, 19.52, -2.88),
    (60, 60): (-18.24, 15.47, -10.74),
    (70, 40): (28.54, 47.18, 30.73),
    (70, 50): (10.39, 41.52, 4.79),
    (70, 60): (-10.98, 36.02, 0.00),
    (80, 40): (56.55, 68.76, 18.27),
    (80, 50): (29.63, 71.02, 0.00),
    (80, 60): (-0.81, 59.62, -8.14),
    (90, 40): (70.99, 108.58, 50.58),
    (90, 50): (52.79, 120.00, -1.47),
    (90, 60): (38.66, 109.37, -15.83),
    (100, 40): (103.76, 147.22, None),
    (100, 50): (75.38, 167.83, -27.46),
    (100, 60): (54.18, 154.27, -16.74),
}


def problem_of(customers: int, vehicles: int, number: int) -> dimasa.Problem:
    """As in the paper, the instances of one size share their customers, and differ in who pays how much."""
    layout, money = Random(f"layout {customers}"), Random(f"money {customers} {number}")
    shares, depot = [money.random() for _ in range(customers)], (_SIDE / 2, _SIDE / 2)

    def customer(index: int) -> dimasa.Customer:
        at, width = (layout.uniform(0, _SIDE), layout.uniform(0, _SIDE)), layout.uniform(10, 50)
        way = math.dist(at, depot)
        opens = layout.uniform(max(way - width, 0.0), _HORIZON - way - width)
        revenue, window = customers**2 * shares[index] / sum(shares), dimasa.Window(opens, opens + width)
        return dimasa.Customer(
            f"c{index + 1}", dimasa.Place(*at), revenue, layout.randint(1, 10), window=window
        )

    orders = tuple(map(customer, range(customers)))
    fleet = (dimasa.Vehicle(f"v{n + 1}", capacity=_CAPACITY, max_distance=_RANGE) for n in range(vehicles))
    return dimasa.Problem(
        dimasa.Territory(dimasa.Place(*depot), orders, dimasa.Window(0, _HORIZON)), tuple(fleet)
    )


def report(runner: Runner) -> dict[str, bool]:
    names = {
        (*size, number): name
        for size in product(_CUSTOMERS, _VEHICLES)
        for number in runner.sample
        if runner.chooses(name := "fleet_{}_{}_{}".format(*size, number))
    }
    with tempfile.TemporaryDirectory() as folder:
        runs = {}
        for (customers, vehicles, number), name in names.items():
            dimasa.write_problem(
                problem_of(customers, vehicles, number), path := Path(folder, f"{name}.json")
            )
            agents_seconds = _PUBLISHED.get((customers, vehicles), (0.0, _SECONDS))[1]
            for method in METHODS:
                run = runner.plan(path, method, _SECONDS if method == "milp" else agents_seconds)
                runs[customers, vehicles, number, method] = run
        outcomes = runner.outcomes(runs)

    print("\n## Fleet sizes\n\nThe mean worst-off's profit and seconds. The paper had other instances.\n")
    print_header(
        "Customers", "Vehicles", "Count", "Paper, agents", "Paper, central", *(f"`{m}`" for m in METHODS)
    )
    for size in dict.fromkeys(label[:2] for label in outcomes):
        labels, paper = [label for label in names if label[:2] == size], _PUBLISHED.get(size)
        published = (f"{paper[0]:.2f} ({paper[1]:.1f})", shown(paper[2]) or "no plan") if paper else ("", "")
        columns = ([outcomes.get((*label, method)) for label in labels] for method in METHODS)
        print_row(*size, len(labels), *published, *map(_cell, columns))
    return {}


def _cell(runs: list[Measurement | None]) -> str:
    outcomes = list(filter(None, runs))
    if len(outcomes) < len(runs):
        return ""
    worst = shown_mean(map(full_worst, outcomes)) or "some unserved"
    return f"{worst} ({shown_mean((outcome.seconds for outcome in outcomes), '.1f')})"
