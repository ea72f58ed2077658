"""Trade-offs in the terminal."""

from collections.abc import Iterator, Sequence
from string import ascii_lowercase

from rich.console import Console

from dimasa.cli.printing import print_line, print_list, print_table
from dimasa.formats.results.front import front_summary, front_table
from dimasa.formats.results.scales import Scale
from dimasa.formats.results.table import as_text
from dimasa.formats.results.wording import counted, quantity, with_reason
from dimasa.routing.model import Problem
from dimasa.routing.tradeoffs.front import Tradeoff

_ROWS, _COLUMNS, _MARGIN = 12, 60, 10


def print_front(front: Sequence[Tradeoff], problem: Problem) -> None:
    console, table = Console(), front_table(front)
    print_table(console, [], map(str.capitalize, table.headings), (map(as_text, row) for row in table.rows))
    for line in _chart(front) if len(front) > 1 else ():
        print_line(console, line.rstrip())
    print_line(console, front_summary(front, problem))
    print_list(console, "Not served in plan 1", map(with_reason, front[0].plan.unserved), "yellow")


def _chart(front: Sequence[Tradeoff]) -> Iterator[str]:
    """A letter for each number of vehicles. Where plans coincide, the smallest fleet shows."""
    distances, waits = Scale.over(t.distance for t in front), Scale.over(t.waiting for t in front)
    fleets = sorted({tradeoff.vehicles_used for tradeoff in front})
    letters = {used: ascii_lowercase[index % len(ascii_lowercase)] for index, used in enumerate(fleets)}
    rows = [[" "] * _COLUMNS for _ in range(_ROWS)]
    for tradeoff in reversed(front):
        row = round((1 - waits.percent(tradeoff.waiting) / 100) * (_ROWS - 1))
        column = round(distances.percent(tradeoff.distance) / 100 * (_COLUMNS - 1))
        rows[row][column] = letters[tradeoff.vehicles_used]
    labels = {_ROWS // 2: "Waiting", _ROWS - 1: quantity(waits.least)}
    if any(tradeoff.waiting > waits.least for tradeoff in front):
        labels[0] = quantity(waits.most)
    for row, marks in enumerate(rows):
        yield f"{labels.get(row, ''):>{_MARGIN}} |{''.join(marks)}"
    yield f"{'':{_MARGIN}} +{'-' * _COLUMNS}"
    third = _COLUMNS // 3
    axis = f"{quantity(distances.least):<{third}}{'Distance':^{third}}{quantity(distances.most):>{third}}"
    yield f"{'':{_MARGIN}}  {axis}"
    yield "; ".join(f"{letter}: {counted(used, 'vehicle')}" for used, letter in letters.items())
    yield ""
