"""Puts a tree together from nodes that name their parents."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from hastar.formats.source import Source
from hastar.trees import Tree, Word
from hastar.trees.crossing import in_order

ROOT = ""


class Node(NamedTuple):
    """A phrase with its name, or a word with its tag. A word without a tag has the label None."""

    item: str | Word
    label: str | None
    parent: str
    line: int


def assemble(nodes: Iterable[Node], source: Source) -> Tree:
    """The tree under `ROOT`, which has no label."""
    children: defaultdict[str, list[Node]] = defaultdict(list)
    labels = {ROOT: ""}
    for node in nodes:
        children[node.parent].append(node)
        if not isinstance(node.item, Word):
            if node.item in labels:
                raise source.error(f"{node.item} is defined twice.", node.line)
            labels[node.item] = str(node.label)

    top_down = [ROOT]
    for phrase in top_down:
        top_down += [node.item for node in children[phrase] if not isinstance(node.item, Word)]
    if lost := set(children) - set(top_down):
        cause = f"the parent {min(lost)} is not defined, or is its own ancestor."
        raise source.error(cause, children[min(lost)][-1].line)

    trees: dict[str, Tree] = {}

    def subtree(node: Node) -> Tree | str:
        if not isinstance(node.item, Word):
            return trees[node.item]
        return node.item if node.label is None else Tree(node.label, [node.item])

    for phrase in reversed(top_down):
        trees[phrase] = Tree(labels[phrase], map(subtree, children[phrase]))
    return in_order(trees[ROOT])
