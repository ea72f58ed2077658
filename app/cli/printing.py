"""Tables and lists as the commands print them."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from dimasa.cli.terminal import printable


def print_table(
    console: Console, words: Iterable[str], figures: Iterable[str], rows: Iterable[Iterable[str]]
) -> None:
    """`words` head the columns that may wrap, and `figures` those that follow them."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in words:
        table.add_column(heading, overflow="fold")
    for heading in figures:
        table.add_column(heading, justify="right", no_wrap=True)
    for cells in rows:
        table.add_row(*(Text(printable(cell)) for cell in cells))
    console.print(table, "")


def print_list(console: Console, heading: str, entries: Iterable[str], style: str) -> None:
    if lines := list(entries):
        print_line(console, f"{heading}:", style)
        for line in lines:
            print_line(console, f"  {line}")


def print_line(console: Console, line: str, style: str = "") -> None:
    # As `Text`, a name such as "[red]" is not taken for markup. The terminal does the wrapping.
    console.print(Text(printable(line), style), soft_wrap=True)
