"""Parsing as an additive rule system: the three rule generators that plug into the runner.

An item A(i,k) says that the state A derives the words from position i to position k. Where
unary rules are closed, a *bare* item has no unary rule at its top, and only it can take one.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from hastar.backend.steps import Step
from hastar.backend.task import Task
from hastar.deduction import Assignment, Edge, Index, derivation
from hastar.grammar.arrays import Ints
from hastar.grammar.level import NO_STATE, Level


class Item(NamedTuple):
    """A state over ``tokens[start:end]``."""

    state: str
    start: int
    end: int
    bare: bool = False

    def __str__(self) -> str:
        mark = "°" if self.bare else ""
        return f"{self.state}{mark}({self.start},{self.end})"


def steps_of(goal: Assignment | None) -> list[Step] | None:
    """The steps of the goal's derivation, if it has one."""
    if goal is None:
        return None
    return [edge.label for edge in derivation(goal) if edge.label is not None]


class _Rule(NamedTuple):
    parent: str
    children: tuple[str, ...]
    cost: float
    number: int


class RuleIndex:
    """A level's rules, by their children and by their parent."""

    def __init__(self, level: Level) -> None:
        self.level, names = level, level.names
        self.by_children: dict[tuple[str, ...], list[_Rule]] = {}
        self.by_parent: dict[str, list[_Rule]] = {}
        for number, (a, b, c, cost) in enumerate(level.rules()):
            children = (names[b],) if c == NO_STATE else (names[b], names[c])
            rule = _Rule(names[a], children, cost, number)
            self.by_children.setdefault(children, []).append(rule)
            self.by_parent.setdefault(rule.parent, []).append(rule)


class SpanSystem:
    """The derivations of one task on one level. An edge's label is its `Step`.

    ``images`` takes the task's states to this level's, and ``allowed`` applies its constraints.
    """

    def __init__(
        self, rules: RuleIndex, task: Task, images: Ints, allowed: Callable[[Item], bool]
    ) -> None:
        self._rules, self._allowed, self._closed = rules, allowed, rules.level.closed
        self.goal = Item(rules.level.names[images[task.goal]], 0, task.length)
        self._lexical: defaultdict[Item, list[Edge]] = defaultdict(list)
        for edge in self.lexical(task, images):
            self._lexical[edge.head].append(edge)

    def lexical(self, task: Task, images: Ints) -> Iterator[Edge]:
        """A → word costs r, and the word lies from i to k  ⊢  A(i,k) = r"""
        names = self._rules.level.names
        for step, state, i, k, cost in task.each_reading():
            yield Edge(Item(names[images[state]], i, k, self._closed), (), cost, step)

    def unary(self, child: Item) -> Iterator[Edge]:
        """A → B costs r,  B(i,k) = b  ⊢  A(i,k) = r + b"""
        if child.bare:
            yield Edge(child._replace(bare=False), (child,))
        for rule in self._rules.by_children.get((child.state,), ()):
            yield Edge(Item(rule.parent, child.start, child.end), (child,), rule.cost, rule.number)

    def binary(self, left: Item, right: Item) -> Iterator[Edge]:
        """A → B C costs r,  B(i,j) = b,  C(j,k) = c  ⊢  A(i,k) = r + b + c"""
        for rule in self._rules.by_children.get((left.state, right.state), ()):
            parent = Item(rule.parent, left.start, right.end, self._closed)
            yield Edge(parent, (left, right), rule.cost, rule.number)

    def axioms(self) -> Iterator[Edge]:
        return (e for head, edges in self._lexical.items() if self._allowed(head) for e in edges)

    def using(self, item: Item, index: Index, /) -> Iterator[Edge]:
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

    def deriving(self, item: Item, /) -> Iterator[Edge]:
        if not self._allowed(item):
            return
        _, i, k, bare = item
        yield from self._lexical.get(item, ())
        if self._closed and not bare:
            yield Edge(item, (item._replace(bare=True),))
        for _, children, cost, number in self._rules.by_parent.get(item.state, ()):
            if len(children) == 1 and not bare:
                yield Edge(item, (Item(children[0], i, k, self._closed),), cost, number)
            elif len(children) == 2 and (bare or not self._closed):
                for j in range(i + 1, k):
                    tails = Item(children[0], i, j), Item(children[1], j, k)
                    yield Edge(item, tails, cost, number)
