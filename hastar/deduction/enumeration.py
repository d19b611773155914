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
from collections.abc import Callable, Iterable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import count
from typing import Any, TypeAlias, TypeVar

from hastar.deduction.best_first import knuth
from hastar.deduction.inference import Statement
from hastar.deduction.systems import Edge, Index, System

Node = TypeVar("Node")
Step = TypeVar("Step")
_Todo: TypeAlias = "tuple[Any, _Todo] | None"  # a linked list, which alternatives share


def best_first(
    choices: Callable[[Node, int], Sequence[tuple[float, tuple[Step | None, Sequence[Node]]]]],
    root: Node,
) -> Iterator[list[Step]]:
    """The steps of each derivation of ``root``, in preorder, best first.

    ``choices(node, n)`` gives n or more of a node's cheapest choices, in order: the weight, the
    step or None, and the nodes below. Following first choices must come to an end.
    """
    ties = count()
    # An entry: its weight above the best, and the steps, open nodes and choice where it branches.
    queue: list[tuple[float, int, list[Step], int, _Todo, int]]
    queue = [(0, next(ties), [], 0, (root, None), 0)]
    while queue:
        extra, _, earlier, shared, todo, rank = heapq.heappop(queue)
        steps = earlier[:shared]
        while todo:
            ranked = choices(todo[0], rank + 2)
            weight, (step, parts) = ranked[rank]
            if len(ranked) > rank + 1:
                worse = extra + ranked[rank + 1][0] - weight
                heapq.heappush(queue, (worse, next(ties), steps, len(steps), todo, rank + 1))
            if step is not None:
                steps.append(step)
            todo, rank = todo[1], 0
            for part in reversed(parts):
                todo = part, todo
        yield steps


class Derivations:
    """All derivations of a system's goal. Run `search` to its end before asking about them."""

    goal = None  # of the search, which therefore goes on until nothing follows

    def __init__(self, system: System) -> None:
        self._system = system
        self._edges: defaultdict[Statement, dict[Edge, None]] = defaultdict(dict)
        self._choices: dict[Statement, list[tuple[float, tuple[Edge, tuple[Any, ...]]]]] = {}
        self.search = knuth(self)

    def axioms(self) -> Iterable[Edge]:
        return self._noted(self._system.axioms())

    def using(self, statement: Any, index: Index, /) -> Iterable[Edge]:
        return self._noted(self._system.using(statement, index))

    def count(self) -> int | float:
        """Their number, which may be ``math.inf``."""
        graph: dict[Statement, list[Statement]] = {}
        todo = [self._system.goal]
        while todo:
            if (statement := todo.pop()) not in graph:
                graph[statement] = [t for _, (_, tails) in self._ranked(statement) for t in tails]
                todo += graph[statement]
        counts: dict[Statement, int] = {}
        try:
            for statement in TopologicalSorter(graph).static_order():
                ways = self._ranked(statement)
                counts[statement] = sum(
                    math.prod(counts[t] for t in tails) for _, (_, tails) in ways
                )
        except CycleError:
            return math.inf
        return counts[self._system.goal]

    def __iter__(self) -> Iterator[list[Edge]]:
        """The edges of each, in preorder, best first."""
        if self._system.goal in self.search.chart:
            yield from best_first(lambda statement, _: self._ranked(statement), self._system.goal)

    def deriving(self, statement: Statement) -> list[Edge]:
        """The edges that derive a statement, the lightest first."""
        return [edge for _, (edge, _) in self._ranked(statement)]

    def _noted(self, edges: Iterable[Edge]) -> Iterator[Edge]:
        for edge in edges:
            self._edges[edge.head][edge] = None
            yield edge

    def _ranked(self, statement: Statement) -> list[tuple[float, tuple[Edge, tuple[Any, ...]]]]:
        """The edges into a statement by weight, with the one that the search took first."""
        if statement not in self._choices:
            chart = self.search.chart
            edges = [e for e in self._edges[statement] if all(tail in chart for tail in e.tails)]
            ways = [(e.cost + sum(chart[t].weight for t in e.tails), (e, e.tails)) for e in edges]
            ways.sort(key=lambda way: (way[1][0] != chart[statement].label, way[0]))
            self._choices[statement] = ways
        return self._choices[statement]
