import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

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


@contextmanager
def another_program(path, script):
    """It runs `script` on the file, and is killed when the block ends."""
    program = (
        "import sqlite3, sys; (d := sqlite3.connect(sys.argv[1])).executescript(sys.argv[2]); input('.')"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program, path, script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        try:
            assert process.stdout.read(1) == b"."
            yield process
        finally:
            process.kill()


def reading(path):
    return another_program(path, "BEGIN; SELECT count(*) FROM rows")


def entries_in(path):
    with closing(open_journal(path)) as journal:
        return journal.read()


def plain_copy(path, *endings):
    """By another process, as SQLite's locks require. It is what a kill at this moment would leave."""
    (folder := path.with_name("copy")).mkdir()
    subprocess.run(["cp", path, *(f"{path}{ending}" for ending in endings), folder], check=True)
    return folder / path.name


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


def test_a_reader_holds_up_neither_a_write_nor_a_restart(path):
    with reading(path):
        with closing(open_journal(path)) as journal:
            journal.append(ENTRIES[3])
            assert entries_in(plain_copy(path, "-wal")) == ENTRIES
        assert entries_in(path) == ENTRIES
    assert entries_in(path) == ENTRIES


def test_the_file_alone_is_whole_again_once_a_reader_has_gone(path):
    with closing(open_journal(path)) as journal:
        with reading(path):
            journal.append(ENTRIES[3])
        journal.append(ENTRIES[0])
        assert entries_in(plain_copy(path)) == [*ENTRIES, ENTRIES[0]]
        assert {file.stat().st_mode & 0o077 for file in path.parent.glob("day.*")} == {0}


def test_a_backup_of_a_running_journal_can_be_restored_after_a_kill(path):
    backup = path.with_name("backup")
    with closing(open_journal(path)) as journal:
        with another_program(path, f"VACUUM INTO '{backup}'"):
            journal.append(ENTRIES[3])
        killed = plain_copy(path, "-wal", "-shm")
    shutil.copy(backup, killed)
    with closing(open_journal(killed)) as restored:
        assert (restored.id, restored.read()) == (journal.id, ENTRIES[:3])


def test_a_new_day_beside_a_reader_keeps_both_days(path):
    with reading(path) as reader:
        with closing(open_journal(path)) as journal:
            journal.append(ENTRIES[3])
        with closing(open_journal(path, new_day=True)) as fresh:
            reader.communicate(b"\n")
            with reading(path):
                fresh.append(ENTRIES[0])
                assert entries_in(plain_copy(path, "-wal")) == ENTRIES[:1]
    assert entries_in(path.with_name("day.sqlite.previous")) == ENTRIES


@pytest.mark.parametrize("new_day", [False, True])
def test_a_write_that_the_first_release_left_unfinished_is_rolled_back(path, new_day):
    unfinished = "BEGIN; DELETE FROM rows; INSERT INTO rows VALUES (1, zeroblob(1000000), 0)"
    with another_program(path, f"PRAGMA journal_mode = TRUNCATE; PRAGMA cache_size = 1; {unfinished}"):
        assert path.stat().st_size > 500_000
    open_journal(path, new_day=new_day).close()
    assert entries_in(path.with_name("day.sqlite.previous") if new_day else path) == ENTRIES[:3]


@pytest.mark.parametrize("mode", ["WAL", "TRUNCATE"])
def test_a_locked_file_is_not_called_damaged(path, monkeypatch, mode):
    monkeypatch.setattr("dimasa.formats.day.journal_file._LOCK_WAIT_MILLISECONDS", 0)
    with (
        another_program(
            path, f"PRAGMA journal_mode = {mode}; PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE"
        ),
        pytest.raises(JournalError, match=r"day.sqlite cannot be read: database is locked$"),
    ):
        open_journal(path)
    assert entries_in(path) == ENTRIES[:3]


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
