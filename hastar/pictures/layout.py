"""Places a tree's nodes: the tokens in a row, and each node as low as its branches allow."""

from collections import defaultdict
from collections.abc import Callable
from statistics import median_low
from typing import NamedTuple

from attrs import define, field

from hastar.errors import expect
from hastar.trees import Tree, Word

A_TREE = "a Tree, such as parse.tree"
GAP = 2  # between two columns


@define(eq=False)
class Box:
    """A label or a token. ``x`` is its middle, in characters, and the tokens have ``height`` 0."""

    text: str
    width: int
    is_token: bool
    children: list["Box"] = field(factory=list)
    x: int = 0
    height: int = 0


class _Column(NamedTuple):
    """The room for a box without children, at its position in the sentence."""

    box: Box
    position: int
    width: int


def shown(text: str) -> str:
    """The text with an escape for each character that would not print."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def lay_out(tree: Tree, measure: Callable[[str], int]) -> tuple[list[Box], int]:
    """The boxes, each before its children, and the width of the picture.

    Each token has a column, as wide as the labels that stand straight above it. A node stands
    over the middle of its children, unless that is in a gap of its span.
    """
    boxes, columns = _boxes_and_columns(expect(tree, Tree, A_TREE), measure)
    _place_columns(columns)
    _place_phrases(boxes)
    shift = max(0, *(box.width // 2 - box.x for box in boxes))
    for box in boxes:
        box.x += shift
    return boxes, max(box.x + (box.width + 1) // 2 for box in boxes) + 1


def _boxes_and_columns(
    tree: Tree, measure: Callable[[str], int]
) -> tuple[list[Box], list[_Column]]:
    boxes, columns = [], []
    position = -1
    # A node, its parent's box, and its share of the width that the labels above it need.
    todo: list[tuple[Tree | str, Box | None, int]] = [(tree, None, 0)]
    while todo:
        node, parent, above = todo.pop()
        text = shown(node if isinstance(node, str) else node.label)
        box = Box(text, measure(text), is_token=isinstance(node, str))
        boxes.append(box)
        if parent:
            parent.children.append(box)
        if isinstance(node, Tree) and node.children:
            share = max(above, box.width) // len(node.children)
            todo += [(child, box, share) for child in reversed(node.children)]
            continue
        if isinstance(node, Word):
            position = node.position
        elif box.is_token:
            position += 1
        columns.append(_Column(box, position, width=max(above, box.width, 1)))
    return boxes, columns


def _place_columns(columns: list[_Column]) -> None:
    left = 0
    for column in sorted(columns, key=lambda column: column.position):
        column.box.x = left + column.width // 2
        column.box.height = 0 if column.box.is_token else 1
        left += column.width + GAP


def _place_phrases(boxes: list[Box]) -> None:
    """Put each box with children above them, at the least height at which it meets no other."""
    covered = {box: {box.x} for box in boxes if not box.children}  # the columns under each box
    rank = {x: number for number, x in enumerate(sorted(box.x for box in covered))}
    taken: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)  # by height
    for box in reversed(boxes):
        if not box.children:
            continue
        own = covered[box] = set().union(*(covered.pop(child) for child in box.children))
        has_gap = rank[max(own)] - rank[min(own)] >= len(own)
        xs = sorted(child.x for child in box.children)
        box.x = median_low(xs) if has_gap else (xs[0] + xs[-1]) // 2
        left, right = min(xs[0], box.x - box.width // 2), max(xs[-1], box.x + box.width // 2)
        box.height = 1 + max(child.height for child in box.children)
        while any(start <= right and left <= end for start, end in taken[box.height]):
            box.height += 1
        taken[box.height].append((left, right))
