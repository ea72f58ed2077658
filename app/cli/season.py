"""A season in the terminal."""

from rich.console import Console

from dimasa.cli.printing import print_line, print_table
from dimasa.formats.results.scales import Scale
from dimasa.formats.results.season import accounts_table, season_summary
from dimasa.formats.results.table import as_text
from dimasa.routing.season import Season

_BLOCKS, _PLAIN_BLOCKS = "▁▂▃▄▅▆▇█", "_.-=^"
_PLOTTED_DAYS = 24
_LISTED_DAYS = 5


def print_season(season: Season) -> None:
    console = Console()
    if season.bookings:
        table = accounts_table(season)
        member, *figures = map(str.capitalize, table.headings)
        plots = _plots(season, _PLAIN_BLOCKS if console.options.ascii_only else _BLOCKS)
        rows = ([*map(as_text, row), plot] for row, plot in zip(table.rows, plots, strict=True))
        print_table(console, [member], [*figures, "Lead, day by day"], rows)
        days = [booking.day for booking in season.bookings]
        earlier = "..., " if len(days) > _LISTED_DAYS else ""
        print_line(console, f"Days: {earlier}{', '.join(days[-_LISTED_DAYS:])}")
    print_line(console, season_summary(season))


def _plots(season: Season, blocks: str) -> list[str]:
    """The latest days of each member's lead, all on one scale."""
    leads = [account.leads[-_PLOTTED_DAYS:] for account in season.accounts()]
    scale = Scale.over(lead for own in leads for lead in own if lead is not None)

    def block(lead: float | None) -> str:
        return " " if lead is None else blocks[round(scale.percent(lead) / 100 * (len(blocks) - 1))]

    return ["".join(map(block, own)) for own in leads]
