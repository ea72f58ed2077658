"""Gossip on the 29 instances of the thesis's appendix A, against our optimum and its table 4.6."""

import re
from collections import defaultdict
from collections.abc import Iterator
from statistics import mean

import dimasa
from benchmarks.harness import print_header, print_row
from benchmarks.thesis.runner import Runner, left_out

_MOST_GAPS = {"C": 0.011, "R": 0.086, "RC": 0.016}
_CUSTOMERS, _CAPACITY = 25, 200


def instances(appendix: str) -> Iterator[tuple[str, dimasa.Problem]]:
    """Each vehicle starts at a depot of its own, and all end at node 0."""
    tables: defaultdict[tuple[str, int], list[list[int]]] = defaultdict(list)
    for name, fleet, text in re.findall(r"MD (\w+) D = (\d+)(.*?)(?=MD \w+ D|\Z)", appendix, re.DOTALL):
        rows = re.findall(r"^(?:\d+ ){6}\d+ *$", text, re.MULTILINE)
        tables[name, int(fleet)] += ([*map(int, row.split())] for row in rows)
    for (name, fleet), rows in tables.items():
        if [row[0] for row in rows] != list(range(1 + _CUSTOMERS + fleet)):
            raise ValueError(f"the table of MD {name} is not whole")
        depot, *nodes = (
            dimasa.Customer(f"c{n}", dimasa.Place(x, y), 0, demand, service, dimasa.Window(opens, closes))
            for n, x, y, demand, opens, closes, service in rows
        )
        starts = enumerate(nodes[_CUSTOMERS:], 1)
        vehicles = tuple(dimasa.Vehicle(f"v{n}", capacity=_CAPACITY, start=at.place) for n, at in starts)
        yield (
            name,
            dimasa.Problem(dimasa.Territory(depot.place, tuple(nodes[:_CUSTOMERS]), depot.window), vehicles),
        )


def report(runner: Runner) -> dict[str, bool]:
    print()
    print_header(
        "Instance", "Vehicles", "Optimum", "Proved", "Left out", "Gossip", "Left out", "Gap", "Seconds"
    )
    gaps: defaultdict[str, list[float]] = defaultdict(list)
    served_as_many = []
    for name, problem in instances(runner.thesis("Table A.1: Benchmark", "Table B.1")):
        if not runner.chooses(name):
            continue
        best, (_, day) = runner.shortest(problem), runner.day(problem)
        gaps[name.rstrip("0123456789")].append(gap := day.total_profit / best.total_profit - 1)
        served_as_many.append(len(day.unserved) <= len(best.unserved))
        optimum = f"{-best.total_profit:.2f}", "yes" if best.status is dimasa.Status.OPTIMAL else "no"
        gossip = f"{-day.total_profit:.2f}", left_out(day), f"{gap:z.2%}", f"{day.stats.seconds:.1f}"
        print_row(f"`{name}`", len(problem.vehicles), *optimum, left_out(best), *gossip)
    findings = {
        f"MD {kind}1: a mean gap of {mean(found):z.2%} on {len(found)}, against {_MOST_GAPS[kind]:.1%}.": (
            mean(found) <= _MOST_GAPS[kind]
        )
        for kind, found in gaps.items()
    }
    text = f"Gossip serves as many as the optimum on {sum(served_as_many)} of {len(served_as_many)}."
    return findings | {text: all(served_as_many)} if gaps else {}
