"""Trade-offs for people: as a table, as documents and as a page with a chart."""

import re
from collections.abc import Sequence
from pathlib import Path

from dimasa.formats.files import write_text
from dimasa.formats.parsing.json_text import format_json
from dimasa.formats.plan import PLAN_VERSION
from dimasa.formats.results.documents import result_document
from dimasa.formats.results.pages import render
from dimasa.formats.results.scales import Scale, colour
from dimasa.formats.results.table import Money, ResultTable
from dimasa.routing.model import Problem
from dimasa.routing.tradeoffs.front import Tradeoff
from dimasa.routing.wording import counted

_PLAN_NAME = re.compile(r"plan-\d+\.json")
_COUNTS = ("vehicles_used", "distance", "waiting")


def front_document(front: Sequence[Tradeoff], problem: Problem) -> dict[str, object]:
    return {"version": PLAN_VERSION, "plans": [_document(tradeoff, problem) for tradeoff in front]}


def front_table(front: Sequence[Tradeoff]) -> ResultTable:
    rows = tuple(
        (n, t.vehicles_used, Money(t.distance), Money(t.waiting), Money(t.plan.total_profit))
        for n, t in enumerate(front, 1)
    )
    return ResultTable("Plans", ("plan", "vehicles", "distance", "waiting", "total profit"), rows)


def front_summary(front: Sequence[Tradeoff], problem: Problem) -> str:
    customers = len(problem.territory.customers)
    return (
        f"{counted(len(front), 'plan')} for {customers - len(front[0].plan.unserved)} of "
        f"{counted(customers, 'customer')}. No other that was found is as good on all three counts; "
        "nothing is proved."
    )


def write_front(front: Sequence[Tradeoff], folder: Path, problem: Problem) -> None:
    """`front.html` and each `plan-N.json`, in place of those of an earlier front."""
    folder.mkdir(exist_ok=True)
    paths = [folder / f"plan-{number}.json" for number in range(1, len(front) + 1)]
    for path, tradeoff in zip(paths, front, strict=True):
        write_text(path, format_json(_document(tradeoff, problem)))
    write_text(folder / "front.html", _page(front, problem))
    for path in set(folder.iterdir()).difference(paths):
        if _PLAN_NAME.fullmatch(path.name) and path.is_file() and b'"vehicles_used"' in path.read_bytes():
            path.unlink()


def _document(tradeoff: Tradeoff, problem: Problem) -> dict[str, object]:
    return result_document(tradeoff.plan, problem) | {name: getattr(tradeoff, name) for name in _COUNTS}


def _page(front: Sequence[Tradeoff], problem: Problem) -> str:
    fleets = sorted({tradeoff.vehicles_used for tradeoff in front})
    return render(
        "front.html",
        name=problem.name,
        summary=front_summary(front, problem),
        table=front_table(front),
        curves=[
            (used, colour(index), [(n, t) for n, t in enumerate(front, 1) if t.vehicles_used == used])
            for index, used in enumerate(fleets)
        ],
        distances=Scale.over(tradeoff.distance for tradeoff in front).padded(),
        waits=Scale.over([0.0, *(tradeoff.waiting for tradeoff in front)]).padded(),
    )
