"""Booking days, and all else that is done with a ledger."""

import time
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path

from dimasa.formats.errors import InputError
from dimasa.formats.files import FilePath
from dimasa.formats.ledger.bookings import booking_of, is_bookable, work_of
from dimasa.formats.ledger.corrections import corrections_for
from dimasa.formats.ledger.database import DATABASE_SUFFIX, LedgerDatabase
from dimasa.formats.ledger.json_file import JsonLedger
from dimasa.formats.ledger.statements import date_in, not_booked, read_contents, read_statement
from dimasa.formats.ledger.storage import Storage
from dimasa.formats.limits import MAX_MAGNITUDE
from dimasa.formats.parsing import values
from dimasa.routing.day.report import DayReport
from dimasa.routing.model import ClockTimes, Problem
from dimasa.routing.ownership import Ownership
from dimasa.routing.plan import FairTo, Plan
from dimasa.routing.season import Booking, Season
from dimasa.routing.stated import StatedPlan
from dimasa.routing.statement import Contents, Corrected, CorrectionRequest, Statement, StatementQuery
from dimasa.routing.timezones import today


class Ledger:
    """A season in a file, which the first booking creates. Several processes may share it.

    It is a database if its name ends in `.sqlite`, and otherwise JSON. Every method raises `InputError` for a
    damaged file, and leaves it as it is.
    """

    def __init__(self, path: FilePath) -> None:
        self.path = Path(path)

    def season(self) -> Season:
        with self._opened() as storage:
            return storage.since(None)

    def booking(self, day: str) -> Booking | None:
        with self._opened() as storage:
            return storage.since(_named(day)).booking(_named(day))

    def carry(self, problem: Problem, day: str, fair_to: FairTo | str = FairTo.VEHICLE) -> Problem:
        """`problem`, with what each member has from the days before `day` as `carried`."""
        ownership = Ownership.of(problem.vehicles, values.argument("fair_to", fair_to, values.one_of(FairTo)))
        with self._opened() as storage:
            season = storage.since(_named(day))
        carried = season.carried((vehicle.member for vehicle in problem.vehicles), _named(day), ownership)
        self._require_within_limit(
            carried, "take the last days out with `dimasa ledger --undo DAY`, or begin a new ledger"
        )
        return problem.carrying(carried)

    def book(self, plan: Plan | StatedPlan, problem: Problem, day: str) -> Booking | None:
        """Book a plan or a day report of `problem`, as that was before `carry`.

        Returns the earlier booking of `day` whose place it took, if there was one.
        """
        if not is_bookable(plan):
            raise InputError("plan", "a day that was cut short, or had no vehicle, cannot be booked")
        return self._book(plan, problem, _named(day), replaces=True)

    def book_once(self, report: DayReport, problem: Problem, day: str) -> bool:
        """Book a day that has ended, unless it is booked or had no vehicle. A crash may repeat this."""
        ended = replace(report, finished=True)
        return is_bookable(ended) and self._book(ended, problem, _named(day), replaces=False) is None

    def correct(self, request: CorrectionRequest) -> Corrected:
        """Book a correction beside a day's profits. Later standings follow."""
        with self._opened(to_change=self.path.exists()) as storage:
            season, booking = self._from(storage, request.day)
            made = {e.vehicle: c for e in booking.earnings for c in e.corrections if c.id == request.id}
            if not made:
                made = corrections_for(request, booking, storage, str(self.path))
                self._replace(storage, season, booking.corrected(made), "nothing is corrected")
        return next(Corrected(v, c.amount, c.transfer is not None) for v, c in made.items() if c.amount)

    def contents(self) -> Contents:
        with self._opened() as storage:
            return read_contents(storage)

    def statement(self, query: StatementQuery) -> Statement:
        with self._opened() as storage:
            return read_statement(storage, query, str(self.path))

    def undo(self, day: str) -> Booking:
        """Take a day out of the season, and return what was booked for it."""
        # A misspelt name must not leave a file behind.
        with self._opened(to_change=self.path.exists()) as storage:
            season, booking = self._from(storage, day)
            storage.replace(season, season.without(booking.day))
        return booking

    def export(self, path: FilePath) -> None:
        """Save the season for people, in the format that the extension names: HTML, Excel, CSV or JSON."""
        from dimasa.formats.results.season import write_season

        write_season(self.season(), path, self.path.stem)

    def copy_to(self, path: FilePath) -> None:
        """Into another ledger, which has no days yet."""
        with self._opened() as source, Ledger(path)._opened(to_change=True) as target:
            if target.dates():
                raise InputError(str(path), "this ledger has days already; name a new file")
            season, dates = source.since(None), source.dates()
            target.replace(Season(), season)
            for booking in season.bookings:
                work = {v: own for v in booking.profits if (own := source.work(booking.day, v))}
                target.keep_work(booking.day, dates[booking.day], work)

    def _opened(self, *, to_change: bool = False) -> AbstractContextManager[Storage]:
        if self.path.suffix.lower() == DATABASE_SUFFIX:
            return LedgerDatabase.opened(self.path, to_change=to_change)
        return JsonLedger.opened(self.path, to_change=to_change)

    def _from(self, storage: Storage, day: str) -> tuple[Season, Booking]:
        season = storage.since(_named(day))
        if (booking := season.booking(_named(day))) is None:
            raise not_booked(day, list(storage.dates()), str(self.path))
        return season, booking

    def _book(self, plan: Plan | StatedPlan, problem: Problem, day: str, *, replaces: bool) -> Booking | None:
        booking, clock = booking_of(plan, problem, day), problem.territory.clock or ClockTimes()
        with self._opened(to_change=True) as storage:
            season = storage.since(day)
            if (earlier := season.booking(day)) is None or replaces:
                remedy = f'"{day}" is not booked. Begin a new ledger, with money in a larger unit'
                self._replace(storage, season, booking, remedy)
                date = clock.date or date_in(day) or today(clock, time.time()).isoformat()
                storage.keep_work(day, date, work_of(plan, problem))
        return earlier

    def _replace(self, storage: Storage, season: Season, booking: Booking, remedy: str) -> None:
        booked = season.booked(booking)
        self._require_within_limit({v: balance.standing for v, balance in booked.balances().items()}, remedy)
        storage.replace(season, booked)

    def _require_within_limit(self, standings: dict[str, float], remedy: str) -> None:
        for vehicle, standing in standings.items():
            if abs(standing) > MAX_MAGNITUDE:
                raise InputError(
                    str(self.path),
                    f'a standing of {standing:,.2f} for "{vehicle}" is beyond the {MAX_MAGNITUDE:,.0f} '
                    f"that a day can carry; {remedy}",
                )


def _named(day: str) -> str:
    return values.argument("day", day, values.name).strip()
