"""Sums over the derivations of any rule system: the forest of a formalism on the runner.

A statement's sum is kept as a multiple of its best derivation's probability, so none underflows.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hastar.backend.budget import Budget
from hastar.deduction import Derivations, Edge
from hastar.errors import NoParse, UsageError, check_count
from hastar.grammar.arrays import Floats, offsets_of
from hastar.grammar.equations import total_weights
from hastar.limits import check_limits, limited_by
from hastar.results import AnyRule, Parse

NO_DISTRIBUTION = (
    "the derivations' weights sum to infinity, so they make no distribution. Normalize the grammar."
)


class Node(NamedTuple):
    """What an edge adds to a tree. A hidden node has no label."""

    rule: AnyRule
    symbol: str
    label: str | None
    span: tuple[int, ...]


class _Sums:
    """The edges below the goal, which is statement 0, in the order of their heads."""

    def __init__(self, every: Derivations[Any, Any]) -> None:
        self.numbers = {statement: n for n, statement in enumerate(every.below_goal())}
        self.edges = [edge for statement in self.numbers for edge in every.deriving(statement)]
        self._heads = np.array([self.numbers[edge.head] for edge in self.edges])
        self._lengths = np.array([len(edge.tails) for edge in self.edges])
        self._tails = np.array([self.numbers[x] for edge in self.edges for x in edge.tails], int)
        self._owners = np.repeat(np.arange(len(self.edges)), self._lengths)
        self.firsts = offsets_of(np.bincount(self._heads))

        best = np.array([every.search.chart[statement].weight for statement in self.numbers])
        costs = np.array([edge.cost for edge in self.edges]) + self._over_tails(best)
        weights = np.exp(best[self._heads] - costs).clip(np.finfo(float).tiny)
        totals = total_weights(len(best), self._heads, self._lengths, self._tails, weights)
        self.log_total = math.log(totals[0]) - best.item(0)
        with np.errstate(invalid="ignore"):
            logs = np.log(totals)
            self.shares = weights * np.exp(self._over_tails(logs) - logs[self._heads])

    def _over_tails(self, values: Floats) -> Floats:
        return np.bincount(self._owners, values[self._tails], len(self.edges)).astype(float)

    @cached_property
    def uses(self) -> Floats:
        """How often each edge is expected. A statement comes as often as edges need it."""
        parents, shares = self._heads[self._owners], self.shares[self._owners]
        lengths = np.append(np.ones(len(parents), int), 0)  # the last edge needs the goal once
        heads, weights = np.append(self._tails, 0), np.append(shares, 1)
        visits = total_weights(len(self.numbers), heads, lengths, parents, weights)
        uses: Floats = visits[self._heads] * self.shares
        return uses


class EdgeForest:
    """The `Forest` of some derivations. ``node`` and ``parse`` say what their edges mean."""

    def __init__(
        self,
        every: Derivations[Any, Any],
        rules: Sequence[AnyRule],
        node: Callable[[Edge[Any, Any]], Node | None],
        parse: Callable[[list[Edge[Any, Any]]], Parse[Any]],
        why_empty: NoParse,
        budget: Budget,
    ) -> None:
        self._every, self._rules, self._node, self._parse = every, rules, node, parse
        self._why_empty, self._budget = why_empty, budget

    def __bool__(self) -> bool:
        return self._every.root in self._every.search.chart

    def count(self) -> int | float:
        return self._every.count()

    def log_inside(self) -> float:
        with self._limited():
            return self._sums.log_total if self else -math.inf

    def marginals(self, *, annotated: bool = False) -> dict[Any, float]:
        marginals = defaultdict[tuple[Any, ...], float](float)
        for node, count in self._expected():
            if name := node.symbol if annotated else node.label:
                marginals[name, *node.span] += count
        return dict(marginals)

    def rule_counts(self) -> Floats:
        expected = self.expected_counts()
        return np.array([expected.pop(rule, 0.0) for rule in self._rules])

    def expected_counts(self) -> dict[Any, float]:
        expected = defaultdict[Any, float](float)
        for node, count in self._expected():
            expected[node.rule] += count
        return dict(expected)

    def sample(self, count: int, *, seed: int | None = None) -> list[Parse[Any]]:
        check_count("count", count, least=0)
        random = np.random.default_rng(seed)
        with self._limited():
            sums = self._distribution()
            return [self._parse(list(_drawn(sums, self._every.root, random))) for _ in range(count)]

    @cached_property
    def _sums(self) -> _Sums:
        return _Sums(self._every)

    def _distribution(self) -> _Sums:
        if not self:
            raise self._why_empty
        if self._sums.log_total == math.inf:
            raise UsageError(NO_DISTRIBUTION)
        return self._sums

    def _expected(self) -> list[tuple[Node, float]]:
        with self._limited():
            sums = self._distribution()
            pairs = zip(map(self._node, sums.edges), sums.uses.tolist(), strict=True)
            return [(node, count) for node, count in pairs if node]

    @contextmanager
    def _limited(self) -> Iterator[None]:
        budget = self._budget.restarted()

        def check(size: int) -> None:
            budget.check_time()
            budget.check_memory(size)

        with limited_by(check):
            yield


def _drawn(sums: _Sums, goal: Hashable, random: np.random.Generator) -> Iterator[Edge[Any, Any]]:
    """The edges of one derivation, in preorder."""
    todo = [goal]
    while todo:
        check_limits()
        number = sums.numbers[todo.pop()]
        first, end = sums.firsts[number : number + 2]
        bounds = sums.shares[first:end].cumsum()
        edge = sums.edges[first + bounds.searchsorted(random.random() * bounds[-1])]
        yield edge
        todo += reversed(edge.tails)
