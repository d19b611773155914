"""The start symbol of a file that names none. A reader says so if it is not the first."""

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
    if start != graph.first and start not in ROOTS:
        source.note(f"took {start} for the start symbol; {_ADVICE}")
    return start


def first_start(drafts: Sequence[Draft], source: Source) -> str | None:
    """The start, where it comes first by custom: that symbol, unless a usual root is above it."""
    if not drafts:
        return None
    graph = _Graph(drafts)
    start = graph.likeliest()
    if start in ROOTS or graph.root_above(graph.first):
        if start != graph.first:
            source.note(f"took {start} for the start symbol; {_ADVICE}")
        return start
    if start != graph.first and graph.first not in _USUAL:
        _note_first(graph.first, start, source)
    return graph.first


def nltk_start(drafts: Sequence[Draft], source: Source, *, is_binding: bool) -> str | None:
    """The first left side. Where that rule ``is_binding``, a root above it gets only a notice."""
    if not drafts:
        return None
    if all(draft.lhs == drafts[0].lhs or draft.lhs not in _USUAL for draft in drafts):
        return drafts[0].lhs
    graph = _Graph(drafts)
    if root := graph.root_above(graph.first):
        if not is_binding:
            return first_start(drafts, source)
        _note_first(graph.first, root, source)
    return graph.first


def _note_first(first: str, other: str, source: Source) -> None:
    source.note(f"took the first left side {first} for the start symbol, not {other}; {_ADVICE}")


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
