"""Finds the treebank files under a path, and the format of each."""

import os
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from hastar.errors import FormatError
from hastar.formats.files import PathLike
from hastar.formats.text import read_lines
from hastar.formats.treebanks.brackets import bracketed_trees
from hastar.formats.treebanks.export import export_trees
from hastar.trees import Tree

_TREEBANK_FILE = re.compile(
    r"[^.].*\.(?:mrg|ptb|penn|prd|trees?|brackets|discbracket|export)(?:\.gz)?", re.IGNORECASE
)
_EXPORT_MARKS = ("#BOS", "#BOT", "#FORMAT")


def read_trees(*paths: PathLike, root: str = "ROOT", encoding: str | None = None) -> Iterator[Tree]:
    """The trees of files and folders, as they stand, one at a time: in brackets or NeGra export.

    A root without a label gets the label ``root``. A parser's ``(())`` is a tree without leaves.
    """
    for path in paths:
        for file in _files(Path(path)):
            yield from _trees(read_lines(file, encoding), os.fspath(file), root)


def _trees(lines: Iterator[str], source: str, root: str) -> Iterator[Tree]:
    """The first line that begins as either format does decides between them."""
    head, read = [], bracketed_trees
    for line in lines:
        head.append(line)
        if line.lstrip().startswith(_EXPORT_MARKS):
            read = export_trees
            break
        if line.lstrip().startswith("("):
            break
    return read(chain(head, lines), source, root)


def _files(path: Path) -> list[Path]:
    if not os.path.isdir(path):  # noqa: PTH112 (unlike Path's, it takes any string)
        return [path]
    files = sorted(f for f in path.rglob("*") if _TREEBANK_FILE.fullmatch(f.name) and f.is_file())
    if not files:
        raise FormatError("holds no treebank files, such as x.mrg or x.ptb.", str(path))
    return files
