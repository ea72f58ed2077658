"""A small day with clock times, a break, awkward names and an order that nobody can serve."""

from functools import cache

import dimasa
from dimasa.formats.problem.parser import parse_problem

FORMULA, MARKUP = "=1+1", '<img src=x onerror="alert(1)">&amp;'
ADDRESS = "+44 1632 960123; </td><b>Müller</b>"

DOCUMENT = {
    "name": "Hay & <straw>",
    "depot": {"lat": 52.0, "lon": -1.0, "window": ["07:00", "18:00"]},
    "customers": [
        {
            "id": FORMULA,
            "lat": 52.09,
            "lon": -1.0,
            "revenue": 90,
            "service": 60,
            "window": ["08:00", "08:00"],
        },
        {"id": "007", "lat": 52.18, "lon": -1.0, "revenue": 80, "service": 30, "window": ["10:00", "11:00"]},
        {"id": MARKUP, "lat": 52.0, "lon": -0.9, "revenue": 77, "service": 20, "needs": ["mower"]},
        {"id": "Far Moor", "lat": 52.3, "lon": -1.2, "revenue": 60, "needs": ["baler"], "optional": True},
    ],
    "vehicles": [
        {"id": "Ana", "speed": 30, "break": {"duration": 25, "window": ["09:00", "09:00"]}},
        {"id": "../Bo", "speed": 30, "tools": ["mower"], "shift": ["13:00", "17:00"]},
        {"id": "Cyril", "speed": 30, "shift": ["17:50", "18:00"]},
    ],
}


def problem(**changes) -> dimasa.Problem:
    parsed = parse_problem(DOCUMENT | changes, "sample")
    details = {"007": {"Phone": ADDRESS, "Vehicle": "ask for Bo"}, MARKUP: {"Gate": "code 4711"}}
    return dimasa.Problem(parsed.territory, parsed.vehicles, parsed.name, details)


@cache
def plan() -> dimasa.Plan:
    return dimasa.plan(problem(), transport="direct")


@cache
def day() -> dimasa.DayReport:
    """An order is cancelled with Ana on her way there, a new one comes, and Bo breaks down after his work."""
    late = dimasa.Customer("Latecomer", dimasa.Place(lat=52.1, lon=-1.1), revenue=70)
    events = [
        dimasa.Cancel("007", 9.6 * 60),
        dimasa.NewCustomer(late, 9.7 * 60),
        dimasa.Breakdown("../Bo", 815),
    ]
    return dimasa.run(problem(), events=events, first_plan=plan(), transport="direct")
