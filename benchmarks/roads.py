"""How long fetching the roads between 1,000 customers takes, from a real OSRM on loopback.

Run it as `python -m benchmarks.roads`, after `scripts/install-servers`.
"""

import json
import logging
import os
import random
import tempfile
import time
from pathlib import Path

import dimasa
from dimasa.formats.roads.new_places import new_row
from tests.osrm import RunningOsrm, crossing, prepare_map

CUSTOMERS, STREETS = 1000, 60


def main() -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    dice = random.Random(0)
    places = [crossing(dice.randrange(STREETS), dice.uniform(0, STREETS - 1)) for _ in range(CUSTOMERS + 2)]
    with tempfile.TemporaryDirectory() as name:
        folder, os.environ["DIMASA_CACHE"] = Path(name), name
        with RunningOsrm(prepare_map(folder, STREETS), folder / "osrm.log") as osrm:
            for title, count in (("All", CUSTOMERS), ("Again", CUSTOMERS), ("One more", CUSTOMERS + 1)):
                customers = [{"id": f"c{n}", "revenue": 9, **place} for n, place in enumerate(places[:count])]
                document = {"depot": crossing(0, 0), "customers": customers, "vehicles": [{"id": "V"}]}
                (folder / "day.json").write_text(json.dumps(document))
                began, asked = time.monotonic(), len(osrm.tables)
                problem = dimasa.read_problem(folder / "day.json", osrm=osrm.address)
                print(f"{title}: {time.monotonic() - began:.2f} s, {len(osrm.tables) - asked} tables")
            began = time.monotonic()
            added = new_row(
                problem.territory, dimasa.Customer("new", dimasa.Place(**places[-1]), 9), osrm.address
            )
            print(f"A row in mid-day: {time.monotonic() - began:.2f} s, estimated: {added.row.estimated}")


if __name__ == "__main__":
    main()
