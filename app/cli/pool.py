"""A pool's settlement, as `plan`, `run` and `coordinator` print it."""

from rich.console import Console

from dimasa.cli.printing import print_line, print_table
from dimasa.formats.results.plan_tables import pool_table
from dimasa.formats.results.table import as_text
from dimasa.formats.results.wording import pool_summary
from dimasa.routing.plan import Plan


def print_pool(console: Console, plan: Plan) -> None:
    if plan.is_pooled:
        table = pool_table(plan)
        member, *figures = map(str.capitalize, table.headings)
        console.print()
        print_table(console, [member], figures, (map(as_text, row) for row in table.rows))
        print_line(console, pool_summary(plan))
