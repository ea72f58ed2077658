"""Whatever is done to a good file, it is read or refused. DIMASA_FUZZ_ROUNDS makes the search longer."""

import csv
import io
import json
import os
import random
import re
import zipfile
from contextlib import suppress

import pytest

from dimasa import InputError, read_events, read_plan, read_problem
from dimasa.formats.parsing.json_text import format_json
from dimasa.formats.problem.document import problem_document
from tests.formats.instances.test_cordeau_and_waste import CORDEAU, WASTE
from tests.formats.instances.test_li_lim import INSTANCE
from tests.formats.instances.test_solomon_vrplib import SOLOMON, VRPLIB
from tests.formats.problem.test_matrices import DISTANCES, DURATIONS, OSRM
from tests.formats.reading import CUSTOMERS, DOCUMENT, VEHICLES, workbook
from tests.formats.tables.test_events_and_plans import EVENTS
from tests.formats.test_pickups import PAIR, PLAIN, day

pytestmark = pytest.mark.filterwarnings("ignore::dimasa.formats.errors.InputWarning")

ROUNDS = int(os.environ.get("DIMASA_FUZZ_ROUNDS", "150"))
WORD = re.compile(rb"[\w.:+-]+")
AWKWARD = (
    *"\"',;\t\r\n\0-:[]{}=²٣",
    *[
        "0",
        "-1",
        "1e999",
        "nan",
        "inf",
        "1.250",
        "1,250",
        "null",
        "true",
        "[]",
        "{}",
        "[[]]",
        "depot",
        "id",
        "demand_2",
        "window",
        "start",
        "total",
    ],
    *[
        "24:00",
        "999:59",
        "12:00+14:00",
        "1970-01-01",
        "2199-12-31T23:59Z",
        "31/02/26",
        "07:00-09:00;1-2",
        "1e9h",
        "--1",
    ],
    "",
    "9" * 400,
    "9" * 5000,
)


def damaged(content: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.randint(1, 3)):
        spans = [word.span() for word in WORD.finditer(content)] or [(0, 0)]
        (start, end), (other, other_end) = rng.choice(spans), rng.choice(spans)
        awkward = rng.choice(AWKWARD).encode()
        lines = content.splitlines(keepends=True)
        content = rng.choice(
            [
                *[content[:start] + awkward + content[end:]] * 4,
                content[:start] + content[other:other_end] + content[end:],
                content[:start] + rng.randbytes(2) + content[start:],
                content[:start] + content[other:],
                b"".join(rng.sample(lines, len(lines))[1:]),
            ]
        )
    return content


def damaged_workbook(content: bytes, rng: random.Random) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        victim = rng.choice([name for name in old.namelist() if "sheet" in name or "workbook" in name])
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if name == victim else old.read(name))
    return damaged(file.getvalue(), rng) if rng.random() < 0.1 else file.getvalue()


BOOK = workbook(
    Customers=csv.reader(io.StringIO(CUSTOMERS)), Vehicles=[["id", "speed", "start"], ["v", 30, "depot"]]
)
SAMPLES = {
    "problem.csv": CUSTOMERS,
    "problem.json": json.dumps(DOCUMENT | {"date": "2026-05-04"}),
    "problem.txt": SOLOMON,
    "problem.pairs.txt": INSTANCE,
    "problem.pairs.json": json.dumps(day(PAIR, PLAIN | {"pickup": {"at": "A"}})),
    "problem.pairs.csv": "id,lat,lon,revenue,pickup_lat,pickup_lon,pickup_place,Pickup from,pickup address\n"
    "depot,52,11\nA,52.1,11.2,9,52.2,11.1,,08:00,Mill\nB,52.3,11.3,9,,,depot\n",
    "events.pairs.csv": "type,customer,lat,lon,revenue,pickup_lat,pickup_lon,pickup_place,pickup_window\n"
    "new_customer,C,52,11,9,52.2,11.1,,08:00-09:00\nchange,007,,,,,,depot\n",
    "problem.vrp": VRPLIB,
    "problem.waste": WASTE,
    "problem.cordeau": CORDEAU,
    "problem.xlsx": BOOK,
    "vehicles.csv": VEHICLES,
    "distances.csv": DISTANCES,
    "durations.csv": DURATIONS,
    "osrm.json": json.dumps(OSRM),
    "events.csv": EVENTS,
    "plan.csv": "vehicle,stop,customer\nAlba,1,007\nAlba,2,Müller\n",
    "plan.sol": "Route #1: 1 2\nRoute #2:\nCost 12.5\n",
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused(save, name):
    whole, fleet = save(DOCUMENT, "whole.json"), save(VEHICLES, "fleet.csv")
    problem, role, sample = read_problem(whole), name.partition(".")[0], SAMPLES[name]

    def read(path):
        if role in ("events", "plan"):
            return (read_events if role == "events" else read_plan)(path, problem)
        if role == "problem":
            found = read_problem(path, vehicles=fleet if name.endswith(".csv") else None)
        else:
            found = read_problem(whole, **{role: path})
        return format_json(problem_document(found))

    assert read(save(sample, name))
    for seed in range(ROUNDS // 5 if sample is BOOK else ROUNDS):
        rng = random.Random(seed)
        with suppress(InputError):
            read(save(damaged_workbook(BOOK, rng) if sample is BOOK else damaged(sample.encode(), rng), name))
