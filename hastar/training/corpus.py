"""A binarised treebank as arrays: its symbols, its rules, and the nodes that use them."""

import hashlib
from collections.abc import Iterable

import numpy as np

from hastar.training.counting import prepared
from hastar.training.lexicon import Entries
from hastar.trees import Tree
from hastar.trees.transforms import binarize

NONE = -1


class Corpus:
    """The root is symbol 0. The first rules are the lexicon's entries, which have no children.

    Attributes:
        shapes: For each rule its parent, left and right symbol, or `NONE`.
        rule, left, right: For each node in postorder its rule and child nodes, or `NONE`.
        roots: The last node of each tree.
    """

    def __init__(self, trees: Iterable[Tree]) -> None:
        binarized = [binarize(tree, horizontal=0) for tree in prepared(trees)]
        self.entries = Entries.of(binarized)
        text = "".join(map(str, binarized))
        self.digest = hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()
        symbols = {binarized[0].label: 0}

        def number(label: str) -> int:
            return symbols.setdefault(label, len(symbols))

        entries = {pair: rule for rule, pair in enumerate(self.entries.pairs)}
        shapes = [(number(tag), NONE, NONE) for tag, _ in entries]
        phrase_rules: dict[tuple[int, int, int], int] = {}
        nodes: list[tuple[int, int, int]] = []
        roots = []
        for tree in binarized:
            unattached: list[int] = []  # reversed preorder is a postorder from right to left
            for node in reversed(list(tree.subtrees())):
                labels = [child.label for child in node.children if isinstance(child, Tree)]
                left, right = [*(unattached.pop() for _ in labels), NONE, NONE][:2]
                if labels:
                    a, b, c = [number(node.label), *map(number, labels), NONE][:3]
                    rule = phrase_rules.setdefault((a, b, c), len(entries) + len(phrase_rules))
                else:
                    rule = entries[node.label, str(node.children[0])]
                unattached.append(len(nodes))
                nodes.append((rule, left, right))
            roots.append(len(nodes) - 1)

        self.symbols = list(symbols)
        self.shapes = np.array([*shapes, *phrase_rules], np.int64)
        self.rule, self.left, self.right = np.array(nodes, np.int32).T.copy()
        self.roots = np.array(roots, np.int32)
