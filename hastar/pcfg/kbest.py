"""A chart's derivations, best first."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeAlias

from hastar.backend.steps import Choice, Step, rule_step
from hastar.deduction.enumeration import best_first
from hastar.grammar.normal import NormalForm
from hastar.pcfg.derivations import Node, Open, follow

if TYPE_CHECKING:
    from hastar.compiled.cky.chart import Chart

_Ranked: TypeAlias = list[tuple[float, Choice[Open]]]


class _Choices:
    """Each node's choices with their costs, cheapest first, fetched a few at a time."""

    def __init__(self, normal: NormalForm, chart: "Chart | None") -> None:
        self._normal, self._chart = normal, chart
        self._known: dict[Open, _Ranked] = {}
        self._fetched: dict[Open, float] = {}

    def first(self, node: Open, number: int) -> _Ranked:
        """At least this many, if there are as many."""
        fetched = self._fetched.get(node, 0)
        if fetched >= number:
            return self._known[node]
        if isinstance(node, Node):
            more = 4 * number if fetched else number  # most nodes are asked only once
            self._known[node], self._fetched[node] = self._over_span(node, more), more
        else:
            self._known[node], self._fetched[node] = self._empty(node), math.inf
        return self._known[node]

    def _over_span(self, node: Node, number: int) -> _Ranked:
        assert self._chart
        edges = self._chart.edges(*node, number)
        return [(cost, follow(self._normal, node, step, split)) for cost, step, split in edges]

    def _empty(self, symbol: int) -> _Ranked:
        costs = self._normal.empty_costs
        best, *others = [
            (
                edge.cost + sum(costs[tail] for tail in edge.tails),
                (rule_step(edge.label), edge.tails),
            )
            for edge in self._normal.empty[symbol]
        ]
        return [best, *sorted(others)]


def derivations(normal: NormalForm, chart: "Chart | None", root: Open) -> Iterator[list[Step]]:
    """The written steps of each derivation of ``root``. An empty sentence has no chart."""
    return best_first(_Choices(normal, chart).first, root)
