"""Naming a file after an id, reading one whole, and replacing one in a single step."""

import errno
import hashlib
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from unicodedata import normalize
from urllib.parse import quote

from dimasa.formats.errors import InputError
from dimasa.formats.limits import MAX_FILE_BYTES

FilePath = str | os.PathLike[str]
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS)
"""The error numbers of a disk that is full or read-only."""

# What a file system refuses, a leading dot, which hides a file, and the escape character itself.
_UNFIT = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|%]|^\.')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[0-9¹²³]|conin\$|conout\$) *(\..*)?", re.IGNORECASE)
_MAX_STEM_BYTES = 200


def file_stem(id_: str, taken: Iterable[str] = ()) -> str:
    """A name for an id's file that no system takes for a device, or for one of the `taken` stems."""
    stem = escaped_stem(id_)
    clashes = _WINDOWS_DEVICE.fullmatch(stem) or _folded(stem) in map(_folded, taken)
    return marked_stem(id_) if clashes else stem


def escaped_stem(id_: str) -> str:
    """A name that stays in its folder. Two of them may differ only in case."""
    stem = _UNFIT.sub(lambda unfit: quote(unfit[0], safe="").replace(".", "%2E"), id_)
    return stem if len(stem.encode()) <= _MAX_STEM_BYTES else f"{stem[:40]}-{_digest(id_)}"


def marked_stem(id_: str) -> str:
    # Without dots, since Windows looks for a device's name before the first.
    return f"{escaped_stem(id_)[:40].replace('.', '_')}-{_digest(id_)}"


def may_be_same_file(one: FilePath, other: FilePath) -> bool:
    """On any system, and whether or not they exist yet."""
    return _folded(os.path.realpath(one)) == _folded(os.path.realpath(other))


def _digest(id_: str) -> str:
    return hashlib.sha256(id_.encode()).hexdigest()[:16]


def _folded(name: str) -> str:
    """Windows compares names in upper case, and macOS also ignores how accents are composed."""
    return normalize("NFD", normalize("NFD", name).upper().casefold())


def read_bytes(path: FilePath, *, may_be_empty: bool = False, most: int = MAX_FILE_BYTES) -> bytes:
    try:
        # Reading one byte too many also bounds a pipe, which has no size to ask for.
        with Path(path).open("rb") as file:
            content = file.read(most + 1)
    except FileNotFoundError:
        raise InputError(str(path), "there is no such file") from None
    except IsADirectoryError:
        raise InputError(str(path), "this is a directory, not a file") from None
    except OSError as error:
        raise InputError(str(path), f"cannot be read: {error.strerror}") from None
    if len(content) > most:
        raise InputError(str(path), f"the file is larger than the limit of {most >> 20} MiB")
    if not content and not may_be_empty:
        raise InputError(str(path), "the file is empty")
    return content


def require_writable(path: FilePath) -> None:
    """Fail now if `write_text` would, before time is spent on what is to be written."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(str(path), "this is a directory, not a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        if not _is_stream(target):
            tempfile.TemporaryFile(dir=target.resolve().parent).close()
    except FileNotFoundError:
        raise InputError(str(path), "cannot be written: its directory does not exist") from None
    except OSError as error:
        raise InputError(str(path), f"cannot be written: {error.strerror}") from None


def write_text(path: FilePath, text: str, *, secret: bool = False) -> None:
    write_bytes(path, text.encode(), secret=secret)


def write_bytes(path: FilePath, content: bytes, *, secret: bool = False) -> None:
    """Replace the file in one step, so that a crash or a full disk leaves the old one whole.

    A `secret` is never readable by anybody but its owner, not even while it is written.
    """
    with naming_errors(path):
        if _is_stream(Path(path)):
            Path(path).write_bytes(content)
            return
        target = Path(path).resolve()
        draft = target.with_name(f".dimasa-{secrets.token_hex(8)}.tmp")
        try:
            draft.touch(0o600 if secret else 0o666, exist_ok=False)
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists() and not secret:
                shutil.copymode(target, draft)
            rename_durably(draft, target)
        finally:
            draft.unlink(missing_ok=True)


def rename_durably(source: Path, target: Path) -> None:
    """Within one folder, which is then synced, because until then a power cut would undo the renaming."""
    source.replace(target)
    try:
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        # Windows cannot open a folder, and some network file systems cannot sync one.
        if not isinstance(error, PermissionError) and error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise


@contextmanager
def naming_errors(path: FilePath) -> Iterator[None]:
    """An `OSError` names `path`. That of a full disk would name no file, or one that the user never saw."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error


def _is_stream(path: Path) -> bool:
    """A pipe or a device must be written to, never replaced."""
    return path.is_fifo() or path.is_char_device()
