"""Writes trees in the format that is asked for, and says what it cannot hold."""

import gzip
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

from hastar.errors import UsageError, expect
from hastar.formats.files import PathLike, replacing
from hastar.formats.source import Source, reading
from hastar.formats.treebanks.conllu import to_conllu
from hastar.formats.treebanks.export import ROOTS, to_export
from hastar.formats.treebanks.json_trees import to_json
from hastar.trees import Tree, Word
from hastar.trees.crossing import gapped, in_order, uncross, with_positions
from hastar.trees.heads import ENGLISH, HeadRules
from hastar.trees.transforms import Children, map_leaves, rebuild_tree
from hastar.trees.tree import TreeFromFile

FORMATS = ("brackets", "discbracket", "lossless", "export", "json", "conllu")

_BY_SUFFIX = {
    **dict.fromkeys([".mrg", ".ptb", ".penn", ".prd", ".tree", ".trees"], "brackets"),
    **{f".{name}": name for name in FORMATS},
    ".jsonl": "json",
}


def save_trees(
    trees: Iterable[Tree], path: PathLike, format: str | None = None, *, heads: HeadRules = ENGLISH
) -> None:
    """Write trees atomically, one at a time. What the format cannot hold is said in warnings.

    Args:
        trees: As `read_trees` gives them.
        path: The file. It is gzipped if it ends in ``.gz``.
        format: One of brackets, discbracket, lossless, export, json and conllu. By default the
            path's suffix names it; ``.mrg`` and ``.ptb`` are brackets.
        heads: The rules that find the heads for conllu.
    """
    if (format := format or format_by_suffix(path)) not in FORMATS:
        cause = f"{format!r} is no format of trees" if format else f"{path} names no format"
        raise UsageError(f"{cause}. Choose from {', '.join(FORMATS)} with format= (--to).")
    is_packed = Path(path).suffix.lower() == ".gz"
    with (
        reading(os.fspath(path)) as target,
        replacing(path) as raw,
        gzip.GzipFile("", "wb", fileobj=raw, mtime=0) if is_packed else nullcontext(raw) as file,
    ):
        for text in _texts(trees, format, heads, target):
            file.write(text.encode("utf-8", "backslashreplace"))


def format_by_suffix(path: PathLike) -> str | None:
    """The format of trees that a file's name asks for, if any."""
    return _BY_SUFFIX.get(Path(Path(path).name.lower().removesuffix(".gz")).suffix)


def _texts(trees: Iterable[Tree], format: str, heads: HeadRules, target: Source) -> Iterator[str]:
    for number, tree in enumerate(trees, 1):
        losses = _Losses.of(expect(tree, Tree, "trees"), target)
        match format:
            case "brackets":
                yield _brackets(_continuous(tree, losses), losses)
            case "discbracket":
                yield _brackets(with_positions(tree), losses)
            case "lossless":
                yield _lossless(tree, losses)
            case "export":
                yield _export(tree, number, losses)
            case "json":
                yield to_json({"tree": str(tree)}) + "\n"
            case "conllu":
                yield _conllu(tree, heads, losses)


class _Losses(NamedTuple):
    """Notes what is lost of one tree, at the place where it was read."""

    source: Source
    line: int | None

    @classmethod
    def of(cls, tree: Tree, target: Source) -> "_Losses":
        if isinstance(tree, TreeFromFile):
            return cls(target.beside(tree.source), tree.line)
        return cls(target, None)

    def note(self, what: str, count: int = 1) -> None:
        self.source.note(what, self.line, count)

    def note_each(self, what: str, pattern: str, names: Iterable[str]) -> None:
        """Note it for each token or label in which the pattern is found."""
        self.note(what, len(list(filter(re.compile(pattern, re.ASCII).search, names))))


def _labels(tree: Tree) -> list[str]:
    return [node.label for node in tree.subtrees() if node.label]


def _continuous(tree: Tree, losses: _Losses) -> Tree:
    """The tree with plain leaves, in the order of the sentence."""
    if not any(isinstance(leaf, Word) for leaf in tree.leaves()):
        return tree
    gaps = gapped(tree)
    losses.note("re-attached the crossing branches of a phrase; discbracket keeps them", gaps)
    return map_leaves(uncross(tree) if gaps else in_order(tree), str)


def _brackets(tree: Tree, losses: _Losses) -> str:
    tokens, labels = tree.leaves(), _labels(tree)
    plain = [token for token in tokens if not isinstance(token, Word)]  # a Word's #LRB# is undone
    keeps = "in a token or label; lossless keeps it"
    losses.note_each(f"wrote -LRB- or -RRB- for a bracket {keeps}", "[()]", plain + labels)
    losses.note_each(f"wrote _ for a space {keeps}", r"\s|^$", tokens + labels)
    return tree.to_treebank() + "\n"


def _lossless(tree: Tree, losses: _Losses) -> str:
    text = str(tree)
    losses.note("wrote a carriage return, which reads as a line break", text.count("\r"))
    return text + "\n"


def _export(tree: Tree, number: int, losses: _Losses) -> str:
    if tree.label not in ROOTS:
        losses.note("put a tree under a new root, as export's root has no label")
    elif tree.label not in ("", "ROOT"):
        losses.note(f"dropped the root's label {tree.label}, as export's root has none")
    losses.note_each("wrote _ for a tab or a line break in a token", r"[\t\n\r]", tree.leaves())
    losses.note_each("wrote _ for a space in a label", r"\s", _labels(tree))
    return to_export(tree, number) + "\n"


def _conllu(tree: Tree, heads: HeadRules, losses: _Losses) -> str:
    def spoken(label: str, children: Children, parent: str | None) -> Children:
        if label == "-NONE-":
            losses.note("dropped a trace, which is no token in CoNLL-U")
            return []
        return [Tree(label, children)]

    tree = rebuild_tree(tree, spoken)
    if not (tokens := tree.leaves()):
        losses.note("left out a tree without words, as CoNLL-U has no empty sentence")
        return ""
    whose = "English head rules; heads= (--head-rules) names others"
    losses.note(f"replaced a tree's phrases with heads, by {whose if heads is ENGLISH else 'rule'}")
    losses.note_each("wrote a space for a tab or a line break in a token", r"[\t\n\r]", tokens)
    return to_conllu(tree, heads) + "\n"
