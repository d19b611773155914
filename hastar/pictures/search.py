"""A picture of what a search has expanded, level by level."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from html import escape
from itertools import combinations

from hastar.backend import Budget
from hastar.deduction import Inside, Search
from hastar.errors import UsageError
from hastar.inputs import Sentence, Tokens
from hastar.inputs.sentence import Span
from hastar.parser import Parser
from hastar.pcfg.items import Item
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
    charts = _states_by_span(search)
    if not charts:
        parser.parse(tokens)  # which says why, unless the search is of another kind
        raise UsageError("the search expanded no span, so there is no chart to draw.")
    most = max(max(counts.values()) for counts in charts.values())
    length = len(tokens)
    width, height = CELL * max(length, 4) + 2 * MARGIN, CELL * (length + 1) / 2 + 96

    elements = []
    for panel, level in enumerate(sorted(charts, reverse=True)):
        title = f"{_level_name(parser, level)}: {charts[level].total():,} items"
        elements.append(f'<text x="{(panel + 0.5) * width:g}" y="24">{title}</text>')
        left = panel * width + (width - CELL * length) / 2
        elements += _chart(tokens, charts[level], most, left, bottom=height)
    return document(width * len(charts), height, elements)


def _states_by_span(search: Search) -> dict[int, Counter[Span]]:
    """For each level, how many states the search has expanded over each span."""
    items = defaultdict(set)
    for statement in search.chart:
        inside = statement if isinstance(statement, Inside) else Inside(0, statement)
        if isinstance(inside.statement, Item):
            items[inside.level].add(inside.statement._replace(bare=False))
    return {level: Counter((item.start, item.end) for item in items[level]) for level in items}


def _level_name(parser: Parser, level: int) -> str:
    """A level of the search goes by its number in the hierarchy, of which it may skip some."""
    if level == 0:
        return "level 0, the grammar"
    chosen = parser.settings.levels
    return f"level {chosen[level - 1] if chosen else level}"


def _chart(
    tokens: tuple[str, ...], counts: Counter[Span], most: int, left: float, bottom: float
) -> Iterator[str]:
    """The triangle of squares, and the tokens below it in two staggered rows."""
    base = bottom - 52 - CELL / 2
    for start, end in combinations(range(len(tokens) + 1), 2):
        x, y = left + CELL * (start + end) / 2, base - CELL * (end - start - 1) / 2
        yield _square(x, y, counts[start, end], most)
    for position, token in enumerate(tokens):
        x, y = left + CELL * (position + 0.5), bottom - 36 + 16 * (position % 2)
        yield f'<text x="{x:g}" y="{y:g}" font-style="italic">{escape(shown(token))}</text>'


def _square(x: float, y: float, count: int, most: int) -> str:
    half, depth = CELL / 2, math.log1p(count) / math.log1p(most)
    fill = f'fill="#1a4f8b" fill-opacity="{0.1 + 0.75 * depth:.2f}"' if count else 'fill="none"'
    corners = f"{x - half:g} {y:g} {x:g} {y - half:g} {x + half:g} {y:g} {x:g} {y + half:g}"
    shape = f'<path d="M{corners}z" {fill} stroke="#bbb"/>'
    if not count:
        return shape
    ink = "white" if depth > 0.6 else "black"
    return f'{shape}<text x="{x:g}" y="{y + 4:g}" font-size="11" fill="{ink}">{count}</text>'
