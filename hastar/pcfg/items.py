"""The statements of context-free parsing, and a level's rules in the form that joins them."""

from collections import defaultdict
from typing import NamedTuple, TypeAlias

from hastar.backend.steps import Step, rule_step
from hastar.deduction import Edge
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


SpanEdge: TypeAlias = Edge[Item, Step | None]

Parents: TypeAlias = list[tuple[str, float, Step | None]]
"""The rules with the same children: each one's parent, cost and step."""

Children: TypeAlias = dict[str, list[tuple[str | None, float, Step]]]
"""The rules of one parent by their first child: each one's second child, cost and step."""


class RuleIndex:
    """A level's rules, by their children and by their parent.

    Attributes:
        unary: ``unary[B]`` has the rules A → B.
        by_left, by_right: ``by_left[B][C]`` and ``by_right[C][B]`` both have the rules A → B C.
    """

    def __init__(self, level: Level) -> None:
        self.level, names = level, level.names
        self._numbers = {name: number for number, name in enumerate(names)}
        self._by_parent: dict[str, Children] = {}
        self.unary: dict[str, Parents] = {}
        self.by_left: dict[str, dict[str, Parents]] = {name: {} for name in names}
        self.by_right: dict[str, dict[str, Parents]] = {name: {} for name in names}

        by_children: defaultdict[tuple[int, int], Parents] = defaultdict(list)
        for step, (a, b, c, cost) in enumerate(level.rules()):
            by_children[b, c].append((names[a], cost, rule_step(step)))
        for (b, c), parents in by_children.items():
            if c == NO_STATE:
                self.unary[names[b]] = parents
            else:
                self.by_left[names[b]][names[c]] = self.by_right[names[c]][names[b]] = parents

    def by_parent(self, state: str) -> Children:
        """A state's own rules, which are listed when they are first needed."""
        if state not in self._by_parent:
            names, children = self.level.names, Children()
            for step, b, c, cost in self.level.rules_of(self._numbers[state]):
                right = None if c == NO_STATE else names[c]
                children.setdefault(names[b], []).append((right, cost, rule_step(step)))
            self._by_parent[state] = children
        return self._by_parent[state]
