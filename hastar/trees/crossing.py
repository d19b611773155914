"""Trees whose branches may cross."""

from collections.abc import Container, Sequence
from itertools import count, pairwise

from hastar.trees.tokens import Word
from hastar.trees.transforms import Children, map_leaves, rebuild_tree
from hastar.trees.tree import Tree

PUNCTUATION = frozenset(
    {"punct", "PUNCT", "LET", "$,", "$.", "$(", "$[", ",", ".", ":", "``", "''"}
)


def _has_positions(tree: Tree) -> bool:
    return all(isinstance(leaf, Word) for leaf in tree.leaves())


def with_positions(tree: Tree) -> Tree:
    """The tree with `Word` leaves."""
    if _has_positions(tree):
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
    """The tree with each node's children sorted by their first position, if its leaves have any."""
    if not _has_positions(tree):
        return tree
    firsts: dict[int, int] = {}

    def first(child: Tree | str) -> int:
        return child.position if isinstance(child, Word) else firsts[id(child)]

    def node(label: str, children: Children, parent: str | None) -> Children:
        new = Tree(label, sorted(children, key=first))
        firsts[id(new)] = min(map(first, children), default=0)
        return [new]

    return rebuild_tree(tree, node)


def gapped(tree: Tree) -> int:
    """The number of phrases with gaps. Words that the tree has lost, such as traces, leave none."""
    if not _has_positions(tree):
        return 0
    return sum(len(blocks(positions)) > 1 for _, positions in _renumbered(tree).constituents())


def uncross(tree: Tree) -> Tree:
    """A tree without gaps, whose leaves stand in the order of the sentence.

    A word that hangs on the root goes down into the phrase around it. A phrase that still has gaps
    keeps its longest stretch, and hands its other children to its parent.
    """
    loose = {child.label for child in tree.children if isinstance(child, Tree) and child.is_tag}
    extents: dict[int, range] = {}

    def extent(child: Tree | str) -> range:
        if isinstance(child, Word):
            return range(child.position, child.position + 1)
        return extents[id(child)]

    def node(label: str, children: Children, parent: str | None) -> Children:
        stretches: list[list[Tree | str]] = []
        for child in sorted(children, key=lambda child: extent(child).start):
            if not stretches or extent(stretches[-1][-1]).stop != extent(child).start:
                stretches.append([])
            stretches[-1].append(child)
        if not stretches:
            return []
        kept = max(stretches, key=lambda stretch: sum(len(extent(child)) for child in stretch))
        new = Tree(label, kept)
        extents[id(new)] = range(extent(kept[0]).start, extent(kept[-1]).stop)
        return [new, *(child for stretch in stretches if stretch is not kept for child in stretch)]

    return rebuild_tree(attach_punctuation(_renumbered(tree), loose), node)


def _renumbered(tree: Tree) -> Tree:
    """The tree of `Word`s with the positions 0, 1, 2 and so on."""
    tree = with_positions(tree)
    ranks = {id(leaf): rank for rank, leaf in enumerate(tree.leaves())}
    return map_leaves(tree, lambda leaf: Word(leaf, ranks[id(leaf)]))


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
