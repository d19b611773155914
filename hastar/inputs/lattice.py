"""Word lattices: many weighted sentences in one acyclic graph."""

import math
from collections import defaultdict
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from attrs import field, frozen

from hastar.errors import UsageError


@frozen
class Arc:
    """A word between two nodes, or None for no word. ``log_prob`` may be any score."""

    start: int
    end: int
    word: str | None
    log_prob: float = field(default=0.0, converter=float)

    def __attrs_post_init__(self) -> None:
        if not self.log_prob < math.inf or not isinstance(self.word, str | None):
            raise UsageError(
                f"{self}: an arc needs a string or None, and a log_prob below infinity."
            )


def _arcs(arcs: Iterable[Arc | tuple[int, int, str | None, float]]) -> tuple[Arc, ...]:
    return tuple(arc if isinstance(arc, Arc) else Arc(*arc) for arc in arcs)


@frozen
class Lattice:
    """The paths from ``initial`` to ``final``. By default those are the only source and sink."""

    arcs: tuple[Arc, ...] = field(converter=_arcs)
    initial: int = field()
    final: int = field()

    @initial.default
    def _source(self) -> int:
        sources = {arc.start for arc in self.arcs} - {arc.end for arc in self.arcs}
        return _only(sources, "initial", self.arcs)

    @final.default
    def _sink(self) -> int:
        sinks = {arc.end for arc in self.arcs} - {arc.start for arc in self.arcs}
        return _only(sinks, "final", self.arcs)

    def __attrs_post_init__(self) -> None:
        _sorted_nodes(self.arcs)

    def longest_path(self) -> int:
        """The most words on a path from ``initial`` to ``final``."""
        leaving = defaultdict(list)
        for arc in self.arcs:
            leaving[arc.start].append(arc)
        longest = {self.initial: 0}
        for node in filter(longest.__contains__, _sorted_nodes(self.arcs)):
            for arc in leaving[node]:
                length = longest[node] + (arc.word is not None)
                longest[arc.end] = max(length, longest.get(arc.end, 0))
        return longest.get(self.final, 0)

    def compact(self) -> list[Arc]:
        """The same word paths, with a word on every arc and nodes numbered along the paths.

        Of several wordless paths between two nodes, the best counts.
        """
        order = _sorted_nodes(self.arcs)
        skips, words = self._close_over_wordless_arcs(order)
        arcs = [
            Arc(self.initial, arc.end, arc.word, score + arc.log_prob)
            for node, score in skips[self.initial].items()
            for arc in words[node]
        ]
        numbers, reached = {self.initial: 0}, {arc.end for arc in arcs}
        for node in order:
            if node in reached:
                numbers[node] = len(numbers)
                arcs += words[node]
                reached.update(arc.end for arc in words[node])
        return [Arc(numbers[arc.start], numbers[arc.end], arc.word, arc.log_prob) for arc in arcs]

    def _close_over_wordless_arcs(
        self, order: list[int]
    ) -> tuple[dict[int, dict[int, float]], dict[int, list[Arc]]]:
        """Two tables, filled from the last node back, of the paths that can reach ``final``.

        ``skips[node][end]`` is the score of the best wordless path to an end that is final or has
        a word next. ``words[node]`` are the node's arcs with words, each joined to each such path.
        """
        leaving = defaultdict(list)
        for arc in self.arcs:
            if arc.log_prob > -math.inf:
                leaving[arc.start].append(arc)

        skips: dict[int, dict[int, float]] = {self.initial: {}}
        words: dict[int, list[Arc]] = {}
        for node in reversed(order):
            words[node] = [
                Arc(node, end, arc.word, arc.log_prob + score)
                for arc in leaving[node]
                if arc.word is not None
                for end, score in skips[arc.end].items()
            ]
            best = {node: 0.0} if words[node] or node == self.final else {}
            for arc in leaving[node]:
                if arc.word is None:
                    for end, score in skips[arc.end].items():
                        best[end] = max(arc.log_prob + score, best.get(end, -math.inf))
            skips[node] = best
        return skips, words


def _sorted_nodes(arcs: Iterable[Arc]) -> list[int]:
    graph: TopologicalSorter[int] = TopologicalSorter()
    for arc in arcs:
        graph.add(arc.end, arc.start)
    try:
        return list(graph.static_order())
    except CycleError as error:
        raise UsageError(f"the lattice has a cycle through the nodes {error.args[1]}.") from None


def _only(nodes: set[int], role: str, arcs: tuple[Arc, ...]) -> int:
    _sorted_nodes(arcs)  # a cycle is the fault to report first
    if len(nodes) > 1:
        raise UsageError(f"any of the nodes {sorted(nodes)[:9]} could be the {role} one. Name it.")
    return min(nodes, default=0)
