"""Treebanks in the Penn Treebank's brackets, with one line or many to a tree.

disco-dop's discbracket is the same with leaves like ``2=ill``.
"""

import re
from collections.abc import Iterable, Iterator

from hastar.errors import FormatError
from hastar.trees import Tree, Word
from hastar.trees.transforms import map_leaves
from hastar.trees.tree import placed

MAX_DEPTH = 100_000

_PIECE = re.compile(r"[()]|[^()\s]+")
_NEW_TREE = re.compile(r"\(\s*(?:\(|ROOT\b|TOP\b)")
_COMMENT = ("#", "%%", "*x*", ";;")


def bracketed_trees(lines: Iterable[str], source: str, root: str = "ROOT") -> Iterator[Tree]:
    """The trees in some lines."""
    labels: list[str] = []  # of the nodes that are open, from the root down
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
                if not labels:
                    began = number
                labels.append("")
                children.append([])
                if len(labels) > MAX_DEPTH:
                    raise FormatError(f"this tree is over {MAX_DEPTH:,} deep.", source, began)
            elif not labels:
                hint = f" Has the tree from line {began} one ')' too many?" if began else ""
                raise FormatError(f"{piece[:40]!r} stands outside any tree.{hint}", source, number)
            elif piece == ")":
                label, below = labels.pop(), children.pop()
                if labels:
                    children[-1].append(Tree(label, below))
                else:
                    yield _with_words(Tree(label or root, below))
            elif just_opened:
                labels[-1] = piece
            else:
                children[-1].append(piece)
            just_opened = piece == "("
    if labels:
        raise FormatError(
            f"this tree lacks {len(labels)} ')' at the end of the file.", source, began
        )


def _with_words(tree: Tree) -> Tree:
    """The tree with `Word` leaves, if it is in discbracket."""
    leaves = tree.leaves()
    words = placed(leaves) if leaves and "=" in leaves[0] else None
    if not words:
        return tree
    by_text = {
        text: Word(word.replace("#LRB#", "(").replace("#RRB#", ")"), word.position)
        for text, word in zip(leaves, words, strict=True)
    }
    return map_leaves(tree, by_text.__getitem__)
