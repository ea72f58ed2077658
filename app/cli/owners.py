"""The owners' sums, as the commands print them."""

from rich.console import Console

from dimasa.cli.printing import print_line, print_table
from dimasa.formats.results.owners import owners_table
from dimasa.formats.results.table import as_text
from dimasa.formats.results.wording import fairness_used
from dimasa.routing.day.status import DayStatus
from dimasa.routing.plan import Plan


def print_owners(console: Console, result: Plan | DayStatus) -> None:
    if result.owners:
        table = owners_table(result.owners, result if isinstance(result, Plan) else None)
        owner, vehicles, *figures = map(str.capitalize, table.headings)
        console.print()
        print_table(console, [owner, vehicles], figures, (map(as_text, row) for row in table.rows))
        print_line(console, fairness_used(result.fair_to))
