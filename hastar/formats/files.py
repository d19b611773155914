"""Writing a file so that a failure leaves the old one whole."""

import io
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import mkdtemp
from threading import RLock
from typing import BinaryIO, TypeAlias

from hastar.errors import FormatError

PathLike: TypeAlias = str | os.PathLike[str]

_MAX_LINKS = 40

_temporary: set[Path] = set()  # the files and folders that are in use, on any thread
_creating = RLock()


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of ``path`` at once, when the block ends without an error."""
    try:
        with _sending(path) if is_stream(path) else _renaming(path) as file:
            yield file
    except BrokenPipeError:  # the reader has left, which is no fault of the file
        raise
    except OSError as error:
        raise FormatError(f"cannot be written: {error.strerror}.", os.fspath(path)) from None


def is_stream(path: PathLike) -> bool:
    """Whether it is a device, a pipe or a name like ``/dev/stdout``, which cannot be replaced."""
    if _descriptor(path) is not None:
        return True
    with suppress(OSError):
        mode = Path(path).stat().st_mode
        return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))
    return False


def overwriting(path: PathLike) -> BinaryIO:
    """The file itself, emptied. But ``/dev/stdout`` goes on where it stands, as after ``>>``."""
    descriptor = _descriptor(path)
    return Path(path).open("wb") if descriptor is None else os.fdopen(os.dup(descriptor), "wb")


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """A private folder, which is deleted when the block ends, or by `abandon_writing`."""
    with _creating:
        _temporary.add(folder := Path(mkdtemp(prefix="hastar-")))
    try:
        yield folder
    finally:
        _delete(folder)


def abandon_writing() -> None:
    """For a process that is about to die: delete the temporary files, and let no thread add one."""
    _creating.acquire()
    for path in list(_temporary):
        _delete(path)


def _delete(temporary: Path) -> None:
    with suppress(OSError):
        if temporary.is_dir():
            shutil.rmtree(temporary)
        else:
            temporary.unlink()
    _temporary.discard(temporary)


@contextmanager
def _renaming(path: PathLike) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".{target.name[:100]}.{secrets.token_hex(4)}.tmp"
    try:
        with _creating:
            _temporary.add(temporary)
            file = temporary.open("xb")
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    finally:
        _delete(temporary)


@contextmanager
def _sending(path: PathLike) -> Iterator[BinaryIO]:
    """The content is collected first, since an archive's writer seeks and a stream cannot."""
    with overwriting(path) as stream:
        yield (content := io.BytesIO())
        stream.write(content.getbuffer())


def _descriptor(path: PathLike) -> int | None:
    """The number of the open file that a path like ``/dev/fd/3`` or ``/dev/stdout`` leads to."""
    step, descriptors = Path(path), os.path.realpath("/dev/fd")
    for _ in range(_MAX_LINKS):
        if re.fullmatch("[0-9]{1,9}", step.name) and os.path.realpath(step.parent) == descriptors:
            return int(step.name)
        if not os.path.islink(step):  # noqa: PTH114 (unlike Path's, it takes any string)
            break
        step = step.parent / step.readlink()
    return None
