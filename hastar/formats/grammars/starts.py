"""The start symbol of a file that names none. A doubtful choice gets a notice."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from hastar.formats.grammars.weights import Draft
from hastar.formats.source import Source
from hastar.grammar import Terminal

ROOTS = ("ROOT", "TOP", "VROOT")  # which are the start wherever they stand

_USUAL = (*ROOTS, "START", "S1", "S")
_ADVICE = "start= (--start) names another"


def likely_start(drafts: Sequence[Draft], source: Source) -> str | None:
    """The start, where the rules may stand in any order."""
    if not drafts:
        return None
    graph = _Graph(drafts)
    start = graph.likeliest()
    return start if start in ROOTS else _announced(start, graph, source)


def first_start(drafts: Sequence[Draft], source: Source) -> str | None:
    """The start, where it comes first by custom: that symbol, unless a usual root is above it."""
    if not drafts:
        return None
    graph = _Graph(drafts)
    start = graph.likeliest()
    if start in ROOTS or graph.root_above(graph.first):
        return _announced(start, graph, source)
    return _announced(graph.first, graph, source, rival=None if graph.first in _USUAL else start)


def nltk_start(drafts: Sequence[Draft], source: Source, *, is_binding: bool) -> str | None:
    """The first left side. Where that rule ``is_binding``, a root above it gets only a notice."""
    if not drafts:
        return None
    graph = _Graph(drafts)
    root = graph.root_above(graph.first)
    start = graph.likeliest() if root and not is_binding else graph.first
    return _announced(start, graph, source, rival=root)


def _announced(start: str, graph: "_Graph", source: Source, rival: str | None = None) -> str:
    """The start, with a notice if it is not the first left side, or is so but seems wrong."""
    taken = f"took the first left side {start} for the start symbol"
    if start != graph.first:
        source.note(f"took {start} for the start symbol; {_ADVICE}")
    elif rival not in (None, start):
        source.note(f"{taken}, not {rival}; {_ADVICE}")
    elif start not in _USUAL and graph.reaches_few(start):
        source.note(f"{taken}, though it leads to few of the others; {_ADVICE}")
    return start


class _Graph:
    """Which symbol leads to which."""

    def __init__(self, drafts: Sequence[Draft]) -> None:
        self._drafts, self.first = drafts, drafts[0].lhs
        self._left_sides = list(dict.fromkeys(draft.lhs for draft in drafts))
        self._usual = [symbol for symbol in self._left_sides if symbol in _USUAL]

    def likeliest(self) -> str:
        """One of `ROOTS`, the one symbol that leads to the others, a usual root, or the first."""
        if root := next((symbol for symbol in self._usual if symbol in ROOTS), None):
            return root
        below = {item for lhs, items in self._children.items() for item in items - {lhs}}
        tops = [symbol for symbol in self._left_sides if symbol not in below]
        if len(tops) == 1 and self._reached(tops[0]).issuperset(self._usual):
            return tops[0]
        return next((symbol for symbol in self._usual if not self.root_above(symbol)), self.first)

    def root_above(self, symbol: str) -> str | None:
        """A usual root that leads to the symbol, and to which the symbol does not lead."""
        if not (others := [root for root in self._usual if root != symbol]):
            return None
        below = self._reached(symbol)
        return next((x for x in others if x not in below and symbol in self._reached(x)), None)

    def reaches_few(self, symbol: str) -> bool:
        """Whether it leads to less than half of the symbols."""
        return 2 * len(self._reached(symbol).intersection(self._left_sides)) < len(self._left_sides)

    @cached_property
    def _children(self) -> dict[str | Terminal, set[str | Terminal]]:
        children = defaultdict[str | Terminal, set[str | Terminal]](set)
        for draft in self._drafts:
            children[draft.lhs].update(draft.rhs)
        return children

    def _reached(self, top: str) -> set[str | Terminal]:
        reached: set[str | Terminal] = set()
        new = reached | {top}
        while new:
            reached |= new
            new = {item for symbol in new for item in self._children.get(symbol, ())} - reached
        return reached
