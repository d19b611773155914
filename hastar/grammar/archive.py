"""The native model file: a ZIP archive of one JSON header and four raw arrays.

It holds no pickle, and reading it runs nothing. docs/formats.md gives the layout.
"""

import json
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from attrs import asdict

from hastar.errors import FormatError, GrammarError
from hastar.files import PathLike, replacing
from hastar.grammar.grammar import Grammar
from hastar.grammar.rules import RuleTable
from hastar.grammar.signatures import Signatures

KIND, VERSION = "hastar model", 1
MAGIC = b"PK\x03\x04"
MAX_BYTES = 4 << 30

_HEADER = "hastar.json"
_COLUMNS = {"lhs": "<i4", "lengths": "<i4", "rhs": "<i4", "probs": "<f8"}

# What zipfile, json and our own code raise on bytes that we did not write.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, LookupError, TypeError, OverflowError, AttributeError),
)


def write_archive(grammar: Grammar, path: PathLike, *, compress: bool = False) -> None:
    """Write the file atomically. Equal grammars give equal bytes."""
    rules = grammar.rules
    header = {
        "format": KIND,
        "version": VERSION,
        "start": grammar.start,
        "symbols": rules.symbols,
        "words": rules.words,
        "closed_unaries": grammar.closed_unaries,
        "signatures": grammar.signatures and asdict(grammar.signatures),
        "smoothing": dict(grammar.smoothing),
        "labels": dict(grammar.labels),
        "hidden": sorted(grammar.hidden),
        "chains": sorted(grammar.chains),
        "abstractions": [dict(abstraction) for abstraction in grammar.abstractions],
    }
    members = {name: getattr(rules, name).astype(kind).tobytes() for name, kind in _COLUMNS.items()}
    write_members(path, header, members, compress=compress)


def read_archive(file: IO[bytes], source: str) -> Grammar:
    """Read the file, checking its version, its checksums and every index in it."""
    with read_members(file, source, KIND, VERSION) as (header, member):
        if not all(isinstance(name, str) for name in header["symbols"] + header["words"]):
            raise GrammarError("a name is no string")
        columns = [np.frombuffer(member(name), kind) for name, kind in _COLUMNS.items()]
        return Grammar(
            RuleTable.from_columns(header["symbols"], header["words"], *columns),
            header["start"],
            closed_unaries=bool(header["closed_unaries"]),
            signatures=Signatures(**header["signatures"]) if header["signatures"] else None,
            **{
                key: header[key]
                for key in ("smoothing", "labels", "hidden", "chains", "abstractions")
            },
        )


def write_members(
    path: PathLike, header: dict[str, Any], members: dict[str, bytes], *, compress: bool = False
) -> None:
    """Write an archive whose header names its ``format`` and ``version``."""
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, content in {
            _HEADER: json.dumps(header, sort_keys=True).encode(),
            **members,
        }.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)


@contextmanager
def read_members(
    file: IO[bytes], source: str, kind: str, version: int
) -> Iterator[tuple[dict[str, Any], Callable[[str], bytes]]]:
    """An archive's header, and a reader of its members. Errors in the block count as damage."""
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise FormatError(f"unpacks to more than {MAX_BYTES >> 30} GB.", source)
            header = json.loads(archive.read(_HEADER)) if _HEADER in archive.namelist() else {}
            if header.get("version", 0) > version:
                raise FormatError(
                    f"has format version {header['version']}, but this hastar reads only up to "
                    f"version {version}. Upgrade hastar.",
                    source,
                )
            if header.get("format") != kind:
                raise FormatError(
                    f"is a {header.get('format', 'ZIP archive')}, not a {kind}.", source
                )
            yield header, archive.read
    except FormatError:
        raise
    except _DAMAGE as error:
        raise FormatError(f"is truncated or damaged ({error}).", source) from None
