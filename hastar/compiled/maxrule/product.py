"""A product of grammars (Petrov 2010): their errors differ, so they agree on better trees.

The first grammar prunes. Each other one finds its posteriors for the edges that are likely under
the first, and a tree is ranked by the product of them all.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hastar.backend import Budget
from hastar.backend.task import Task, make_task
from hastar.compiled.maxrule.averaging import AveragedLevels
from hastar.compiled.maxrule.grouping import Grouping
from hastar.compiled.maxrule.kernel import Edges, Groups
from hastar.compiled.maxrule.labels import Labels
from hastar.compiled.maxrule.passes import Passes
from hastar.errors import UsageError
from hastar.grammar import Grammar
from hastar.grammar.arrays import Floats, Ints, offsets_of, ranges
from hastar.grammar.normal import NormalForm

LIKELY = math.exp(-8)  # the first grammar's posterior, for an edge that the others weigh


class Opinion(NamedTuple):
    """The posterior of each edge, and of each node over a word as its tag."""

    of_edges: Floats
    of_tags: Floats


class Partner:
    """Another grammar, whose groups are numbered as the first one's."""

    def __init__(self, grammar: Grammar, labels: Labels, rules: Groups) -> None:
        self._normal = normal = NormalForm.of(grammar)
        levels = AveragedLevels(normal, ())
        own = Labels(levels)
        numbers = {key: n for n, key in enumerate(zip(labels.names, labels.hidden, strict=True))}
        keys = list(zip(own.names, own.hidden, strict=True))
        if normal.empty or set(keys) != set(numbers):
            raise UsageError("the grammars of a product need the same labels, and no empty rules.")
        self._grouping = Grouping(levels, 0, np.array([numbers[key] for key in keys])[own.group])
        known = {shape: rule for rule, shape in enumerate(_shapes(self._grouping.rules))}
        self._rules = np.array([known.get(shape, -1) for shape in _shapes(rules)], np.int32)

    def opinion(self, task: Task, goal: str, first: Passes, budget: Budget) -> Opinion | None:
        """None if the likely edges give it no derivation."""
        own_goal = self._normal.grammar.rules.symbol_numbers.get(goal)
        if own_goal is None or task.sentence is None:
            return None
        own_task = make_task(self._normal, task.sentence, own_goal)
        if own_task.unknown_arcs():
            return None
        nodes, (starts, rules, *ends) = first.nodes, first.edges
        kept = (first.of_edges > LIKELY) & (self._rules[rules] >= 0)
        edges = Edges._make(
            [offsets_of(kept)[starts].astype(np.int32), self._rules[rules[kept]]]
            + [column[kept] for column in ends]
        )
        is_used = np.zeros(len(nodes.group), bool)
        is_used[np.concatenate([edges.head, edges.left, edges.right, [first.root, -1]])] = True
        sizes = self._grouping.rules.sizes[nodes.group] * is_used
        nodes = nodes._replace(
            item_starts=offsets_of(sizes).astype(np.int32),
            substate=ranges(np.zeros_like(sizes), sizes).astype(np.int32),
        )
        passes = Passes(self._grouping, own_task, nodes, edges, first.boosts, budget)
        if passes.log_inside == -math.inf:
            return None
        of_edges = np.zeros(len(kept))
        of_edges[kept] = passes.of_edges
        return Opinion(of_edges, passes.of_tags)


def _shapes(rules: Groups) -> list[tuple[int, int, int]]:
    columns: Sequence[Ints] = rules.parent, rules.left, rules.right
    return list(zip(*(column.tolist() for column in columns), strict=True))


def joint(opinions: Sequence[Opinion]) -> Opinion:
    """The geometric mean, which ranks trees as the product does."""
    with np.errstate(divide="ignore"):
        return Opinion(*(np.exp(np.log(x).mean(axis=0)) for x in zip(*opinions, strict=True)))
