"""A standing fleet's archive when it is damaged or in use, and a vehicle's record over many days."""

import json
import sqlite3
from contextlib import closing

import pytest

from dimasa.formats.day.archive import Archive
from dimasa.formats.day.journal import ServiceRecord
from dimasa.formats.day.journal_file import JournalError
from dimasa.routing.daily.state import DailyState


def from_a_later_release(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")


def missing_beside_a_day(path):
    path.unlink()
    (path.parent / "0001-mon").mkdir()
    (path.parent / "0001-mon" / "journal.sqlite").touch()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.write_bytes(b""), "is damaged"),
        (lambda path: path.write_bytes(b"text" * 999), "is damaged"),
        (from_a_later_release, "upgrade dimasa"),
        (missing_beside_a_day, "is missing"),
    ],
)
def test_an_archive_that_cannot_be_read_is_never_taken_for_an_empty_one(tmp_path, spoil, words):
    Archive(tmp_path).close()
    spoil(tmp_path / "days.sqlite")
    with pytest.raises(JournalError, match=words):
        Archive(tmp_path)


def test_one_coordinator_has_the_archive_at_a_time(tmp_path):
    with closing(Archive(tmp_path)) as archive:
        archive.keep(DailyState(revision=7))
        with pytest.raises(JournalError, match="in use"):
            Archive(tmp_path)
    with closing(Archive(tmp_path)) as archive:
        assert archive.state().revision == 7


def test_a_record_moves_its_old_days_to_a_file_beside_it(tmp_path):
    days = [f"day{number}" for number in range(8)]
    with closing(ServiceRecord(tmp_path / "ana.record")) as record:
        for day in days:
            record.add(day, "field")
            record.set_old_days_aside()
    with closing(ServiceRecord(tmp_path / "ana.record")) as record:
        assert [day for day in days if record.served(day)] == days[4:]
    rows = map(json.loads, (tmp_path / "ana.record.old.jsonl").read_text().splitlines())
    assert [row["row"]["day"] for row in rows] == days[:4]
