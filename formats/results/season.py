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
from dimasa.routing.plan import FairTo
from dimasa.routing.season import Booking, Season
from dimasa.routing.wording import counted

SEASON_VERSION = 1
_SUFFIXES = (".html", ".xlsx", ".csv", ".json")


def require_season_destination(path: FilePath) -> None:
    known_suffix(path, _SUFFIXES)
    require_writable(path)


def write_season(season: Season, path: FilePath, name: str) -> None:
    match known_suffix(path, _SUFFIXES):
        case ".html":
            write_text(path, season_page(season, name))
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
        "days": [_day_document(booking) for booking in season.bookings],
    }


def _day_document(booking: Booking) -> dict[str, object]:
    earnings = booking.earnings
    parts = {
        "transfers": {e.vehicle: e.transfer for e in earnings if e.transfer is not None},
        "corrections": [{"vehicle": e.vehicle, **asdict(c)} for e in earnings for c in e.corrections],
    }
    document = {"day": booking.day, "driven": booking.driven, "profits": booking.profits}
    return document | {name: part for name, part in parts.items() if part}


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
    leads = [account.lead for account in season.accounts()]
    days, spread = counted(len(season.bookings), "day"), money(max(leads) - min(leads))
    last = season.bookings[-1]
    whose = "the owners'" if last.fair_to is FairTo.OWNER else "the"
    return f'After {days}, the last of them "{last.day}", {whose} standings are {spread} apart.'


def season_page(season: Season, name: str) -> str:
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
