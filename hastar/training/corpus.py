"""A binarised treebank as arrays: its symbols, its rules, and the nodes that use them."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hastar.training.lexicon import Entries
from hastar.trees import Tree
from hastar.trees.transforms import binarize

NONE = -1


class Corpus:
    """The trees are `prepared`. The root is symbol 0.

    The first rules are the lexicon's entries, which have no children.

    Attributes:
        shapes: For each rule its parent, left and right symbol, or `NONE`.
        rule, left, right: For each node in postorder its rule and child nodes, or `NONE`.
        roots: The last node of each tree.
    """

    def __init__(self, trees: Iterable[Tree]) -> None:
        self.trees = list(trees)
        binarized = [binarize(tree, horizontal=0) for tree in self.trees]
        self.entries = Entries.of(binarized)
        text = "".join(map(str, binarized))
        self.digest = hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()

        numbering = _Numbering(binarized[0].label, self.entries)
        self.roots = np.array([numbering.add_tree(tree) for tree in binarized], np.int32)
        self.symbols = list(numbering.symbols)
        self.shapes = np.array(numbering.shapes, np.int64)
        self.rule, self.left, self.right = np.array(numbering.nodes, np.int32).T.copy()


class _Shape(NamedTuple):
    parent: int
    left: int = NONE
    right: int = NONE


class _Node(NamedTuple):
    rule: int
    left: int = NONE
    right: int = NONE


class _Numbering:
    """Numbers symbols, rules and nodes in the order in which it meets them."""

    def __init__(self, root: str, entries: Entries) -> None:
        self.symbols = {root: 0}
        self.shapes = [_Shape(self._symbol(tag)) for tag, _ in entries.pairs]
        self.nodes: list[_Node] = []
        self._lexical_rules = {pair: rule for rule, pair in enumerate(entries.pairs)}
        self._phrase_rules: dict[_Shape, int] = {}

    def add_tree(self, tree: Tree) -> int:
        """Add its nodes, and return the root's number."""
        unattached: list[int] = []
        for node in reversed(list(tree.subtrees())):  # a postorder from right to left
            labels = [child.label for child in node.children if isinstance(child, Tree)]
            if labels:
                rule = self._phrase_rule(node.label, labels)
            else:
                rule = self._lexical_rules[node.label, str(node.children[0])]
            children = [unattached.pop() for _ in labels]
            unattached.append(len(self.nodes))
            self.nodes.append(_Node(rule, *children))
        return unattached.pop()

    def _symbol(self, label: str) -> int:
        return self.symbols.setdefault(label, len(self.symbols))

    def _phrase_rule(self, parent: str, children: list[str]) -> int:
        shape = _Shape(self._symbol(parent), *map(self._symbol, children))
        if shape not in self._phrase_rules:
            self._phrase_rules[shape] = len(self.shapes)
            self.shapes.append(shape)
        return self._phrase_rules[shape]
