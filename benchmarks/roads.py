"""How long fetching the roads between 1,000 customers takes, from a real OSRM on loopback.

Run it as `python -m benchmarks.roads`, after `scripts/install-servers`.
"""

import argparse
import json
import logging
import os
import random
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dimasa
from dimasa.formats.roads.new_places import new_row
from tests.osrm import RunningOsrm, crossing, prepare_map

STREETS = 15
"""OSRM takes very long to prepare a large grid, in which so many ways are equally short."""


@contextmanager
def measured(title: str, osrm: RunningOsrm) -> Iterator[None]:
    began, asked = time.monotonic(), len(osrm.tables)
    yield
    print(f"| {title} | {time.monotonic() - began:.2f} | {len(osrm.tables) - asked} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--customers", type=int, default=1000)
    count = parser.parse_args().customers
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    dice = random.Random(0)
    places = [crossing(dice.randrange(STREETS), dice.uniform(0, STREETS - 1)) for _ in range(count + 2)]
    readings = {"With an empty cache": count, "Again": count, "With one more customer": count + 1}
    with tempfile.TemporaryDirectory() as name:
        folder, os.environ["DIMASA_CACHE"] = Path(name), name
        with RunningOsrm(prepare_map(folder, STREETS), folder / "osrm.log") as osrm:
            for title, size in readings.items():
                customers = [{"id": f"c{n}", "revenue": 9, **place} for n, place in enumerate(places[:size])]
                document = {"depot": crossing(0, 0), "customers": customers, "vehicles": [{"id": "V"}]}
                (folder / "day.json").write_text(json.dumps(document))
                with measured(title, osrm):
                    problem = dimasa.read_problem(folder / "day.json", osrm=osrm.address)
            order = dimasa.Customer("new", dimasa.Place(**places[-1]), 9)
            with measured("A new address in mid-day", osrm):
                assert not new_row(problem.territory, order, osrm.address).row.estimated


if __name__ == "__main__":
    main()
