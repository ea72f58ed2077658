"""Two large random problems over XMPP, while another program spins on each core. Exits 1 on a miss."""

import argparse
import sys
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

import dimasa
from benchmarks.harness import (
    DIMASA,
    RunFailed,
    busy_cores,
    compile_kernels,
    conclude,
    is_valid_and_full,
    measure,
    print_header,
    print_row,
)
from dimasa.routing.model import Customer, Place, Problem, Territory, Vehicle, Window
from dimasa.routing.travel import travel_matrices

_SIDE, _DAY, _WINDOW, _SERVICE = 100, 800, 200, 10
_MOST_OVERRUN = 1.2


class Size(NamedTuple):
    customers: int
    vehicles: int
    time_limit: float
    has_matrices: bool


SIZES = {"matrices": Size(1000, 90, 30, True), "plane": Size(5000, 500, 60, False)}


def random_problem(size: Size, seed: int, unlike: bool) -> Problem:
    """Vehicles can carry 1.3 to 1.4 times the demand. `unlike`: they differ in capacity, speed and cost."""
    random, count = np.random.default_rng(seed), size.customers
    points = random.uniform(-_SIDE / 2, _SIDE / 2, (count, 2)).round(2).tolist()
    revenues, demands = random.integers(50, 141, count).tolist(), random.integers(1, 21, count).tolist()
    openings = random.integers(_DAY - _WINDOW + 1, size=count).tolist()
    customers = tuple(
        Customer(f"c{number}", Place(*point), revenue, demand, _SERVICE, Window(opens, opens + _WINDOW))
        for number, (point, revenue, demand, opens) in enumerate(
            zip(points, revenues, demands, openings, strict=True)
        )
    )
    territory = Territory(Place(0, 0), customers, Window(0, _DAY))
    capacity = random.uniform(1.3, 1.4) * sum(demands)
    shares, speeds, costs = 1 + unlike * random.uniform(-1, 1, (3, size.vehicles)) * [[0.5], [0.2], [0.3]]
    figures = np.column_stack([capacity * shares / shares.sum(), speeds, costs]).round(3).tolist()
    fleet = tuple(
        Vehicle(f"v{number}", capacity=capacity, speed=speed, cost_per_distance=cost)
        for number, (capacity, speed, cost) in enumerate(figures)
    )
    return Problem(_on_roads(territory, random) if size.has_matrices else territory, fleet)


def _on_roads(territory: Territory, random: np.random.Generator) -> Territory:
    """With no coordinates, and a distance and a duration that differ a little for each way."""
    straight, _ = travel_matrices(territory, [territory.depot, *(c.place for c in territory.customers)])
    distances, durations = (straight * random.uniform(1.0, 1.1, (2, *straight.shape))).round(2)
    customers = tuple(replace(c, place=Place(index=row)) for row, c in enumerate(territory.customers, 1))
    return replace(
        territory, depot=Place(index=0), customers=customers, distances=distances, durations=durations
    )


def _keeps_limit(path: Path, time_limit: float) -> bool:
    command = [*DIMASA, "plan", str(path), "--json", f"--time-limit={time_limit:g}"]
    try:
        with busy_cores():
            plan, seconds, megabytes = measure(command, patience=3 * time_limit)
    except RunFailed as failure:
        print(failure, file=sys.stderr)
        return False
    is_full, broken = (
        is_valid_and_full(path, plan),
        sum(route.get("broken", False) for route in plan["routes"]),
    )
    figures = f"{seconds:.1f}", f"{seconds / time_limit:.2f}", f"{megabytes:.0f}"
    print_row(
        path.stem, "yes" if is_full else "NO", len(plan["unserved"]), broken, plan["worst_profit"], *figures
    )
    return is_full and not broken and seconds <= _MOST_OVERRUN * time_limit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--size", action="append", choices=SIZES, help="default: both")
    parser.add_argument("--fleet", action="append", choices=["alike", "unlike"], help="default: both")
    arguments = parser.parse_args()
    compile_kernels()
    print_header("Problem", "Valid and full", "Unserved", "Broken", "Worst", "Seconds", "Of the limit", "MB")
    findings = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, fleet in product(arguments.size or SIZES, arguments.fleet or ["alike", "unlike"]):
            size, path = SIZES[name], Path(folder, f"{name}_{fleet}.json")
            dimasa.write_problem(random_problem(size, arguments.seed, unlike=fleet == "unlike"), path)
            claim = f"{path.stem}: everybody served, within {_MOST_OVERRUN} times the limit."
            findings[claim] = _keeps_limit(path, size.time_limit)
    conclude(findings)


if __name__ == "__main__":
    main()
