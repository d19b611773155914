"""The native model file: a ZIP archive of one JSON header and some arrays.

It holds no pickle, and reading it runs nothing. docs/formats.md gives the layout.
"""

import io
import os
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple

import numpy as np
from attrs import asdict

from hastar.cache import Bytes, Cache
from hastar.errors import GrammarError
from hastar.formats.archive import (
    LEXICALIZED,
    MAGIC,
    MAX_BYTES,
    MODEL,
    as_damage,
    read_members,
    write_members,
)
from hastar.formats.files import PathLike, replacing
from hastar.formats.grammars import packing
from hastar.formats.text import opened
from hastar.grammar.by_tag import ByTag, Columns
from hastar.grammar.grammar import Grammar
from hastar.grammar.guesser import Guesser
from hastar.grammar.partners import Partners
from hastar.grammar.rules import RuleTable
from hastar.grammar.signatures import Signatures

if TYPE_CHECKING:
    from hastar.lexicalized import LexicalizedGrammar


VERSION = 3

_SLOW = 256 << 10  # bytes, from which on a file takes longer to unpack than to find in the cache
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


class Contents(NamedTuple):
    """What a file holds, checked and in a form that `hastar.cache` can keep.

    Attributes:
        header: With the rules' names in order, and the guesser's rows in ``guessed``.
        columns: Those of the `RuleTable`.
        partners: Their files.
    """

    header: dict[str, Any]
    columns: tuple[Any, ...] = ()
    guessed: tuple[Columns, ...] = ()
    partners: tuple[Bytes, ...] = ()


def read_model(path: Path, source: str) -> "Grammar | LexicalizedGrammar":
    """Read the file, checking its version, its checksums and every index in it."""
    with opened(path) as file:
        contents = _cached_contents(file, source)
    if contents.header.get("formalism") != LEXICALIZED:
        return grammar_of(contents, source)
    from hastar.formats.grammars.lexicalized import lexicalized_of

    with as_damage(source):
        return lexicalized_of(contents.header)


def _cached_contents(file: io.BufferedIOBase, source: str) -> Contents:
    pays = _SLOW <= file.seek(0, io.SEEK_END) <= MAX_BYTES
    return Cache.of_file(file, pays=pays).get(partial(contents_of, file, source), "contents")


def contents_of(file: Any, source: str) -> Contents:
    """Unpack a file that is open for reading bytes."""
    with read_members(file, source, MODEL, VERSION) as (header, member):
        if header.get("formalism") == LEXICALIZED:
            return Contents(header)
        if not all(isinstance(name, str) for name in header["symbols"] + header["words"]):
            raise GrammarError("a name is no string")
        columns = packing.from_packed(member) if header["version"] > 1 else packing.from_raw(member)
        rules = RuleTable.from_columns(header["symbols"], header["words"], *columns)
        fields, guessed = header.get("guesser"), tuple[Columns, ...]()
        if fields and fields != _SHARED:
            guessed = tuple(Columns.of(fields.pop(name)) for name in ("counts", "weights"))
        partners = (member(f"{number + 1}.hastar") for number in range(header.get("partners", 0)))
        return Contents(
            header | {"symbols": rules.symbols, "words": rules.words},
            (rules.lhs, rules.offsets, rules.rhs, rules.probs),
            guessed,
            tuple(np.frombuffer(content, np.uint8) for content in partners),
        )


def grammar_of(contents: Contents, source: str, shared: Guesser | None = None) -> Grammar:
    """The context-free grammar. A partner may have the guesser that is ``shared``."""
    header, columns, guessed, partners = contents
    with as_damage(source):
        guesser = shared if header.get("guesser") == _SHARED else None
        if guessed:
            counts, weights = map(ByTag, guessed)
            guesser = Guesser(counts=counts, weights=weights, **header["guesser"])
        return Grammar(
            RuleTable(tuple(header["symbols"]), tuple(header["words"]), *columns),
            header["start"],
            closed_unaries=bool(header["closed_unaries"]),
            signatures=Signatures(**header["signatures"]) if header["signatures"] else None,
            smoothing=header["smoothing"],
            labels=header["labels"],
            hidden=header["hidden"],
            chains=header["chains"],
            abstractions=header["abstractions"],
            guesser=guesser,
            partners=Partners(partial(_partner, x.tobytes(), source, guesser) for x in partners),
        )


def _partner(content: bytes, source: str, shared: Guesser | None) -> Grammar:
    """Pickles name this function, with these arguments."""
    return grammar_of(_cached_contents(io.BytesIO(content), source), source, shared)
