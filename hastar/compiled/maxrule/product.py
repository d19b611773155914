"""A product of grammars (Petrov 2010): their errors differ, so they agree on better trees.

The first grammar prunes. Each other one finds its posteriors for the edges that are likely under
the first, and a tree is ranked by the product of them all.
"""

import math
from collections.abc import Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from hastar.backend import Budget
from hastar.backend.task import Task, make_task
from hastar.compiled.maxrule.averaging import AveragedLevels
from hastar.compiled.maxrule.grouping import Grouping
from hastar.compiled.maxrule.kernel import UNARY, Edges
from hastar.compiled.maxrule.labels import Labels
from hastar.compiled.maxrule.passes import Passes
from hastar.errors import UsageError
from hastar.grammar import Grammar
from hastar.grammar.arrays import Floats, Ints, offsets_of, ranges
from hastar.grammar.normal import NormalForm

LIKELY = math.exp(-8)  # the first grammar's posterior, for an edge that the others weigh
_UNSAID: dict[str, Any] = {"span_scores": (), "required": (), "forbidden": ()}  # the edges have it


class Opinion(NamedTuple):
    """The posterior of each edge, and of each node over a word as its tag."""

    of_edges: Floats
    of_tags: Floats


class Partner:
    """Another grammar, whose groups are numbered as the first one's."""

    _rules: Ints

    def __init__(self, grammar: Grammar, labels: Labels) -> None:
        self._normal = normal = NormalForm.of(grammar)
        levels = AveragedLevels(normal, ())
        own = Labels(levels)
        numbers = {key: n for n, key in enumerate(zip(labels.names, labels.hidden, strict=True))}
        keys = list(zip(own.names, own.hidden, strict=True))
        if normal.empty or set(keys) != set(numbers):
            raise UsageError("the grammars of a product need the same labels, and no empty rules.")
        self._grouping = Grouping(levels, 0, np.array([numbers[key] for key in keys])[own.group])

    def beside(self, first: Grouping) -> "Partner":
        """One that has its rules grouped as those are."""
        partner = copy(self)
        if first.by_paths and not self._normal.level.closed:
            partner._grouping = self._grouping.with_paths()
        known = {
            shape: rule for rule, shape in enumerate(_shapes(partner._grouping, first.by_paths))
        }
        rules = [known.get(shape, -1) for shape in _shapes(first, first.by_paths)]
        partner._rules = np.array(rules, np.int32)
        return partner

    def opinion(self, task: Task, goal: str, first: Passes, budget: Budget) -> Opinion | None:
        """None if the likely edges give it no derivation."""
        own_goal = self._normal.grammar.rules.symbol_numbers.get(goal)
        if own_goal is None or task.sentence is None:
            return None
        own_task = make_task(self._normal, evolve(task.sentence, **_UNSAID), own_goal).untempered()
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
        scores = first.scores._replace(of_edges=first.scores.of_edges[kept])
        passes = Passes(self._grouping, own_task, nodes, edges, scores, budget)
        if passes.log_inside == -math.inf:
            return None
        of_edges = np.zeros(len(kept))
        of_edges[kept] = passes.of_edges
        return Opinion(of_edges, passes.of_tags)


def _shapes(grouping: Grouping, by_paths: bool) -> list[tuple[int, ...]]:
    rules, middles = grouping.rules, grouping.middles[:, : None if by_paths else 0]
    rows = np.column_stack([rules.parent, rules.left, rules.right, middles]).tolist()
    return [(*row[:3], *(x for x in row[3:] if x != UNARY)) for row in rows]


def joint(opinions: Sequence[Opinion]) -> Opinion:
    """The geometric mean, which ranks trees as the product does."""
    with np.errstate(divide="ignore"):
        return Opinion(*(np.exp(np.log(x).mean(axis=0)) for x in zip(*opinions, strict=True)))
