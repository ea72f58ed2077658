"""The file that keeps a season's earnings."""

import hashlib
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path

from filelock import BaseFileLock, FileLock

from dimasa.formats.errors import Faults, InputError
from dimasa.formats.files import FilePath, read_bytes, write_text
from dimasa.formats.limits import MAX_BOOKINGS, MAX_EARNINGS, MAX_MAGNITUDE, MAX_VEHICLES
from dimasa.formats.parsing import values
from dimasa.formats.parsing.json_text import format_json, parse_json
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.routing.day.report import DayReport, DayRoute
from dimasa.routing.model import Problem
from dimasa.routing.plan import Plan, Route
from dimasa.routing.season import Booking, Earning, Season

LEDGER_VERSION = 1
# More than any route can earn or cost, and little enough that no sum overflows.
_profit = values.between(-1e24, 1e24)


class Ledger:
    """A season in a JSON file, which the first booking creates. Several processes may share it.

    Every method raises `InputError` for a damaged file, and leaves it as it is.
    """

    def __init__(self, path: FilePath) -> None:
        self.path = Path(path)

    def season(self) -> Season:
        if not self.path.exists():
            return Season()
        if not (content := read_bytes(self.path, may_be_empty=True)).strip():
            remedy = "restore it from a backup, or delete it to begin a new season"
            raise InputError(str(self.path), f"the ledger is empty; {remedy}")
        return _parse(parse_json(content, str(self.path)), str(self.path))

    def carry(self, problem: Problem, day: str) -> Problem:
        """`problem`, with what each member has from the days before `day` as `carried`."""
        carried = self.season().carried((vehicle.member for vehicle in problem.vehicles), _named(day))
        self._require_within_limit(
            carried, "take the last days out with `dimasa ledger --undo DAY`, or begin a new ledger"
        )
        return problem.carrying(carried)

    def book(self, plan: Plan, problem: Problem, day: str) -> Booking | None:
        """Book a plan or a day report of `problem`, as that was before `carry`.

        Returns the earlier booking of `day` whose place it took, if there was one.
        """
        if not is_bookable(plan):
            raise InputError("plan", "a day that was cut short, or had no vehicle, cannot be booked")
        stated = {vehicle.id: vehicle.carried for vehicle in problem.vehicles}
        earnings = tuple(Earning(r.vehicle, r.profit, stated.get(r.vehicle, 0.0)) for r in _present(plan))
        booking = Booking(_named(day), earnings, isinstance(plan, DayReport), orders_digest(problem))
        with self._lock():
            season = self.season()
            booked = season.booked(booking)
            self._require_within_limit(
                {account.vehicle: account.standing for account in booked.accounts()},
                f'"{booking.day}" is not booked. Begin a new ledger, with money in a larger unit',
            )
            self._write(booked)
        return season.booking(booking.day)

    def undo(self, day: str) -> Booking:
        """Take a day out of the season, and return what was booked for it."""
        # A misspelt name must not leave a lock file behind.
        with self._lock() if self.path.exists() else nullcontext():
            season = self.season()
            if (booking := season.booking(_named(day))) is None:
                last = f'; the last is "{season.bookings[-1].day}"' if season.bookings else ""
                raise InputError(str(self.path), f'no day "{values.shorten(day)}" is booked{last}')
            self._write(season.without(booking.day))
        return booking

    def export(self, path: FilePath) -> None:
        """Save the season for people, in the format that the extension names: HTML, Excel, CSV or JSON."""
        from dimasa.formats.results.season import write_season

        write_season(self.season(), path, self.path.stem)

    def _require_within_limit(self, standings: Mapping[str, float], remedy: str) -> None:
        for vehicle, standing in standings.items():
            if abs(standing) > MAX_MAGNITUDE:
                raise InputError(
                    str(self.path),
                    f'a standing of {standing:,.2f} for "{vehicle}" is beyond the {MAX_MAGNITUDE:,.0f} '
                    f"that a day can carry; {remedy}",
                )

    def _write(self, season: Season) -> None:
        """Never a file that could not be read again."""
        earnings = sum(len(booking.earnings) for booking in season.bookings)
        if len(season.bookings) > MAX_BOOKINGS or earnings > MAX_EARNINGS:
            limits = f"{MAX_BOOKINGS:,} days or {MAX_EARNINGS:,} members' days"
            raise InputError(str(self.path), f"a ledger holds no more than {limits}; begin a new one")
        days = [asdict(booking) for booking in season.bookings]
        write_text(self.path, format_json({"version": LEDGER_VERSION, "days": days}))

    def _lock(self) -> BaseFileLock:
        """The lock is on a file of its own, because each write replaces the ledger's."""
        path = self.path.resolve()
        # Strictly, for filelock would create a directory that is misspelt.
        return FileLock(path.parent.resolve(strict=True) / f"{path.name}.lock")


def is_bookable(plan: Plan) -> bool:
    return bool(_present(plan)) and (plan.finished if isinstance(plan, DayReport) else True)


def _present(plan: Plan) -> list[Route]:
    """A vehicle that broke down before it made any stop took no part in the day."""
    return [
        route for route in plan.routes if not route.broken or (isinstance(route, DayRoute) and route.stops)
    ]


def orders_digest(problem: Problem) -> str:
    """It stays the same when only times, rules or the fleet change, as they do when a day is rerun."""
    orders = sorted((customer.id, float(customer.revenue)) for customer in problem.territory.customers)
    return hashlib.sha256(ascii(orders).encode()).hexdigest()[:16]


def _named(day: str) -> str:
    return values.argument("day", day, values.name).strip()


def _parse(document: object, source: str) -> Season:
    faults = Faults(source)
    record = ObjectReader.top(document, faults, LEDGER_VERSION)
    if not record.has("days"):
        raise InputError(source, 'this is not a ledger: it has no "days"')
    bookings: dict[str, Booking] = {}
    for entry in record.children("days", MAX_BOOKINGS):
        booking = _booking(entry)
        if bookings.setdefault(booking.day, booking) is not booking:
            entry.fault("is booked twice", "day")
    record.refuse_unknown()
    faults.raise_if_any()
    return Season(tuple(bookings.values()))


def _booking(record: ObjectReader) -> Booking:
    day = record.identity("day")
    earnings: dict[str, Earning] = {}
    for entry in record.children("earnings", 2 * MAX_VEHICLES, at_least_one=True):
        earning = Earning(
            entry.identity("vehicle"),
            entry.required("profit", _profit, 0.0),
            entry.optional("carried", values.number, 0.0),
        )
        if earnings.setdefault(earning.vehicle, earning) is not earning:
            entry.fault("is booked twice on this day", "vehicle")
        entry.refuse_unknown()
    driven, orders = record.optional("driven", values.flag, False), record.optional("orders", values.text, "")
    record.refuse_unknown()
    return Booking(day, tuple(earnings.values()), driven, orders)
