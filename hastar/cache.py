"""Keeps on disk what follows from a large grammar alone, so that the next process starts sooner.

Give a `Cache` all that some tables are made from, and ask it for each by a name::

    cache = Cache(level.parent, level.left, level.right, level.cost, pays=len(level.cost) >= LARGE)
    runs = cache.get(lambda: lay_out(level, ring), "runs", ring)

Inputs, names and tables are *values*: arrays, NumPy's scalars, what JSON has, and tuples of values,
which may be hastar's named ones. Nothing is pickled. An array comes back in C's order.

An entry is named by a digest of the inputs, the name and hastar's own source, so none is ever
stale. It is written under another name first, and checked whenever it is read. Whatever goes wrong
with it costs only the time to build the table again.
"""

import hashlib
import io
import json
import math
import os
import re
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from hastar.errors import UsageError

T = TypeVar("T")
Bytes: TypeAlias = NDArray[np.uint8]

LARGE = 50_000  # rules, from which on reading a table is quicker than laying it out
MEGABYTES = 1024  # of all entries, unless HASTAR_CACHE_MB says otherwise

_ALIGNMENT = 64  # bytes, of each array
_OUR_FILES = re.compile(r"[0-9a-f]{64}\.(arrays|[0-9a-f]{8}\.tmp)|gr1-[0-9a-f]+\.hastar")
_PACKAGE, _IMPORTED = Path(__file__).parent, time.time()


class _Foreign(TypeError):
    """A class that is not hastar's, such as a user's semiring. No digest covers its source."""


class Cache:
    """The tables that are made from these inputs. Unless it ``pays``, each is just built."""

    def __init__(self, *inputs: Any, pays: bool = True) -> None:
        self._key = None
        if pays and _capacity() and (source := _own_source()):
            with suppress(_Foreign):
                self._key = _digest((source, np.__version__, inputs))

    @classmethod
    def of_file(cls, file: io.BufferedIOBase, pays: bool = True) -> "Cache":
        """That for what is made from a file's content. The file is left at its start."""
        file.seek(0)
        digest = pays and _capacity() and hashlib.file_digest(file, "sha256").hexdigest()
        file.seek(0)
        return cls(digest, pays=pays)

    def within(self, *inputs: Any) -> "Cache":
        """That for the tables which are made from some more inputs."""
        return Cache(self._key, *inputs, pays=bool(self._key))

    def get(self, build: Callable[[], T], *name: Any) -> T:
        """What ``build`` returns, or did in any process for the same inputs and name."""
        if not self._key:
            return build()
        key = _digest((self._key, name))
        path = _folder() / f"{key}.arrays"
        if (content := read_entry(path, key)) is not None:
            with suppress(OSError):
                os.utime(path)  # which marks it as lately used
            return _unpacked(content)  # type: ignore[no-any-return]
        parts = _packed(value := build())
        if (room := _capacity() - sum(map(len, parts))) > 0 and _source_is_as_imported():
            with suppress(OSError):
                path.parent.mkdir(0o700, parents=True, exist_ok=True)
                write_entry(path, key, parts)
                _shrink(path.parent, room, but=path)
        return value


def read_entry(path: Path, key: str) -> Bytes | None:
    """What `write_entry` wrote under this key, if the file holds that whole."""
    with suppress(OSError), path.open("rb") as file:
        seal = file.read(_ALIGNMENT)
        room = np.empty(os.fstat(file.fileno()).st_size + _ALIGNMENT, np.uint8)
        content = room[-room.ctypes.data % _ALIGNMENT :]
        content = content[: file.readinto(content.data)]
        if seal == _seal(key, [content.data]):
            return content
    return None


def write_entry(path: Path, key: str, parts: list[bytes | memoryview]) -> None:
    """Replace the file at once, so that other processes read the old one or the new."""
    draft = path.with_suffix(f".{os.urandom(4).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.writelines([_seal(key, parts), *parts])
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@cache
def source_digest(folder: Path) -> str:
    """A digest of the modules in a folder."""
    return _digest_of_files(map(str, folder.glob("*.py")))


@cache
def _own_source() -> str | None:
    with suppress(OSError):
        if _source_is_as_imported():
            return _digest_of_files(_own_modules())
    return None


def _source_is_as_imported() -> bool:
    """Not if there is none, nor after an upgrade or an edit under this process."""
    with suppress(OSError):
        times = list(map(os.path.getmtime, _own_modules()))
        return bool(times) and not any(_IMPORTED < changed <= time.time() for changed in times)
    return False


def _own_modules() -> Iterator[str]:
    """Their paths are strings, since `Path` would take longer than to read them."""
    for folder, inner, names in os.walk(_PACKAGE):
        inner[:] = set(inner) - {"__pycache__"}
        yield from (f"{folder}/{name}" for name in names if name.endswith(".py"))


def _digest_of_files(paths: Iterable[str]) -> str:
    digest = hashlib.sha256()
    for path in sorted(paths):
        with io.FileIO(path) as file:
            digest.update(file.readall())
    return digest.hexdigest()


def _seal(key: str, parts: Iterable[bytes | memoryview]) -> bytes:
    size = checksum = 0
    for part in parts:
        size, checksum = size + len(part), zlib.crc32(part, checksum)
    return hashlib.sha512(f"{key} {size} {checksum}".encode()).digest()


def _folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("HASTAR_CACHE_DIR") or user_cache_path("hastar"))


def _capacity() -> int:
    megabytes = os.environ.get("HASTAR_CACHE_MB") or str(MEGABYTES)
    if not megabytes.isdecimal():
        raise UsageError(
            f"HASTAR_CACHE_MB is {megabytes!r}. Give a number of megabytes, or 0 for no cache."
        )
    return int(megabytes) << 20


def _shrink(folder: Path, size: int, but: Path) -> None:
    """Delete the entries that were used longest ago, and drafts that a crash has left."""
    entries = []
    for path in folder.iterdir():
        if _OUR_FILES.fullmatch(path.name) and path != but:
            with suppress(OSError):  # another process was quicker
                entries.append((path.stat(), path))
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        if (size := size - status.st_size) < 0:
            with suppress(OSError):
                path.unlink()


def _digest(value: Any) -> str:
    digest = hashlib.sha256()
    for part in _packed(value):
        digest.update(part)
    return digest.hexdigest()


def _packed(value: Any) -> list[bytes | memoryview]:
    """The bytes of the arrays, then the value as JSON that points to them, then its length."""
    parts: list[bytes | memoryview] = []

    def described(x: Any) -> Any:
        if isinstance(x, np.ndarray | np.generic):
            start = sum(map(len, parts))
            parts.extend([np.ravel(x).view(np.uint8).data, bytes(-x.nbytes % _ALIGNMENT)])
            kind = "scalar" if np.isscalar(x) else "array" if x.flags.writeable else "read-only"
            return [kind, start, np.lib.format.dtype_to_descr(x.dtype), x.shape]
        if isinstance(x, tuple):
            module, name = type(x).__module__, type(x).__name__
            return ["tuple", _own(module), name, list(map(described, x))]
        return ["plain", x]

    text = json.dumps(described(value), separators=(",", ":")).encode()
    return [*parts, text, len(text).to_bytes(8)]


def _unpacked(content: Bytes) -> Any:
    def built(kind: str, *fields: Any) -> Any:
        if kind == "plain":
            return fields[0]
        if kind == "tuple":
            module, name, items = fields
            cls = getattr(import_module(_own(module)), name)
            return tuple.__new__(cls, [built(*item) for item in items])
        start, descr, shape = fields
        dtype = np.lib.format.descr_to_dtype(descr)
        size = math.prod(shape) * dtype.itemsize
        array = content[start : start + size].view(dtype).reshape(shape)
        array.flags.writeable = kind == "array"  # which a kernel's signature tells apart
        return array[()] if kind == "scalar" else array

    length = int.from_bytes(content[-8:].data)
    return built(*json.loads(content[-8 - length : -8].tobytes()))


def _own(module: str) -> str:
    if module.partition(".")[0] not in ("builtins", __package__):
        raise _Foreign(f"the cache holds no classes of {module}")
    return module
