"""Sums over the derivations of any rule system: the forest of a formalism on the runner."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from hastar.arrays import Floats
from hastar.backend.budget import Budget
from hastar.deduction import Derivations, Edge
from hastar.deduction.sums import Sums
from hastar.errors import NoParse, UsageError, check_count
from hastar.limits import check_limits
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
        with self._budget.restarted().applied():
            return self._every.log_inside()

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
        with self._budget.restarted().applied():
            self._distribution()
            return [self._parse(list(self._drawn(random))) for _ in range(count)]

    @cached_property
    def _shares(self) -> dict[Hashable, tuple[list[Edge[Any, Any]], Floats]]:
        """For each statement its edges, and their shares summed up."""
        edges, sums = self._distribution()
        found, first = {}, 0
        for head, alike in groupby(edges, attrgetter("head")):
            own = list(alike)
            found[head], first = (
                (own, sums.shares[first : first + len(own)].cumsum()),
                first + len(own),
            )
        return found

    def _drawn(self, random: np.random.Generator) -> Iterator[Edge[Any, Any]]:
        """The edges of one derivation, in preorder."""
        todo = [self._every.root]
        while todo:
            check_limits()
            edges, bounds = self._shares[todo.pop()]
            yield (edge := edges[bounds.searchsorted(random.random() * bounds[-1])])
            todo += reversed(edge.tails)

    def _distribution(self) -> tuple[list[Edge[Any, Any]], Sums]:
        if not self:
            raise self._why_empty
        if self._every.log_inside() == math.inf:
            raise UsageError(NO_DISTRIBUTION)
        return self._every.summed

    def _expected(self) -> list[tuple[Node, float]]:
        with self._budget.restarted().applied():
            edges, sums = self._distribution()
            pairs = zip(map(self._node, edges), sums.uses.tolist(), strict=True)
            return [(node, count) for node, count in pairs if node]
