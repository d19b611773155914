"""Trees as SVG, for files and notebooks."""

from html import escape

from hastar.pictures.art import columns
from hastar.pictures.layout import lay_out
from hastar.trees.tree import Tree

CHARACTER, ROW, MARGIN = 9, 40, 12  # pixels


def document(width: float, height: float, elements: list[str]) -> str:
    """An SVG picture on white."""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height:g}" '
        f'viewBox="0 0 {width:g} {height:g}" font-family="sans-serif" font-size="14" '
        f'text-anchor="middle"><rect width="100%" height="100%" fill="white"/>'
        f"{''.join(elements)}</svg>"
    )


def _width(text: str) -> int:
    """In characters, of which the broad letters of a proportional font take more than one."""
    broader = sum(5 if x in "MWmw@%" else 2 if x.isupper() else 0 for x in text)  # pixels
    return columns(text) + round(broader / CHARACTER)


def to_svg(tree: Tree) -> str:
    """The tree as one line of SVG. Branches are square, so that those that cross stay legible."""
    boxes, width = lay_out(tree, _width)
    top, branches, texts = boxes[0].height, [], []

    def place(x: int, height: int) -> tuple[int, int]:
        return MARGIN + CHARACTER * x + CHARACTER // 2, MARGIN + 12 + ROW * (top - height)

    for box in boxes:
        x, y = place(box.x, box.height)
        style = 'font-style="italic"' if box.is_token else 'fill="#1a4f8b"'
        texts.append(f'<text x="{x}" y="{y}" {style}>{escape(box.text)}</text>')
        for child in box.children:
            below_x, below_y = place(child.x, child.height)
            branches.append(f"M{x} {y + 5}V{y + 15}H{below_x}V{below_y - 14}")
    path = f'<path d="{"".join(branches)}" fill="none" stroke="#777"/>'
    return document(2 * MARGIN + CHARACTER * width, 2 * MARGIN + 16 + ROW * top, [path, *texts])
