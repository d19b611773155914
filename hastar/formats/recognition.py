"""What a file holds, among all layouts: a grammar, trees or lattices.

Every reader and command asks `kind_of`, so they agree. Then `layouts.recognise` chooses among
the layouts of that kind.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal, TypeAlias

from hastar.errors import FormatError
from hastar.formats.files import PathLike
from hastar.formats.foreign import foreign_title
from hastar.formats.grammars import detect as grammars
from hastar.formats.grammars import file_sets
from hastar.formats.lattices.plf import PLF
from hastar.formats.lattices.slf import SLF
from hastar.formats.layouts import Head, Layout, fitting
from hastar.formats.source import Source
from hastar.formats.text import read_lines
from hastar.formats.treebanks import detect as treebanks

Kind: TypeAlias = Literal["grammars", "trees", "lattices"]

LAYOUTS: dict[Kind, Sequence[Layout[Any]]] = {
    "lattices": (PLF, SLF),
    "trees": treebanks.LAYOUTS,
    "grammars": grammars.LAYOUTS,
}


def layout_names(kind: Kind) -> list[str]:
    """What ``format=`` takes."""
    of_sets = file_sets.LAYOUTS if kind == "grammars" else ()
    return [layout.name for layout in (*LAYOUTS[kind], *of_sets)]


def head_of(path: PathLike, encoding: str | None) -> Head | None:
    """The head of a file, if it is text, and can be read more than once."""
    if not os.path.isfile(path):  # noqa: PTH113 (unlike Path's, it takes any string)
        return None
    try:
        head, _ = Head.of(os.fspath(path), read_lines(path, encoding, Source("")))
    except FormatError:
        return None
    return head


def kind_of(head: Head, expected: Kind) -> Kind:
    """What a text holds. In doubt it is what is expected, whose reader will say what is amiss.

    Almost any line passes for a rule of some grammar, so the other kinds are asked first.
    """
    if fitting(LAYOUTS["lattices"], head):
        return "lattices"
    if treebanks.is_surely_treebank(head):
        return "trees"
    if expected == "grammars" and not fitting(LAYOUTS["trees"], head):
        return expected
    if fitting(LAYOUTS["grammars"], head):
        return "grammars"
    return "trees" if fitting(LAYOUTS["trees"], head) else expected


def kind_at(path: Path, expected: Kind, encoding: str | None, format: str | None) -> Kind:
    """What a file or a folder holds, or the files with this prefix. A layout's name decides."""
    if format:
        return next((kind for kind in LAYOUTS if format in layout_names(kind)), expected)
    if (files := file_sets.FileSet.around(path)) and files.rules():
        return "grammars"
    if os.path.isdir(path):  # noqa: PTH112 (unlike Path's, it takes any string)
        with suppress(FormatError):
            treebanks.files_under(path, Source(""), encoding)
            return "trees"
    if head := head_of(path, encoding):
        return kind_of(head, expected)
    return "grammars" if os.path.isfile(path) else expected  # noqa: PTH113 (no other is binary)


@contextmanager
def explained(path: PathLike, kind: Kind, encoding: str | None, name: str = "") -> Iterator[None]:
    """Add to an error what the file seems to be, unless that is what it was read as.

    ``name`` is that of the layout, where it was not recognised.
    """
    try:
        yield
    except FormatError as error:
        head = head_of(path, encoding) if error.source == os.fspath(path) else None
        if remark := head and head.lines and _remark(head, kind, name):
            raise FormatError(f"{error.cause} {remark}", error.source, error.line) from None
        raise


def _remark(head: Head, kind: Kind, name: str) -> str | None:
    ours = f"The layouts of {kind} that hastar reads are {', '.join(layout_names(kind))}."
    if title := foreign_title(head):
        return f"The file seems to be {title}. {ours}"
    found = kind_of(head, kind)
    match fitting(LAYOUTS[found], head):
        case [layout, *_] if found != kind:
            return f"The file seems to hold {layout.title}. {ours}"
        case [layout, *_]:
            return None if name in ("", layout.name) else f"The file seems to hold {layout.title}."
        case [] if found != kind:
            return f"The file seems to hold {found}. {ours}"
    return f"The file seems to be XML of another kind. {ours}" if head.first[0] == "<" else ours
