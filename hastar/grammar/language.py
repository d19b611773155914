"""A grammar's rules as ways to expand a symbol, from the top down and without a sentence."""

from collections.abc import Iterable, Mapping, Set
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hastar.arrays import Floats, Ints, offsets_of
from hastar.grammar.masses import Edges
from hastar.grammar.rules import RuleTable
from hastar.trees import Tree


class Open(NamedTuple):
    """A node begins."""

    label: str


Event = Open | str | None
"""A piece of a tree from left to right: the beginning of a node, a word, or the end of a node."""

Part = int | Event
"""A number is a symbol that is yet to be expanded."""


class Language:
    """The rules, as ``edges`` between the numbers of symbols, with their ``costs``.

    Where unary rules are closed, each symbol has a second number, under which it takes no unary
    rule. An edge that is no rule leads there, and so does each unary rule.

    Attributes:
        words: How many each edge has.
    """

    def __init__(
        self,
        rules: RuleTable,
        start: str,
        closed: bool,
        labels: Mapping[str, str],
        hidden: Set[str],
    ) -> None:
        self._rules, self._labels, self._hidden = rules, labels, hidden
        self.start, self.root = rules.symbol_numbers[start], labels.get(start, start)
        symbols, is_symbol = len(rules.symbols), rules.rhs >= 0
        lengths = np.diff(offsets_of(is_symbol)[rules.offsets])
        heads, tails = rules.lhs, rules.rhs[is_symbol]
        extra = np.arange(symbols if closed else 0)
        if closed:
            is_unary = (lengths == 1) & (rules.lengths == 1)
            heads, tails = heads + symbols * ~is_unary, tails + symbols * is_unary.repeat(lengths)
        self.edges = Edges(
            symbols + len(extra),
            np.append(heads, extra),
            np.append(lengths, np.ones_like(extra)),
            np.append(tails, extra + symbols),
        )
        self.costs: Floats = np.append(rules.costs, np.zeros(len(extra)))
        self.words: Floats = np.append(rules.lengths - lengths, np.zeros(len(extra)))
        self._offsets = offsets_of(self.edges.lengths)
        self._order = np.argsort(self.edges.heads, kind="stable")
        self._firsts = offsets_of(np.bincount(self.edges.heads, minlength=self.edges.size))
        self._parts: dict[tuple[int, bool], list[Part]] = {}

    def edges_of(self, symbol: int) -> Ints:
        return self._order[self._firsts[symbol] : self._firsts[symbol + 1]]

    def parts(self, edge: int, is_root: bool) -> list[Part]:
        """What takes the place of an edge's head. A root has no events of its own."""
        if (edge, is_root) not in self._parts:
            tails = iter(self.edges.tails[self._offsets[edge] : self._offsets[edge + 1]].tolist())
            parts: list[Part] = [*tails] if self.is_no_rule(edge) else []
            if not parts:
                rule = self._rules[edge]
                parts = [next(tails) if isinstance(x, str) else x.word for x in rule.rhs]
                if not (is_root or rule.lhs in self._hidden):
                    parts = [Open(self._labels.get(rule.lhs, rule.lhs)), *parts, None]
            self._parts[edge, is_root] = parts
        return self._parts[edge, is_root]

    def is_no_rule(self, edge: int) -> bool:
        return edge >= len(self._rules)

    @cached_property
    def sizes(self) -> Floats:
        """How many nodes and words each edge adds to a tree."""
        is_shown = np.array([symbol not in self._hidden for symbol in self._rules.symbols])
        sizes = self.words.copy()
        sizes[: len(self._rules)] += is_shown[self._rules.lhs]
        return sizes

    @cached_property
    def shortest(self) -> Floats:
        """The fewest words that each symbol derives."""
        return self.edges.least(np.where(self.costs < np.inf, self.words, np.inf))

    @cached_property
    def growth(self) -> Floats:
        """How many words each edge adds to the fewest of its head."""
        with np.errstate(invalid="ignore"):
            return (
                self.words + self.edges.over_tails(self.shortest) - self.shortest[self.edges.heads]
            )

    def tree(self, events: Iterable[Event]) -> Tree:
        """The tree with these events under its root."""
        stack: list[tuple[str, list[Tree | str]]] = [(self.root, [])]
        for event in events:
            if isinstance(event, Open):
                stack.append((event.label, []))
            else:
                child = Tree(*stack.pop()) if event is None else event
                stack[-1][1].append(child)
        return Tree(*stack.pop())
