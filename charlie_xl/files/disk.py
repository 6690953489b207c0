"""This module saves without loss: the old file stays whole until the new one is, and no work is overwritten."""

import os
import stat
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ..errors import CharlieError, InputError

# Excel drops this zip comment on saving, so it marks a copy that nobody has worked in since we wrote it.
UNTOUCHED_COPY = b"Charlie XL output"
TEMPLATES = next(folder for root in Path(__file__).parents[1:3] if (folder := root / "templates").is_dir())


def open_to_read(path: Path) -> IO[bytes]:
    try:
        return path.open("rb")
    except (OSError, ValueError) as error:
        if {"*", "?"} & set(str(path)) and not os.path.exists(path):  # Windows calls such a name invalid.
            raise InputError("no file matches this; check the name and the folder") from None
        if isinstance(error, FileNotFoundError | NotADirectoryError):
            raise InputError("there is no such file; check its name and folder") from None
        reason = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", error)
        raise InputError(
            f"this file cannot be opened ({reason}); close it in other programs, or check your rights to it"
        ) from None


def fingerprint(path: Path) -> tuple[int, int] | None:
    with suppress(OSError, ValueError):
        return (status := path.stat()).st_mtime_ns, status.st_size
    return None


def check_writable(path: Path) -> None:
    path = path.resolve()
    # Excel and LibreOffice each put a lock file beside an open workbook. We could still replace the workbook, but their
    # next save would undo our work.
    for lock in (f"~${path.name}", f".~lock.{path.name}#"):
        if os.path.exists(path.with_name(lock)):
            raise InputError(
                f"{path.name} is open in Excel or another program; close it and run again, or use -o to write a copy. "
                f"If it is not open, delete the leftover file {lock} beside it"
            )
    if os.path.exists(path) and not (os.access(path, os.W_OK) and path.stat().st_mode & stat.S_IWUSR):
        raise InputError(f"{path.name} is read-only; make it writable, or use -o to write a copy")
    if not os.path.isdir(path.parent):
        raise InputError(f"there is no folder {path.parent}; create it, or choose another")


def check_replaceable(path: Path) -> None:
    """An output may only replace an earlier output that nobody has saved since."""
    if not os.path.exists(path) or (path.is_file() and not path.stat().st_size):
        return
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as existing:
        if existing.comment == UNTOUCHED_COPY:
            return
    raise InputError(f"{path} already exists and may hold your work; choose another name, or delete it first")


@contextmanager
def replacing(path: Path, before_rename: Callable[[], None] = lambda: None) -> Iterator[IO[bytes]]:
    """Gives a stream to a file beside `path`, which takes its place only once it is complete and on disk."""
    path = path.resolve()
    draft = path.with_name(f".{path.name[:100]}.{os.urandom(4).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            if path.exists():
                _copy_permissions(path, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        before_rename()
        os.replace(draft, path)
    except PermissionError:
        raise InputError(
            f"{path.name} cannot be written; "
            "close it in Excel, or check that you may write to its folder. Nothing was changed"
        ) from None
    except OSError as error:
        raise CharlieError(f"{path.name} could not be written ({error.strerror}). Nothing was changed") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _copy_permissions(source: Path, target: Path) -> None:
    status = source.stat()
    with suppress(OSError, AttributeError):  # Windows has no owners of this kind, and only root may give a file away.
        os.chown(target, -1, status.st_gid)
        os.chown(target, status.st_uid, -1)
    target.chmod(stat.S_IMODE(status.st_mode))


def create(path: Path, content: bytes) -> None:
    """Writes a new file, and refuses to replace one that exists."""

    def check_absent() -> None:
        if os.path.lexists(path):
            raise InputError(f"{path} already exists, and is never overwritten; choose another name")

    check_absent()
    check_writable(path)
    with replacing(path, check_absent) as stream:
        stream.write(content)
