"""More derivations than the lightest: all of them in order, and their number.

The order comes from A* from the top down, with the true weights as its estimates. A derivation is
a sequence of choices, one for each node in preorder. Each but the best one follows some earlier
derivation up to a point, makes a worse choice there, and chooses the best from then on. So emitting
a derivation opens one alternative at each of its later nodes, no derivation is reached twice, and
cycles need no special care.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import count
from typing import Any, Generic, TypeAlias, TypeVar

from hastar.deduction.best_first import knuth
from hastar.deduction.search import Search
from hastar.deduction.systems import Edge, Index, System
from hastar.deduction.variables import L, S

Node = TypeVar("Node")
Step = TypeVar("Step")
_Todo: TypeAlias = "tuple[Any, _Todo] | None"  # a linked list, which alternatives share

Choice: TypeAlias = tuple[float, tuple[Step | None, Sequence[Node]]]
"""A way to derive a node: its weight, and its step, if it has one, with the nodes below."""

_Way: TypeAlias = tuple[float, tuple[Edge[S, L], Sequence[S]]]
"""A `Choice` whose step is an edge."""


def best_first(
    choices: Callable[[Node, int], Sequence[Choice[Step, Node]]],
    root: Node,
) -> Iterator[list[Step]]:
    """The steps of each derivation of ``root``, in preorder, best first.

    ``choices(node, n)`` gives n or more of a node's cheapest choices, in order. Following first
    choices must come to an end.
    """
    ties = count()
    # An entry: its weight above the best, and the steps, open nodes and choice where it branches.
    queue: list[tuple[float, int, list[Step], int, _Todo, int]]
    queue = [(0, next(ties), [], 0, (root, None), 0)]
    while queue:
        extra, _, earlier, shared, todo, rank = heapq.heappop(queue)
        steps = earlier[:shared]
        while todo:
            node, later = todo
            ranked = choices(node, rank + 2)
            weight, (step, parts) = ranked[rank]
            if len(ranked) > rank + 1:
                next_weight, _ = ranked[rank + 1]
                worse = extra + next_weight - weight
                heapq.heappush(queue, (worse, next(ties), steps, len(steps), todo, rank + 1))
            if step is not None:
                steps.append(step)
            todo, rank = later, 0
            for part in reversed(parts):
                todo = part, todo
        yield steps


class _UnhashableLabel:
    """Makes a key of a list, or of an array, which equals only itself."""

    def __init__(self, label: object) -> None:
        self.label = label

    def __hash__(self) -> int:
        return 0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _UnhashableLabel):
            return False
        return self.label is other.label or (self.label == other.label) is True


def _identity(edge: Edge) -> Hashable:
    """What tells an edge from the others with its head. A system may hand one out twice."""
    try:
        hash(label := edge.label)
    except TypeError:
        label = _UnhashableLabel(edge.label)
    return edge.tails, edge.cost, label


class Derivations(Generic[S, L]):
    """All derivations of a system's goal. The first question runs `search` to its end.

    If you have begun that search yourself, the answers are about what it has expanded.
    """

    goal: Any = None  # of the search, which therefore goes on until nothing follows

    def __init__(self, system: System[S, L]) -> None:
        self._system = system
        self.root = system.goal
        self._edges: defaultdict[S, dict[Hashable, Edge[S, L]]] = defaultdict(dict)
        self._choices: dict[S, list[_Way[S, L]]] = {}
        self.search: Search[S, Edge[S, L]] = knuth(self)

    def axioms(self) -> Iterable[Edge[S, L]]:
        return self._noted(self._system.axioms())

    def using(self, statement: S, index: Index, /) -> Iterable[Edge[S, L]]:
        return self._noted(self._system.using(statement, index))

    def count(self) -> int | float:
        """Their number, which may be ``math.inf``."""
        try:
            bottom_up = list(TopologicalSorter(self.below_goal()).static_order())
        except CycleError:
            return math.inf
        counts: dict[S, int] = {}
        for statement in bottom_up:
            counts[statement] = sum(
                math.prod(counts[tail] for tail in edge.tails) for edge in self.deriving(statement)
            )
        return counts[self._system.goal]

    def __iter__(self) -> Iterator[list[Edge[S, L]]]:
        """The edges of each, in preorder, best first."""
        self._search_unless_begun()
        if self._system.goal in self.search.chart:
            yield from best_first(lambda statement, _: self._ranked(statement), self._system.goal)

    def deriving(self, statement: S) -> list[Edge[S, L]]:
        """The edges that derive a statement, the lightest first."""
        return [edge for _, (edge, _) in self._ranked(statement)]

    def _search_unless_begun(self) -> None:
        if not self.search.chart:
            self.search.run()

    def _noted(self, edges: Iterable[Edge[S, L]]) -> Iterator[Edge[S, L]]:
        for edge in edges:
            self._edges[edge.head].setdefault(_identity(edge), edge)
            yield edge

    def below_goal(self) -> dict[S, list[S]]:
        """Each statement in a derivation of the goal, with the tails of its edges."""
        graph: dict[S, list[S]] = {}
        todo = [self._system.goal]
        while todo:
            statement = todo.pop()
            if statement not in graph:
                graph[statement] = [t for edge in self.deriving(statement) for t in edge.tails]
                todo += graph[statement]
        return graph

    def _ranked(self, statement: S) -> list[_Way[S, L]]:
        if statement not in self._choices:
            self._choices[statement] = self._rank(statement)
        return self._choices[statement]

    def _rank(self, statement: S) -> list[_Way[S, L]]:
        """The edges into a statement by weight. The search's own is first, as it ends any cycle."""
        self._search_unless_begun()
        chart = self.search.chart
        ways: list[_Way[S, L]] = []
        for edge in self._edges[statement].values():
            if all(tail in chart for tail in edge.tails):
                weight = edge.cost + sum(chart[tail].weight for tail in edge.tails)
                ways.append((weight, (edge, edge.tails)))

        def order(way: _Way[S, L]) -> tuple[bool, float]:
            weight, (edge, _) = way
            return _identity(edge) != _identity(chart[statement].label), weight

        return sorted(ways, key=order)
