"""Trees whose branches may cross."""

from collections.abc import Container, Sequence
from itertools import count, pairwise

from hastar.trees.transforms import Children, map_leaves, rebuild_tree
from hastar.trees.tree import Tree, Word

PUNCTUATION = frozenset(
    {"punct", "PUNCT", "LET", "$,", "$.", "$(", "$[", ",", ".", ":", "``", "''"}
)


def with_positions(tree: Tree) -> Tree:
    """The tree with `Word` leaves."""
    if all(isinstance(leaf, Word) for leaf in tree.leaves()):
        return tree
    positions = count()
    return map_leaves(tree, lambda token: Word(token, next(positions)))


def simplest(tree: Tree) -> Tree:
    """The tree with plain leaves, if they stand in the order of the sentence anyway."""
    plain = map_leaves(tree, str)
    return plain if with_positions(plain) == tree else tree


def blocks(positions: Sequence[int]) -> list[list[int]]:
    """Sorted positions, cut at each gap."""
    runs: list[list[int]] = []
    for position in positions:
        if not runs or runs[-1][-1] != position - 1:
            runs.append([])
        runs[-1].append(position)
    return runs


def in_order(tree: Tree) -> Tree:
    """The tree of `Word`s with each node's children sorted by their first position."""
    firsts: dict[int, int] = {}

    def first(child: Tree | str) -> int:
        return child.position if isinstance(child, Word) else firsts[id(child)]

    def node(label: str, children: Children, parent: str | None) -> Children:
        new = Tree(label, sorted(children, key=first))
        firsts[id(new)] = min(map(first, children), default=0)
        return [new]

    return rebuild_tree(tree, node)


def attach_punctuation(tree: Tree, tags: Container[str] = PUNCTUATION) -> Tree:
    """Move punctuation from the root to the lowest node that has the words on both its sides.

    Treebanks such as NeGra hang it on the root, where it tears a gap into each phrase around it.
    """
    tree = with_positions(tree)
    between = _marks_between_words(tree, tags)
    moved = {id(mark) for run in between.values() for mark in run}
    tree = Tree(tree.label, [child for child in tree.children if id(child) not in moved])
    # In postorder, as the nodes are rebuilt. So the first node to cover two words is the lowest.
    covered = (set(positions) for _, positions in tree.constituents())

    def node(label: str, children: Children, parent: str | None) -> Children:
        positions = next(covered)
        inside = [pair for pair in between if positions.issuperset(pair)]
        marks = [mark for pair in inside for mark in between.pop(pair)]
        return [Tree(label, [*children, *marks])]

    return in_order(rebuild_tree(tree, node))


def _marks_between_words(tree: Tree, tags: Container[str]) -> dict[tuple[int, int], list[Tree]]:
    """The root's punctuation, by the positions of the nearest words to its left and right."""
    marks = {
        child.children[0].position: child
        for child in tree.children
        if isinstance(child, Tree)
        and child.label in tags
        and child.children
        and isinstance(child.children[0], Word)
    }
    _, sentence = tree.constituents()[-1]
    words = [position for position in sentence if position not in marks]
    return {
        (left, right): [marks[i] for i in range(left + 1, right) if i in marks]
        for left, right in pairwise(words)
        if right > left + 1
    }
