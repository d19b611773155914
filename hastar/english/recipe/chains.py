"""Keeps unary cycles out of the model, so that any ``span_scores`` have a best derivation."""

from collections import Counter
from collections.abc import Iterator, Sequence

import networkx as nx

from hastar.trees import Tree
from hastar.trees.transforms import Children, rebuild_tree


def without_unary_cycles(trees: Sequence[Tree]) -> list[Tree]:
    """Of the unary rules, the commoner ones first, drop those that would close a cycle."""
    kept = nx.DiGraph()
    for (parent, child), _ in Counter(_unary_rules(trees)).most_common():
        kept.add_nodes_from([parent, child])
        if not nx.has_path(kept, child, parent):
            kept.add_edge(parent, child)

    def node(label: str, children: Children, parent: str | None) -> Children:
        only = children[0] if len(children) == 1 else None
        is_dropped = isinstance(only, Tree) and not _leads(kept, label, only.label)
        return children if is_dropped and parent is not None else [Tree(label, children)]

    return [rebuild_tree(tree, node) for tree in trees]


def _leads(rules: nx.DiGraph, parent: str, child: str) -> bool:
    are_known = parent in rules and child in rules
    return parent != child and are_known and nx.has_path(rules, parent, child)


def _unary_rules(trees: Sequence[Tree]) -> Iterator[tuple[str, str]]:
    for node in (node for tree in trees for node in tree.subtrees()):
        if len(node.children) == 1 and isinstance(node.children[0], Tree):
            yield node.label, node.children[0].label
