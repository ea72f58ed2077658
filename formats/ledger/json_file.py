"""A ledger in a JSON file, which people can read and edit. It is read and written whole, and has no jobs."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

from dimasa.formats.errors import Faults, InputError
from dimasa.formats.files import read_bytes, write_text
from dimasa.formats.ledger.storage import writers_lock
from dimasa.formats.limits import MAX_BOOKINGS, MAX_CORRECTIONS, MAX_EARNINGS, MAX_VEHICLES
from dimasa.formats.parsing import values
from dimasa.formats.parsing.json_text import format_json, parse_json
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.routing.plan import FairTo
from dimasa.routing.season import Booking, Correction, Earning, Season
from dimasa.routing.statement import Work

LEDGER_VERSION = 2
# More than any route can earn or cost, and little enough that no sum overflows.
_profit = values.between(-1e24, 1e24)
_SINCE_VERSION_2 = {"transfer": None, "owner": None, "corrections": (), "fair_to": FairTo.VEHICLE}
"""With their defaults. A ledger that needs none of them is written as version 1, which any release reads."""


class JsonLedger:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._season = _read(path) if path.exists() else Season()

    @classmethod
    @contextmanager
    def opened(cls, path: Path, *, to_change: bool) -> Iterator["JsonLedger"]:
        with writers_lock(path) if to_change else nullcontext():
            yield cls(path)

    def dates(self) -> dict[str, str | None]:
        return {booking.day: None for booking in self._season.bookings}

    def since(self, day: str | None) -> Season:
        return self._season

    def work(self, day: str, vehicle: str) -> Work | None:
        return None

    def keep_work(self, day: str, date: str | None, work: Mapping[str, Work]) -> None:
        """It would soon outgrow the file."""

    def replace(self, old: Season, new: Season) -> None:
        """Never with a file that could not be read again."""
        earnings = [earning for booking in new.bookings for earning in booking.earnings]
        entries = sum(1 + 4 * len(earning.corrections) for earning in earnings)
        # Owners and transfers add keys, whose number is limited too.
        entries += sum(e.owner is not None or e.transfer is not None for e in earnings)
        if len(new.bookings) > MAX_BOOKINGS or entries > MAX_EARNINGS:
            limits = f"{MAX_BOOKINGS:,} days or {MAX_EARNINGS:,} members' days"
            remedy = "turn it into a database with `dimasa ledger LEDGER -o NAME.sqlite`"
            raise InputError(str(self._path), f"a JSON ledger holds no more than {limits}; {remedy}")
        days = [asdict(booking, dict_factory=_without_later_defaults) for booking in new.bookings]
        keys = {key for day in days for entry in (day, *day["earnings"]) for key in entry}
        version = 1 if keys.isdisjoint(_SINCE_VERSION_2) else LEDGER_VERSION
        write_text(self._path, format_json({"version": version, "days": days}))


def _without_later_defaults(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    return {name: value for name, value in fields if (name, value) not in _SINCE_VERSION_2.items()}


def _read(path: Path) -> Season:
    source, faults = str(path), Faults(str(path))
    if not (content := read_bytes(path, may_be_empty=True)).strip():
        remedy = "restore it from a backup, or delete it to begin a new season"
        raise InputError(source, f"the ledger is empty; {remedy}")
    record = ObjectReader.top(parse_json(content, source), faults, LEDGER_VERSION)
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
        earning = _earning(entry)
        if earnings.setdefault(earning.vehicle, earning) is not earning:
            entry.fault("is booked twice on this day", "vehicle")
    driven, orders = record.optional("driven", values.flag, False), record.optional("orders", values.text, "")
    fair_to = record.optional("fair_to", values.one_of(FairTo), FairTo.VEHICLE)
    record.refuse_unknown()
    return Booking(day, tuple(earnings.values()), driven, orders, fair_to)


def _earning(record: ObjectReader) -> Earning:
    earning = Earning(
        record.identity("vehicle"),
        record.required("profit", _profit, 0.0),
        record.optional("carried", values.number, 0.0),
        record.optional("transfer", _profit, None),
        record.optional("owner", values.text, None),
        tuple(map(_correction, record.children("corrections", MAX_CORRECTIONS, required=False))),
    )
    record.refuse_unknown()
    return earning


def _correction(record: ObjectReader) -> Correction:
    correction = Correction(
        record.optional("id", values.text, ""),
        record.required("amount", _profit, 0.0),
        record.required("reason", values.name, ""),
        record.optional("made", values.text, ""),
        record.optional("customer", values.name, None),
        record.optional("transfer", _profit, None),
    )
    record.refuse_unknown()
    return correction
