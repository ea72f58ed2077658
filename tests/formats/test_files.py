import errno
import os
import re
import stat

import pytest

from dimasa import InputError, Place, Plan, Problem, Route, Status, Territory, Vehicle, write_sheets
from dimasa.formats.day.journal import open_journal
from dimasa.formats.files import file_stem, require_writable, write_text


def test_a_full_disk_leaves_the_old_file_and_nothing_else(save, tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = save("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="No space") as failure:
        write_text(path, "new")
    assert failure.value.filename == str(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    "create", [lambda path: write_text(path, ""), lambda path: open_journal(path).close()]
)
def test_the_folder_is_synced_once_the_file_has_its_name(tmp_path, monkeypatch, create):
    synced, path = [], tmp_path / "new"
    monkeypatch.setattr(os, "fsync", lambda file: synced.append((os.fstat(file).st_ino, path.exists())))
    create(path)
    assert synced[-1] == (tmp_path.stat().st_ino, True)


def test_a_folder_that_cannot_be_synced_is_an_error_only_if_the_disk_fails(tmp_path, monkeypatch):
    def write_despite(number):
        def fsync(file):
            if stat.S_ISDIR(os.fstat(file).st_mode):
                raise OSError(number, os.strerror(number))

        monkeypatch.setattr(os, "fsync", fsync)
        write_text(tmp_path / "file", str(number))
        return int((tmp_path / "file").read_text())

    for number in (errno.EACCES, errno.EINVAL):
        assert write_despite(number) == number
    with pytest.raises(OSError, match=os.strerror(errno.EIO)):
        write_despite(errno.EIO)


def test_replacing_keeps_a_link_and_the_permissions(save, tmp_path):
    (path := save("old")).chmod(0o600)
    (link := tmp_path / "link").symlink_to(path)
    write_text(link, "new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_text(pipe, "plan")
        assert reader.read() == "plan"
    assert pipe.is_fifo()


def test_an_unwritable_path_is_found_without_writing(save, tmp_path):
    require_writable(tmp_path / "plan.json")
    assert not list(tmp_path.iterdir())
    for path in (
        tmp_path,
        tmp_path / "missing" / "plan.json",
        save("text") / "plan.json",
        tmp_path / ("x" * 300),
    ):
        with pytest.raises(InputError):
            require_writable(path)


@pytest.mark.parametrize("ids", [("Ana", "ana"), ("\u00e9", "e\u0301"), ("I", "\u0131"), ("a:b", "A:B")])
def test_ids_that_a_file_system_takes_for_one_get_a_file_each(tmp_path, ids):
    problem = Problem(Territory(Place(0, 0), ()), tuple(map(Vehicle, ids)))
    plan = Plan(Status.FEASIBLE, tuple(Route(id_, (), 0, 0) for id_ in ids), (), None, None, 0)
    first, second = (path.stem for path in write_sheets(plan, tmp_path, problem))
    assert first == ids[0].replace(":", "%3A")
    assert re.fullmatch(r".+-[0-9a-f]{16}", second)


@pytest.mark.parametrize("id_", ["CON", "nul", "Aux.2", "com1", "LPT9 .x"])
def test_no_file_is_a_device_of_windows(id_):
    assert re.fullmatch(r"[^.]+-[0-9a-f]{16}", file_stem(id_))
    assert file_stem(f"{id_[:3]}rad") == f"{id_[:3]}rad"
