"""Gets a treebank ready, and counts what is in it."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping

from hastar.errors import UsageError, expect
from hastar.grammar import Rule, Terminal
from hastar.grammar.frequencies import relative_frequencies
from hastar.trees import Tree
from hastar.trees.crossing import gapped, in_order, uncross
from hastar.trees.transforms import clean
from hastar.trees.tree import TreeFromFile

Shape = tuple[str, tuple[str | Terminal, ...]]

_TREES = "trees, as hastar.formats.read_trees gives them"


def rooted(trees: Iterable[Tree]) -> list[Tree]:
    """The trees that have words, all under one label: their common root's, or a new ROOT."""
    trees = [expect(tree, Tree, _TREES) for tree in trees]
    kept = [tree if tree.label else Tree("ROOT", tree.children) for tree in trees if tree.leaves()]
    if not kept:
        raise UsageError("there are no trees with words to learn from.")
    if len({tree.label for tree in kept}) == 1:
        return kept
    return [tree if tree.label == "ROOT" else Tree("ROOT", [tree]) for tree in kept]


def prepared(trees: Iterable[Tree]) -> list[Tree]:
    """Cleaned trees, in which each word is alone under a tag and the root is no other node."""
    cleaned = []
    for number, given in enumerate(trees, 1):
        tree = clean(expect(given, Tree, _TREES))
        for node in tree.subtrees():
            if len(node.children) > 1 and any(isinstance(child, str) for child in node.children):
                place = _place_of(given, number)
                raise UsageError(f"{place}: each word needs a tag of its own in {node!s:.80}.")
        cleaned.append(tree)
    cleaned = rooted(cleaned)
    if cleaned[0].label != "ROOT" and any(map(_repeats_its_root, cleaned)):
        return [Tree("ROOT", [tree]) for tree in cleaned]
    return cleaned


def _place_of(tree: Tree, number: int) -> str:
    return f"{tree.source}:{tree.line}" if isinstance(tree, TreeFromFile) else f"tree {number}"


def continuous(trees: list[Tree]) -> list[Tree]:
    """The trees as a context-free grammar can learn them: their branches do not cross."""
    gaps = list(map(gapped, trees))
    if any(gaps):
        logging.getLogger("hastar").warning(
            "re-attached the crossing branches of %s phrases in %s of %s trees. "
            "estimate_lcfrs (--method lcfrs) learns them as they are.",
            *(f"{count:,}" for count in (sum(gaps), sum(map(bool, gaps)), len(trees))),
        )
    return [
        uncross(tree) if count else in_order(tree) for tree, count in zip(trees, gaps, strict=True)
    ]


def _repeats_its_root(tree: Tree) -> bool:
    return sum(node.label == tree.label for node in tree.subtrees()) > 1


def count_rules(trees: Iterable[Tree]) -> Counter[Shape]:
    """How often each rule occurs."""
    return Counter(_shape(node) for tree in trees for node in tree.subtrees())


def _shape(node: Tree) -> Shape:
    rhs = (child.label if isinstance(child, Tree) else Terminal(child) for child in node.children)
    return node.label, tuple(rhs)


def rules_from_counts(counts: Mapping[Shape, float]) -> list[Rule]:
    """The rules, each with its share of its left side's count."""
    probs = relative_frequencies((lhs, count) for (lhs, _), count in counts.items())
    return [Rule(lhs, rhs, prob) for (lhs, rhs), prob in zip(counts, probs, strict=True)]
