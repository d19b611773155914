"""A `SpanSystem` with span scores, in a form that the runner can search.

A score may make an edge cost less than nothing. So costs are shifted by a potential, as in
Johnson's algorithm: an edge gets that of its head, less those of its tails. That adds the same
to all derivations of the goal.
"""

from collections.abc import Iterator

from hastar.backend.chains import UnaryChains
from hastar.backend.task import Task
from hastar.deduction import Edge, Index
from hastar.grammar.level import Level
from hastar.pcfg.items import Item, SpanEdge
from hastar.pcfg.system import SpanSystem


class Rescored:
    """An item's potential is the most that a unary chain up to it can gain, plus a rate for each
    of its words and splits that pays for those of any two children."""

    def __init__(self, system: SpanSystem, level: Level, task: Task) -> None:
        self._system, self._task, self.goal = system, task, system.goal
        self._states = {name: state for state, name in enumerate(level.names)}
        self._chains = UnaryChains(level).greatest_gains(task)
        self._rate = 2 * max(float(chains.max()) for chains in self._chains.values())

    def axioms(self) -> Iterator[SpanEdge]:
        return map(self._shifted, self._system.axioms())

    def using(self, item: Item, index: Index, /) -> Iterator[SpanEdge]:
        return map(self._shifted, self._system.using(item, index))

    def _shifted(self, edge: SpanEdge) -> SpanEdge:
        gain = 0.0 if edge.label is None else self._gain(edge.head)  # None makes no node
        shift = self._potential(edge.head) - sum(map(self._potential, edge.tails))
        return Edge(edge.head, edge.tails, max(edge.cost - gain + shift, 0), edge.label)

    def _gain(self, item: Item) -> float:
        gains = self._task.gains.get((item.start, item.end))
        return 0.0 if gains is None else gains.item(self._states[item.state])

    def _potential(self, item: Item) -> float:
        potential = self._rate * (2 * (item.end - item.start) - 1)
        if item.bare:
            return potential + max(self._gain(item), 0)
        chains = self._chains.get((item.start, item.end))
        return potential + (0.0 if chains is None else chains.item(self._states[item.state]))
