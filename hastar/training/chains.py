"""Keeps unary cycles out of a grammar, so that any ``span_scores`` have a best derivation."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from hastar.training.counting import continuous, prepared
from hastar.trees import Tree
from hastar.trees.transforms import Children, rebuild_tree


def without_unary_cycles(trees: Iterable[Tree]) -> list[Tree]:
    """The trees as `train` takes them, without the unary nodes whose rules would close a cycle.

    The commoner rules are kept first. A scorer's grammar needs such trees: a phrase with a high
    score could else be stacked on itself without end.
    """
    import networkx as nx

    trees, kept = continuous(prepared(trees)), nx.DiGraph()
    for (parent, child), _ in Counter(_unary_rules(trees)).most_common():
        kept.add_nodes_from([parent, child])
        if not nx.has_path(kept, child, parent):
            kept.add_edge(parent, child)

    @cache
    def leads(parent: str, child: str) -> bool:
        return parent != child and bool(nx.has_path(kept, parent, child))

    def node(label: str, children: Children, parent: str | None) -> Children:
        only = children[0] if len(children) == 1 else None
        if not isinstance(only, Tree) or leads(label, only.label):
            return [Tree(label, children)]
        return children if parent is not None or only.label == label else [Tree(label, children)]

    return [rebuild_tree(tree, node) for tree in trees]


def _unary_rules(trees: Sequence[Tree]) -> Iterator[tuple[str, str]]:
    for node in (node for tree in trees for node in tree.subtrees()):
        if len(node.children) == 1 and isinstance(node.children[0], Tree):
            yield node.label, node.children[0].label
