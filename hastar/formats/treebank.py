"""Treebanks in the Penn Treebank's brackets, with one line or many to a tree."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from hastar.errors import FormatError
from hastar.files import PathLike
from hastar.formats.text import read_lines
from hastar.trees import Tree

MAX_DEPTH = 100_000

_TREEBANK_FILE = re.compile(r"[^.].*\.(?:mrg|ptb|penn|prd|trees?|brackets)(?:\.gz)?", re.IGNORECASE)
_PIECE = re.compile(r"[()]|[^()\s]+")
_NEW_TREE = re.compile(r"\(\s*(?:\(|ROOT\b|TOP\b)")
_COMMENT = ("#", "%%", "*x*", ";;")


def read_trees(*paths: PathLike, root: str = "ROOT", encoding: str | None = None) -> Iterator[Tree]:
    """The trees of files and folders, as they stand, one at a time.

    A root without a label gets the label ``root``. A parser's ``(())`` is a tree without leaves.
    """
    for path in paths:
        for file in _files(Path(path)):
            yield from bracketed_trees(read_lines(file, encoding), os.fspath(file), root)


def _files(path: Path) -> list[Path]:
    if not os.path.isdir(path):  # noqa: PTH112 (unlike Path's, it takes any string)
        return [path]
    files = sorted(f for f in path.rglob("*") if _TREEBANK_FILE.fullmatch(f.name) and f.is_file())
    if not files:
        raise FormatError("holds no treebank files, such as x.mrg or x.ptb.", str(path))
    return files


def bracketed_trees(lines: Iterable[str], source: str, root: str = "ROOT") -> Iterator[Tree]:
    """The trees in some lines."""
    labels: list[str] = []
    children: list[list[Tree | str]] = []
    began, just_opened = 0, False
    for number, line in enumerate(lines, 1):
        if not labels and line.lstrip().startswith(_COMMENT):
            continue
        if labels and _NEW_TREE.match(line):
            cause = f"this tree lacks {len(labels)} ')' before the next begins on line {number}."
            raise FormatError(cause, source, began)
        for piece in _PIECE.findall(line):
            if piece == "(":
                began = began if labels else number
                labels.append("")
                children.append([])
                if len(labels) > MAX_DEPTH:
                    raise FormatError(f"this tree is over {MAX_DEPTH:,} deep.", source, began)
            elif not labels:
                hint = f" Has the tree from line {began} one ')' too many?" * bool(began)
                raise FormatError(f"{piece[:40]!r} stands outside any tree.{hint}", source, number)
            elif piece == ")":
                label = labels.pop()
                if labels:
                    children[-2].append(Tree(label, children.pop()))
                else:
                    yield Tree(label or root, children.pop())
            elif just_opened:
                labels[-1] = piece
            else:
                children[-1].append(piece)
            just_opened = piece == "("
    if labels:
        raise FormatError(
            f"this tree lacks {len(labels)} ')' at the end of the file.", source, began
        )
