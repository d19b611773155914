"""Places a tree's nodes: the tokens in a row, and each node as low as its branches allow."""

from collections.abc import Callable

from attrs import define, field

from hastar.errors import expect
from hastar.trees.tree import Tree, Word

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


def shown(text: str) -> str:
    """The text with an escape for each character that would not print."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def lay_out(tree: Tree, measure: Callable[[str], int]) -> tuple[list[Box], int]:
    """The boxes, each before its children, and the width of the picture.

    Each token has a column, as wide as the labels that stand straight above it. A node stands
    over the middle of its children, unless that is in a gap of its span.
    """
    boxes: list[Box] = []
    columns: list[tuple[float, int, Box, int]] = []
    position = -1.0
    todo: list[tuple[Tree | str, Box | None, int]] = [(expect(tree, Tree, A_TREE), None, 0)]
    while todo:
        node, parent, above = todo.pop()
        text = shown(node if isinstance(node, str) else node.label)
        boxes.append(box := Box(text, measure(text), isinstance(node, str)))
        if parent:
            parent.children.append(box)
        if isinstance(node, Tree) and node.children:
            inherited = max(above, box.width)
            todo += [(c, box, inherited // len(node.children)) for c in reversed(node.children)]
        else:
            position = node.position if isinstance(node, Word) else position + box.is_token
            columns.append((position, len(columns), box, max(above, box.width, 1)))

    width = 0
    for _, _, box, room in sorted(columns):
        box.x, box.height, width = width + room // 2, int(not box.is_token), width + room + GAP

    taken: list[tuple[int, int, int]] = []  # a height, and what is used of it
    covered = {box: {box.x} for _, _, box, _ in columns}
    every = sorted(box.x for box in covered)
    for box in reversed(boxes):
        if box.children:
            own = covered[box] = set().union(*(covered.pop(child) for child in box.children))
            xs = sorted(child.x for child in box.children)
            whole = every[every.index(min(own)) :][: len(own)] == sorted(own)
            box.x = (xs[0] + xs[-1]) // 2 if whole else xs[(len(xs) - 1) // 2]
            left, right = min(xs[0], box.x - box.width // 2), max(xs[-1], box.x + box.width // 2)
            box.height = 1 + max(child.height for child in box.children)
            while any(h == box.height and a <= right and left <= b for h, a, b in taken):
                box.height += 1
            taken.append((box.height, left, right))

    shift = max(0, *(box.width // 2 - box.x for box in boxes))
    for box in boxes:
        box.x += shift
    return boxes, max(box.x + (box.width + 1) // 2 for box in boxes) + 1
