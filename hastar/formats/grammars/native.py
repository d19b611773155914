"""The native model file: a ZIP archive of one JSON header and some arrays.

It holds no pickle, and reading it runs nothing. docs/formats.md gives the layout.
"""

import io
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from attrs import asdict

from hastar.errors import GrammarError
from hastar.formats.archive import LEXICALIZED, MAGIC, MODEL, read_members, write_members
from hastar.formats.files import PathLike, replacing
from hastar.formats.grammars import packing
from hastar.formats.text import opened
from hastar.grammar.grammar import Grammar
from hastar.grammar.guesser import Guesser
from hastar.grammar.partners import Partners
from hastar.grammar.rules import RuleTable
from hastar.grammar.signatures import Signatures

if TYPE_CHECKING:
    from hastar.lexicalized import LexicalizedGrammar


VERSION = 3

_SHARED = "shared"  # in place of a partner's guesser: it has that of the whole file


def write_archive(grammar: Grammar, path: PathLike, *, compress: bool = False) -> None:
    """Write the file atomically. Equal grammars give equal bytes."""
    with replacing(path) as file:
        _write(grammar, file, compress)


def archive_of(grammar: Grammar, compress: bool = False, shared: Guesser | None = None) -> bytes:
    """The content of that file."""
    _write(grammar, file := io.BytesIO(), compress, shared)
    return file.getvalue()


def _write(
    grammar: Grammar, file: IO[bytes], compress: bool, shared: Guesser | None = None
) -> None:
    """What version 1 can hold is written in that, which earlier releases read too."""
    header = {
        "format": MODEL,
        "version": 1,
        "start": grammar.start,
        "symbols": grammar.symbols,
        "words": grammar.words,
        "closed_unaries": grammar.closed_unaries,
        "signatures": grammar.signatures and asdict(grammar.signatures),
        "smoothing": dict(grammar.smoothing),
        "labels": dict(grammar.labels),
        "hidden": sorted(grammar.hidden),
        "chains": sorted(grammar.chains),
        "abstractions": [dict(abstraction) for abstraction in grammar.abstractions],
    }
    if not (grammar.guesser or grammar.partners):
        write_members(file, header, packing.raw(grammar.rules), compress=compress)
        return
    members = packing.packed(grammar.rules)
    for number, partner in enumerate(grammar.partners, 1):
        members[f"{number}.hastar"] = archive_of(partner, compress, grammar.guesser)
    guesser = _SHARED if shared and shared == grammar.guesser else _fields(grammar.guesser)
    header |= {"version": 2, "guesser": guesser, "partners": len(grammar.partners)}
    write_members(file, header, members, compress=compress)


def _fields(guesser: Guesser | None) -> dict[str, Any] | None:
    if not guesser:
        return None
    counts, weights = (
        {name: dict(row) for name, row in rows.items()}
        for rows in (guesser.counts, guesser.weights)
    )
    return {"counts": counts, "endings": guesser.endings, "weights": weights}


def is_model(path: Path) -> bool:
    """Whether the file begins like one, or is named like one and ends before it could."""
    if not os.path.isfile(path):  # noqa: PTH113 (unlike Path's, it takes any string)
        return False
    with opened(path) as file:
        head = file.read(len(MAGIC))
    return head == MAGIC or (path.suffix == ".hastar" and MAGIC.startswith(head))


def read_model(path: Path, source: str) -> "Grammar | LexicalizedGrammar":
    """Read the file, checking its version, its checksums and every index in it."""
    with opened(path) as file, read_members(file, source, MODEL, VERSION) as (header, member):
        if header.get("formalism") == LEXICALIZED:
            from hastar.formats.grammars.lexicalized import lexicalized_of

            return lexicalized_of(header)
        return _context_free(header, member, source, None)


def read_archive(file: IO[bytes], source: str, shared: Guesser | None = None) -> Grammar:
    """The same, for a file that must hold a context-free grammar."""
    with read_members(file, source, MODEL, VERSION) as (header, member):
        return _context_free(header, member, source, shared)


def _context_free(
    header: dict[str, Any], member: Callable[[str], bytes], source: str, shared: Guesser | None
) -> Grammar:
    if not all(isinstance(name, str) for name in header["symbols"] + header["words"]):
        raise GrammarError("a name is no string")
    columns = packing.from_packed(member) if header["version"] > 1 else packing.from_raw(member)
    fields = header.get("guesser")
    guesser = shared if fields == _SHARED else fields and Guesser(**fields)
    partners = [member(f"{number + 1}.hastar") for number in range(header.get("partners", 0))]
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
        guesser=guesser,
        partners=Partners(partial(_partner, x, source, guesser) for x in partners),
    )


def _partner(content: bytes, source: str, shared: Guesser | None) -> Grammar:
    """Pickles name this function, with these arguments."""
    return read_archive(io.BytesIO(content), source, shared)
