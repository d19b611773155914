"""All derivations, best first: top-down A* with the chart's exact costs as its estimates.

A derivation is a sequence of choices, one for each node in preorder. Each but the best one
follows some earlier derivation up to a point, makes a worse choice there, and chooses the best
from then on. So emitting a derivation opens one alternative at each of its later nodes, no
derivation is reached twice, and cycles need no special care.
"""

import heapq
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, TypeAlias, TypeVar

from hastar.grammar.normal import NormalForm
from hastar.pcfg.chart import Chart
from hastar.pcfg.derivations import Choice, Node, Open, follow

T = TypeVar("T")
_Todo: TypeAlias = "tuple[Any, _Todo] | None"  # a linked list, which alternatives share


class _Choices:
    """Each node's choices with their costs, cheapest first, fetched a few at a time."""

    def __init__(self, normal: NormalForm, chart: Chart | None) -> None:
        self._normal, self._chart = normal, chart
        self._known: dict[Open, tuple[list[tuple[float, Choice[Open]]], float]] = {}

    def first(self, node: Open, number: int) -> list[tuple[float, Choice[Open]]]:
        """At least this many, if there are as many."""
        choices, asked = self._known.get(node, ([], 0))
        if asked < number:
            if isinstance(node, Node):
                assert self._chart
                asked = number if asked == 0 else 4 * number
                edges = self._chart.edges(*node, asked)
                choices = [(cost, follow(self._normal, node, s, j)) for cost, s, j in edges]
            else:
                choices, asked = self._empty(node), float("inf")
            self._known[node] = choices, asked
        return choices

    def _empty(self, symbol: int) -> list[tuple[float, Choice[Open]]]:
        costs = self._normal.empty_costs
        best, *others = [
            (edge.cost + sum(costs[tail] for tail in edge.tails), (edge.label, edge.tails))
            for edge in self._normal.empty[symbol]
        ]
        return [best, *sorted(others)]


def derivations(normal: NormalForm, chart: Chart | None, root: Open) -> Iterator[list[int]]:
    """The written steps of each derivation of ``root``, which must have one."""
    return best_first(_Choices(normal, chart).first, root)


def best_first(
    choices: Callable[[T, int], list[tuple[float, Choice[T]]]], root: T
) -> Iterator[list[int]]:
    """``choices(node, n)`` gives a node's n or more cheapest choices, with their costs."""
    ties = count()
    # An entry: its cost above the best, and the steps, open nodes and choice where it branches.
    queue: list[tuple[float, int, list[int], int, Any, int]] = [
        (0, next(ties), [], 0, (root, None), 0)
    ]
    while queue:
        extra, _, earlier, shared, first, rank = heapq.heappop(queue)
        steps = earlier[:shared]
        todo: _Todo = first
        while todo:
            ranked = choices(todo[0], rank + 2)
            cost, (step, parts) = ranked[rank]
            if len(ranked) > rank + 1:
                worse = extra + ranked[rank + 1][0] - cost
                heapq.heappush(queue, (worse, next(ties), steps, len(steps), todo, rank + 1))
            if step is not None:
                steps.append(step)
            todo, rank = todo[1], 0
            for part in reversed(parts):
                todo = part, todo
        yield steps
