"""Parsing as an additive rule system: the three rule generators that plug into the runner.

An item A(i,k) says that the state A derives the words from position i to position k. Where
unary rules are closed, a *bare* item has no unary rule at its top, and only it can take one.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator

from hastar.arrays import Ints
from hastar.backend.steps import Step
from hastar.backend.task import Task
from hastar.deduction import Assignment, Edge, Index, derivation
from hastar.deduction.joins import Needs, Selective
from hastar.pcfg.items import Item, RuleIndex, SpanEdge
from hastar.pcfg.joins import SpanJoins


def steps_of(goal: Assignment[object, SpanEdge | None] | None) -> list[Step] | None:
    """The steps of the goal's derivation, if it has one."""
    if goal is None:
        return None
    return [edge.label for edge in derivation(goal) if edge.label is not None]


class SpanSystem(Selective[Item, Step | None]):
    """The derivations of one task on one level. An edge's label is its `Step`.

    ``images`` takes the task's states to this level's, and ``allowed`` applies its constraints.
    """

    def __init__(
        self, rules: RuleIndex, task: Task, images: Ints, allowed: Callable[[Item], bool]
    ) -> None:
        self._rules, self._allowed, self._closed = rules, allowed, rules.level.closed
        self.goal = Item(rules.level.names[images[task.goal]], 0, task.length)
        self._lexical: defaultdict[Item, list[SpanEdge]] = defaultdict(list)
        for edge in self.lexical(task, images):
            self._lexical[edge.head].append(edge)

    def lexical(self, task: Task, images: Ints) -> Iterator[SpanEdge]:
        """A → word costs r, and the word lies from i to k  ⊢  A(i,k) = r"""
        names = self._rules.level.names
        for step, state, i, k, cost in task.each_reading():
            yield Edge(Item(names[images[state]], i, k, self._closed), (), cost, step)

    def unary(self, child: Item) -> Iterator[SpanEdge]:
        """A → B costs r,  B(i,k) = b  ⊢  A(i,k) = r + b"""
        if child.bare:
            yield Edge(child._replace(bare=False), (child,))
        for parent, cost, step in self._rules.unary.get(child.state, ()):
            yield Edge(Item(parent, child.start, child.end), (child,), cost, step)

    def binary(self, left: Item, right: Item) -> Iterator[SpanEdge]:
        """A → B C costs r,  B(i,j) = b,  C(j,k) = c  ⊢  A(i,k) = r + b + c"""
        for parent, cost, step in self._rules.by_left[left.state].get(right.state, ()):
            yield Edge(Item(parent, left.start, right.end, self._closed), (left, right), cost, step)

    def axioms(self) -> Iterator[SpanEdge]:
        return (e for head, edges in self._lexical.items() if self._allowed(head) for e in edges)

    def using(self, item: Item, index: Index, /) -> Iterator[SpanEdge]:
        takes_unary = item.bare or not self._closed
        edges = list(self.unary(item)) if takes_unary else []
        if not item.bare:
            index["starts", item.start].append(item)
            index["ends", item.end].append(item)
            for right in index["starts", item.end]:
                edges += self.binary(item, right)
            for left in index["ends", item.start]:
                edges += self.binary(left, item)
        return (edge for edge in edges if self._allowed(edge.head))

    def deriving(self, item: Item, /) -> Iterator[SpanEdge]:
        if not self._allowed(item):
            return
        _, i, k, bare = item
        yield from self._lexical.get(item, ())
        if self._closed and not bare:
            yield Edge(item, (item._replace(bare=True),))
        for left, rules in self._rules.by_parent(item.state).items():
            for right, cost, step in rules:
                if right is None and not bare:
                    yield Edge(item, (Item(left, i, k, self._closed),), cost, step)
                elif right is not None and (bare or not self._closed):
                    for j in range(i + 1, k):
                        yield Edge(item, (Item(left, i, j), Item(right, j, k)), cost, step)

    def joins(self, needs: Needs) -> SpanJoins:
        return SpanJoins(self._rules, self.goal.end, self.axioms(), self._allowed, needs)
