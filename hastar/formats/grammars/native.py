"""The native model file: a ZIP archive of one JSON header and four raw arrays.

It holds no pickle, and reading it runs nothing. docs/formats.md gives the layout.
"""

from typing import IO

import numpy as np
from attrs import asdict

from hastar.errors import GrammarError
from hastar.formats.archive import read_members, write_members
from hastar.formats.files import PathLike
from hastar.grammar.grammar import Grammar, write_model
from hastar.grammar.rules import RuleTable
from hastar.grammar.signatures import Signatures

KIND, VERSION = "hastar model", 1

_COLUMNS = {"lhs": "<i4", "lengths": "<i4", "rhs": "<i4", "probs": "<f8"}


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


write_model.fill(write_archive)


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
            smoothing=header["smoothing"],
            labels=header["labels"],
            hidden=header["hidden"],
            chains=header["chains"],
            abstractions=header["abstractions"],
        )
