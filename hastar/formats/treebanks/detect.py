"""Finds the treebank files under a path, and the layout of each."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from hastar.errors import FormatError
from hastar.formats.layouts import Head, Layout, fitting, named, recognise
from hastar.formats.source import Source, quoted
from hastar.formats.text import read_lines
from hastar.formats.treebanks.conllu import looks_like_conll
from hastar.formats.treebanks.dialects import (
    BRACKETS,
    DIALECTS,
    is_bracketed,
    refuse_other_notations,
)
from hastar.formats.treebanks.export import EXPORT
from hastar.formats.treebanks.json_trees import JSON
from hastar.formats.treebanks.xml_trees import ALPINO, TIGER
from hastar.trees import Tree

Reader: TypeAlias = Callable[[Iterable[str], Source], Iterator[tuple[int, Tree]]]

_UNMISTAKABLE = (EXPORT, JSON, TIGER, ALPINO)
LAYOUTS: tuple[Layout[Reader], ...] = (BRACKETS, *DIALECTS, *_UNMISTAKABLE)

_TREEBANK_FILE = re.compile(
    r".*\.(?:mrg|ptb|penn|prd|trees?|brackets|discbracket|export)(?:\.gz)?", re.IGNORECASE
)


def is_surely_treebank(head: Head) -> bool:
    """Whether a text holds trees, even if its lines would pass for rules too."""
    tests = is_bracketed, looks_like_conll, *(layout.looks_like for layout in _UNMISTAKABLE)
    return any(test(head) for test in tests)


def trees_in(
    head: Head, lines: Iterable[str], source: Source, format: str | None
) -> tuple[Layout[Reader], Iterator[tuple[int, Tree]]]:
    """The layout of a file, and its trees with their lines. A root may lack its label."""
    if format:
        layout = named(LAYOUTS, format)
    elif looks_like_conll(head):
        raise source.error("holds no phrases: hastar writes CoNLL-U, but does not read it.")
    else:
        refuse_other_notations(head, source)
        layout = recognise(LAYOUTS, head, source)
    return layout, _at_least_one(layout.read(lines, source), head, source)


def _at_least_one(
    trees: Iterator[tuple[int, Tree]], head: Head, source: Source
) -> Iterator[tuple[int, Tree]]:
    if first := next(trees, None):
        yield first
        yield from trees
    elif head.lines:
        raise source.error(f"holds text but no tree. It begins with {quoted(head.first)}.")


def files_under(path: Path, source: Source, encoding: str | None) -> list[Path]:
    """In a folder: the files that are named like treebanks, or else those that look like them."""
    if not os.path.isdir(path):  # noqa: PTH112 (unlike Path's, it takes any string)
        return [path]
    files = sorted(f for f in path.rglob("*") if not f.name.startswith(".") and f.is_file())
    chosen = [file for file in files if _TREEBANK_FILE.fullmatch(file.name)]
    why = "is not named like the treebank's others"
    if not chosen:
        chosen, why = [file for file in files if _holds_trees(file, encoding)], "holds no trees"
    if not chosen:
        raise FormatError("holds no treebank files, such as x.mrg or x.ptb.", str(path))
    for skipped in sorted(set(files) - set(chosen)):
        source.beside(skipped).note(f"skipped a file that {why}")
    return chosen


def _holds_trees(file: Path, encoding: str | None) -> bool:
    with suppress(FormatError):
        head, _ = Head.of(str(file), read_lines(file, encoding, Source("")))
        return bool(fitting(LAYOUTS, head))
    return False
