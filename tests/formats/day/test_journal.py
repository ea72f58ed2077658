import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from dimasa.formats.day.journal import ServiceRecord, open_journal
from dimasa.formats.day.journal_file import Format, JournalError, JournalFile
from dimasa.routing.day.events import Delay
from dimasa.routing.day.facts import JournalEntry, Queued

ENTRIES = [JournalEntry(float(n), 1e9, Queued(f"event {n}", Delay("v1", 0.1))) for n in range(4)]


@pytest.fixture
def path(tmp_path):
    with closing(open_journal(tmp_path / "day.sqlite")) as journal:
        for entry in ENTRIES[:3]:
            journal.append(entry)
    return tmp_path / "day.sqlite"


def execute(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


def test_a_journal_resumes_with_its_id_and_a_new_day_sets_it_aside(path):
    with closing(open_journal(path)) as journal:
        journal.append(ENTRIES[3])
    with closing(open_journal(path)) as resumed:
        assert (resumed.id, resumed.read()) == (journal.id, ENTRIES[:4])
    with closing(open_journal(path, new_day=True)) as fresh:
        assert fresh.id != journal.id and fresh.read() == []
    with closing(open_journal(path.with_name("day.sqlite.previous"))) as previous:
        assert previous.read() == ENTRIES[:4]
    assert path.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(b"no database" * 999),
        lambda path: path.write_bytes(path.read_bytes()[:5000]),
        lambda path: path.write_bytes(path.read_bytes().replace(b"event 1", b"event 7")),
        lambda path: execute(path, "DELETE FROM rows WHERE number = 3"),
        lambda path: execute(path, "UPDATE head SET format = 'record'"),
    ],
    ids=["emptied", "overwritten", "cut short", "one byte", "last row gone", "another format"],
)
def test_damage_is_an_error_until_a_new_day_is_asked_for(path, damage):
    damage(path)
    for _ in range(2):
        with pytest.raises(JournalError, match=r"^the journal .*day.sqlite is damaged \(.*--new-day$"):
            open_journal(path)
    open_journal(path, new_day=True).close()


def test_another_version_is_named(path):
    execute(path, "UPDATE head SET version = 99")
    with pytest.raises(JournalError, match=r"has version 99, and this dimasa reads version \d; upgrade"):
        open_journal(path)


@pytest.mark.parametrize("new_day", [False, True])
def test_one_process_has_it_at_a_time(path, new_day):
    with closing(open_journal(path)), pytest.raises(JournalError, match="in use by another process"):
        open_journal(path, new_day=new_day)


def test_a_full_disk_is_one_line_and_spoils_nothing(path):
    program = """
import pathlib, resource, sys
from dimasa.formats.day.journal import open_journal
from dimasa.formats.day.journal_file import JournalError
journal = open_journal(pathlib.Path(sys.argv[1]))
resource.setrlimit(resource.RLIMIT_FSIZE, (16384, 16384))
entry, written = journal.read()[0], 0
try:
    while True:
        journal.append(entry)
        written += 1
except JournalError as error:
    print(written, error)
"""
    done = subprocess.run(
        [sys.executable, "-P", "-c", program, path], capture_output=True, text=True, timeout=120
    )
    written, _, message = done.stdout.strip().partition(" ")
    assert message.startswith(f"the journal {path} cannot be written: "), done.stderr
    with closing(open_journal(path)) as journal:
        assert len(journal.read()) == 3 + int(written)


def test_a_record_keeps_days_apart_across_restarts(tmp_path):
    with closing(ServiceRecord(tmp_path / "v1")) as record:
        record.add("monday", "c1")
        record.add("tuesday", "c2")
    with closing(ServiceRecord(tmp_path / "v1")) as again:
        assert (again.id, again.last_day, again.served("monday")) == (record.id, "tuesday", ("c1",))


def test_an_older_file_is_migrated_once_and_kept(tmp_path):
    path, first = tmp_path / "delays", Format("list", "restore it")

    def doubled(rows):
        return [{**row, "duration": 2 * row["duration"]} for row in rows]

    third = first._replace(migrations=(doubled, lambda rows: [*rows, {"vehicle": "added", "duration": 1}]))
    with closing(JournalFile(path, Delay, first)) as old:
        old.append(Delay("v1", 3.0))
    with closing(JournalFile(path, Delay, third)) as new:
        new.append(Delay("v2", 5.0))
    with closing(JournalFile(path, Delay, third)) as again:
        assert (again.id, again.read()) == (old.id, [Delay("v1", 6.0), Delay("added", 1.0), Delay("v2", 5.0)])
    with closing(JournalFile(tmp_path / "delays.v1", Delay, first)) as kept:
        assert kept.read() == [Delay("v1", 3.0)]


def test_a_migration_that_is_cut_short_changes_nothing(tmp_path):
    path, first = tmp_path / "delays", Format("list", "restore it")
    with closing(JournalFile(path, Delay, first)) as old:
        old.append(Delay("v1", 3.0))
    execute(path, "CREATE TRIGGER full BEFORE UPDATE ON head BEGIN SELECT RAISE(FAIL, 'disk full'); END")
    with pytest.raises(JournalError, match="cannot be written: disk full"):
        JournalFile(path, Delay, first._replace(migrations=(lambda rows: [],)))
    with closing(JournalFile(path, Delay, first)) as kept:
        assert kept.read() == [Delay("v1", 3.0)]
