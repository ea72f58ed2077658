"""A season for people: as tables, as a document and as a page with a chart."""

from dataclasses import asdict

from dimasa.formats.files import FilePath, require_writable, write_bytes, write_text
from dimasa.formats.parsing.json_text import format_json
from dimasa.formats.results.csv_table import csv_bytes
from dimasa.formats.results.pages import render
from dimasa.formats.results.saving import known_suffix
from dimasa.formats.results.scales import Scale, colour
from dimasa.formats.results.table import Difference, Money, ResultTable
from dimasa.formats.results.wording import money
from dimasa.routing.season import Season
from dimasa.routing.wording import counted

SEASON_VERSION = 1
_SUFFIXES = (".html", ".xlsx", ".csv", ".json")


def require_season_destination(path: FilePath) -> None:
    known_suffix(path, _SUFFIXES)
    require_writable(path)


def write_season(season: Season, path: FilePath, name: str) -> None:
    match known_suffix(path, _SUFFIXES):
        case ".html":
            write_text(path, _page(season, name))
        case ".xlsx":
            from dimasa.formats.results.workbook import workbook_bytes

            write_bytes(path, workbook_bytes([accounts_table(season), days_table(season)]))
        case ".csv":
            write_bytes(path, csv_bytes(days_table(season)))
        case _:
            write_text(path, format_json(season_document(season)))


def season_document(season: Season) -> dict[str, object]:
    return {
        "version": SEASON_VERSION,
        "members": [asdict(account) for account in season.accounts()],
        "days": [{"day": b.day, "driven": b.driven, "profits": b.profits} for b in season.bookings],
    }


def accounts_table(season: Season) -> ResultTable:
    accounts = season.accounts()
    rows = tuple(
        (a.vehicle, a.days, Money(a.earned), Money(a.standing), Difference(a.lead)) for a in accounts
    )
    return ResultTable("Members", ("vehicle", "days", "earned", "standing", "lead"), rows)


def days_table(season: Season) -> ResultTable:
    """A column for each member, which is empty on a day of absence."""
    members = [account.vehicle for account in season.accounts()]
    rows = []
    for booking in season.bookings:
        profits = {vehicle: Money(profit) for vehicle, profit in booking.profits.items()}
        rows.append((booking.day, "driven" if booking.driven else "planned", *map(profits.get, members)))
    return ResultTable("Days", ("day", "booked as", *members), tuple(rows))


def season_summary(season: Season) -> str:
    if not season.bookings:
        return "No day is booked."
    standings = [account.standing for account in season.accounts()]
    days, spread = counted(len(season.bookings), "day"), money(max(standings) - min(standings))
    return f'After {days}, the last of them "{season.bookings[-1].day}", the standings are {spread} apart.'


def _page(season: Season, name: str) -> str:
    accounts = season.accounts()
    leads = Scale.over([0.0, *(lead for account in accounts for lead in account.leads if lead is not None)])
    return render(
        "season.html",
        name=name,
        summary=season_summary(season),
        members=[(account, colour(index)) for index, account in enumerate(accounts)],
        leads=leads.padded(),
        days=days_table(season),
    )
