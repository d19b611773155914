"""Trees in Unicode's box characters, for a terminal."""

import unicodedata

from hastar.pictures.layout import lay_out
from hastar.trees.tree import Tree

UP, DOWN, LEFT, RIGHT = 1, 2, 4, 8
_LINES = " ╵╷│╴┘┐┤╶└┌├─┴┬┼"  # by the sum of the directions in which a line leaves the cell


def columns(text: str) -> int:
    """The width of a text in a terminal."""
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


def to_art(tree: Tree) -> str:
    """The tree, with its tokens in the last line."""
    boxes, width = lay_out(tree, columns)
    top = boxes[0].height
    lines = [[0] * width for _ in range(2 * top + 1)]
    for box in boxes:
        bar = 2 * (top - box.height) + 1
        for child in box.children:
            lines[bar][box.x] |= UP
            lines[bar][child.x] |= DOWN
            for x in range(min(box.x, child.x), max(box.x, child.x)):
                lines[bar][x] |= RIGHT
                lines[bar][x + 1] |= LEFT
            for row in range(bar + 1, 2 * (top - child.height)):
                lines[row][child.x] |= UP | DOWN
    cells = [[_LINES[cell] for cell in line] for line in lines]
    for box in boxes:
        chars, start = cells[2 * (top - box.height)], box.x - box.width // 2
        chars[start : start + max(box.width, 1)] = [box.text or "│", *[""] * (box.width - 1)]
    return "\n".join("".join(row).rstrip() for row in cells)
