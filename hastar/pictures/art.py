"""Trees in Unicode's box characters, for a terminal."""

import unicodedata

from hastar.pictures.layout import Box, lay_out
from hastar.trees.tree import Tree

UP, DOWN, LEFT, RIGHT = 1, 2, 4, 8
_LINES = " ╵╷│╴┘┐┤╶└┌├─┴┬┼"  # by the sum of the directions in which a line leaves the cell


def columns(text: str) -> int:
    """The width of a text in a terminal."""
    return sum(map(_character_width, text))


def _character_width(character: str) -> int:
    if unicodedata.combining(character):
        return 0
    return 2 if unicodedata.east_asian_width(character) in ("W", "F") else 1


def to_art(tree: Tree) -> str:
    """The tree, with its tokens in the last line."""
    boxes, width = lay_out(tree, columns)
    cells = [[_LINES[directions] for directions in row] for row in _branches(boxes, width)]
    for box in boxes:
        row, start = cells[_row(box, root=boxes[0])], box.x - box.width // 2
        # The first cell takes the whole text, and the others that it covers are emptied.
        row[start] = box.text or "│"
        for x in range(start + 1, start + box.width):
            row[x] = ""
    return "\n".join("".join(row).rstrip() for row in cells)


def _row(box: Box, root: Box) -> int:
    """Texts take every other row. Below each lies the bar that joins its children."""
    return 2 * (root.height - box.height)


def _branches(boxes: list[Box], width: int) -> list[list[int]]:
    """For each cell of each row, the directions in which a line leaves it."""
    root = boxes[0]
    lines = [[0] * width for _ in range(2 * root.height + 1)]
    for box in boxes:
        bar = _row(box, root) + 1
        for child in box.children:
            lines[bar][box.x] |= UP
            lines[bar][child.x] |= DOWN
            for x in range(min(box.x, child.x), max(box.x, child.x)):
                lines[bar][x] |= RIGHT
                lines[bar][x + 1] |= LEFT
            for row in range(bar + 1, _row(child, root)):
                lines[row][child.x] |= UP | DOWN
    return lines
