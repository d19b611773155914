"""A picture of what a search has expanded, level by level."""

import math
from collections import Counter
from html import escape
from itertools import product
from typing import Any

from hastar.backend import Budget
from hastar.deduction import Inside
from hastar.errors import UsageError
from hastar.inputs import Sentence, Tokens
from hastar.parser import Parser
from hastar.pcfg.system import Item
from hastar.pictures.layout import shown
from hastar.pictures.svg import MARGIN, document

CELL = 46  # the diagonal of a span's square, in pixels


def search_to_svg(parser: Parser, sentence: Tokens) -> str:
    """Draw a chart for each level of the Python engine's search, from the coarsest on.

    A span's square lies above the middle of its words, and counts the states expanded over it.
    An empty one was never touched.
    """
    tokens = Sentence(sentence).tokens
    search = parser.trace(tokens)
    Budget.of(parser.settings, tokens).run(search)
    statements: list[Any] = [s if isinstance(s, Inside) else Inside(0, s) for s in search.chart]
    items = {(s.level, *s.statement[:3]) for s in statements if isinstance(s.statement, Item)}
    if not items:
        parser.parse(tokens)  # which says why, unless the search is of another kind
        raise UsageError("the search expanded no span, so there is no chart to draw.")
    counts = Counter((level, start, end) for level, _, start, end in items)
    levels = sorted({key[0] for key in counts})[::-1]
    length = len(tokens)
    most = max(counts.values())
    width, height = CELL * max(length, 4) + 2 * MARGIN, CELL * (length + 1) / 2 + 96

    elements = []
    for panel, level in enumerate(levels):
        left, base = panel * width + (width - CELL * length) / 2, height - 52 - CELL / 2
        total = sum(count for key, count in counts.items() if key[0] == level)
        number = [0, *parser.settings.levels][level] if parser.settings.levels else level
        title = f"level {number}{', the grammar' * (level == 0)}: {total:,} items"
        elements.append(f'<text x="{(panel + 0.5) * width:g}" y="24">{title}</text>')
        for start, end in product(range(length + 1), repeat=2):
            if start < end:
                x, y = left + CELL * (start + end) / 2, base - CELL * (end - start - 1) / 2
                elements.append(_square(x, y, counts[level, start, end], most))
        for position, token in enumerate(tokens):
            x, y = left + CELL * (position + 0.5), height - 36 + 16 * (position % 2)
            elements.append(
                f'<text x="{x:g}" y="{y:g}" font-style="italic">{escape(shown(token))}</text>'
            )
    return document(width * len(levels), height, elements)


def _square(x: float, y: float, count: int, most: int) -> str:
    half, depth = CELL / 2, math.log1p(count) / math.log1p(most)
    fill = f'fill="#1a4f8b" fill-opacity="{0.1 + 0.75 * depth:.2f}"' if count else 'fill="none"'
    corners = f"{x - half:g} {y:g} {x:g} {y - half:g} {x + half:g} {y:g} {x:g} {y + half:g}"
    shape = f'<path d="M{corners}z" {fill} stroke="#bbb"/>'
    ink = "white" if depth > 0.6 else "black"
    return (
        shape
        + f'<text x="{x:g}" y="{y + 4:g}" font-size="11" fill="{ink}">{count}</text>' * bool(count)
    )
