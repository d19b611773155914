"""The container of models, scorers and checkpoints: a ZIP of a JSON header and raw arrays."""

import json
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from hastar.errors import FormatError

MAGIC = b"PK\x03\x04"
MAX_BYTES = 4 << 30
MODEL, LEXICALIZED = "hastar model", "lexicalized"  # a header's ``format`` and ``formalism``

_HEADER = "hastar.json"

# What zipfile, json and our own code raise on bytes that we did not write.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    LookupError,
    TypeError,
    OverflowError,
    AttributeError,
)


def write_members(
    file: IO[bytes], header: dict[str, Any], members: dict[str, bytes], *, compress: bool = False
) -> None:
    """Write an archive whose header names its ``format`` and ``version``."""
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    contents = {_HEADER: json.dumps(header, sort_keys=True).encode(), **members}
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in contents.items():
            is_archive = name.endswith(".hastar")
            archive.writestr(
                zipfile.ZipInfo(name), content, zipfile.ZIP_STORED if is_archive else method
            )


@contextmanager
def read_members(
    file: IO[bytes], source: str, kind: str, version: int
) -> Iterator[tuple[dict[str, Any], Callable[[str], bytes]]]:
    """An archive's header, and a reader of its members. Errors in the block count as damage."""
    with as_damage(source), zipfile.ZipFile(file) as archive:
        if min((member.header_offset for member in archive.infolist()), default=0):
            raise EOFError("it ends after one of its members")  # which is an archive too
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise FormatError(f"unpacks to more than {MAX_BYTES >> 30} GB.", source)
        header = json.loads(archive.read(_HEADER)) if _HEADER in archive.namelist() else {}
        _check_header(header, source, kind, version)
        yield header, archive.read


def write_arrays(
    file: IO[bytes], header: dict[str, Any], arrays: Mapping[str, NDArray[Any]]
) -> None:
    """Write an archive whose header lists the type and the shape of each of its members."""
    little = {name: x.astype(x.dtype.newbyteorder("<"), copy=False) for name, x in arrays.items()}
    layout = {name: [array.dtype.str, array.shape] for name, array in little.items()}
    members = {name: array.tobytes() for name, array in little.items()}
    write_members(file, header | {"arrays": layout}, members)


@contextmanager
def read_arrays(
    file: IO[bytes], source: str, kind: str, version: int
) -> Iterator[tuple[dict[str, Any], dict[str, NDArray[Any]]]]:
    """The header of such an archive, and its arrays. Errors in the block count as damage."""
    with read_members(file, source, kind, version) as (header, member):
        layout = header["arrays"].items()
        yield header, {x: np.frombuffer(member(x), of).reshape(shape) for x, (of, shape) in layout}


@contextmanager
def as_damage(source: str) -> Iterator[None]:
    """Blame the file for the errors in the block."""
    try:
        yield
    except FormatError:
        raise
    except _DAMAGE as error:
        raise FormatError(f"is truncated or damaged ({error}).", source) from None


def _check_header(header: dict[str, Any], source: str, kind: str, version: int) -> None:
    if header.get("format", kind) == kind and header.get("version", 0) > version:
        raise FormatError(
            f"has format version {header['version']}, but this hastar reads only up to "
            f"version {version}. Upgrade hastar.",
            source,
        )
    if header.get("format") != kind:
        raise FormatError(f"is a {header.get('format', 'ZIP archive')}, not a {kind}.", source)
