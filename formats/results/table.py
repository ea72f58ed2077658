"""A table whose cells know what they are, so that each format can show them in its own way."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from dimasa.formats.results.wording import money, quantity, signed


class Money(float):
    pass


class Difference(Money):
    """Shown with its sign."""


class Time(float):
    """A moment of the day, in the model's own unit."""


Cell = str | float | None


@dataclass(frozen=True)
class ResultTable:
    title: str
    headings: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]

    @classmethod
    def of(
        cls, title: str, always: Sequence[str], if_used: Sequence[str], rows: Iterable[Mapping[str, Cell]]
    ) -> "ResultTable":
        """From rows by heading. A column of `if_used` is left out when it would be empty."""
        rows = list(rows)
        used = (heading for heading in if_used if any(row.get(heading) not in (None, "") for row in rows))
        headings = (*always, *used)
        return cls(title, headings, tuple(tuple(map(row.get, headings)) for row in rows))


def as_text(cell: Cell) -> str:
    match cell:
        case str():
            return cell
        case Difference():
            return signed(cell)
        case Money():
            return money(cell)
    return quantity(cell)
