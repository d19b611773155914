"""The native model file: a ZIP archive of one JSON header and four raw arrays.

It holds no pickle, and reading it runs nothing. docs/formats.md gives the layout.
"""

import json
import os
import zipfile
import zlib
from typing import IO, Any

import numpy as np

from hastar.errors import FormatError, GrammarError
from hastar.files import PathLike, replacing
from hastar.grammar.grammar import Grammar
from hastar.grammar.rules import RuleTable
from hastar.grammar.signatures import Signatures

VERSION = 1
MAGIC = b"PK\x03\x04"
MAX_BYTES = 4 << 30

_HEADER = "hastar.json"
_COLUMNS = {"lhs": "<i4", "lengths": "<i4", "rhs": "<i4", "probs": "<f8"}


def write_archive(grammar: Grammar, path: PathLike, *, compress: bool = False) -> None:
    """Write the file atomically. Equal grammars give equal bytes."""
    rules = grammar.rules
    header = {
        "format": "hastar",
        "version": VERSION,
        "start": grammar.start,
        "symbols": rules.symbols,
        "words": rules.words,
        "closed_unaries": grammar.closed_unaries,
        "signatures": grammar.signatures and grammar.signatures.level,
        "labels": dict(grammar.labels),
        "hidden": sorted(grammar.hidden),
        "abstractions": [dict(abstraction) for abstraction in grammar.abstractions],
    }
    members = {_HEADER: json.dumps(header, sort_keys=True).encode()}
    members |= {
        name: getattr(rules, name).astype(kind).tobytes() for name, kind in _COLUMNS.items()
    }
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)


def read_archive(file: IO[bytes], path: PathLike) -> Grammar:
    """Read the file, checking its version, its checksums and every index in it."""
    source = os.fspath(path)
    try:
        with zipfile.ZipFile(file) as archive:
            if _HEADER not in archive.namelist():
                raise FormatError("is a ZIP archive, but no hastar model. Unpack it.", source)
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise FormatError(f"unpacks to more than {MAX_BYTES >> 30} GB.", source)
            header = json.loads(archive.read(_HEADER))
            if header["version"] > VERSION:
                raise FormatError(
                    f"has format version {header['version']}, but this hastar reads only up to "
                    f"version {VERSION}. Upgrade hastar.",
                    source,
                )
            columns = [np.frombuffer(archive.read(name), kind) for name, kind in _COLUMNS.items()]
            return _grammar(header, columns)
    except FormatError:
        raise
    except GrammarError as error:
        raise FormatError(f"is damaged: {error}", source) from None
    except _DAMAGE as error:
        raise FormatError(f"is truncated or damaged ({error}).", source) from None


# What zipfile, json and our own code raise on bytes that we did not write.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, LookupError, TypeError, OverflowError),
)


def _grammar(header: dict[str, Any], columns: list[np.ndarray]) -> Grammar:
    if not all(isinstance(name, str) for name in header["symbols"] + header["words"]):
        raise GrammarError("a name is no string.")
    return Grammar(
        RuleTable.from_columns(header["symbols"], header["words"], *columns),
        header["start"],
        closed_unaries=bool(header["closed_unaries"]),
        signatures=Signatures(header["signatures"]) if header["signatures"] else None,
        labels=header["labels"],
        hidden=header["hidden"],
        abstractions=header["abstractions"],
    )
