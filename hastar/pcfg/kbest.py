"""A chart's derivations, best first."""

from collections.abc import Iterator

from hastar.deduction.enumeration import best_first
from hastar.grammar.normal import NormalForm
from hastar.pcfg.chart import Chart
from hastar.pcfg.derivations import Choice, Node, Open, follow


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
