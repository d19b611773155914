"""What a file is, among all layouts. It explains why a reader has failed."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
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


def seeming(head: Head) -> tuple[Kind, Layout[Any]] | None:
    """The layout that a file seems to be in.

    A grammar's symbols may be brackets and a tree's words arrows, so the first line decides.
    """
    found = [(kind, layout) for kind in LAYOUTS for layout in fitting(LAYOUTS[kind], head)]
    first = next((line for line in head.lines if not line.startswith(("#", "%"))), "")
    if not first.startswith("(") and not head.has("#BOS|<[^>]*>$"):
        found.sort(key=lambda pair: pair[0] != "grammars")
    return next(iter(found), None)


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
    match seeming(head):
        case None if head.first.startswith("<"):
            return f"The file seems to be XML of another kind. {ours}"
        case None:
            return ours
        case other, layout if other != kind or name not in ("", layout.name):
            return f"The file seems to hold {layout.title}." + f" {ours}" * (other != kind)
    return None
