"""Prunes a sentence's chart, and fills what is left with posteriors."""

import math
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import evolve

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.maxrule.averaging import AveragedLevels
from hastar.compiled.maxrule.chart import PosteriorChart
from hastar.compiled.maxrule.grouping import Diverges, Grouping, padded
from hastar.compiled.maxrule.kernel import UNARY
from hastar.compiled.maxrule.labels import Labels
from hastar.compiled.maxrule.passes import capped
from hastar.compiled.maxrule.posteriors import Posteriors
from hastar.compiled.maxrule.product import Opinion, Partner, joint
from hastar.compiled.maxrule.pruning import Cascade
from hastar.errors import UsageError
from hastar.grammar.normal import NormalForm
from hastar.results import LevelStats, Stats

THRESHOLD = 7.0  # an item is pruned if its posterior is under e to the minus this


def _default_levels(coarsest: int, dense: bool) -> Sequence[int]:
    """Every other one, from the coarsest. A sparse grammar is cheap enough to prune by itself."""
    return range(coarsest, 0, -2) if dense and coarsest else [0]


class _Product(NamedTuple):
    grouping: Grouping
    partners: Sequence[Partner]


class PosteriorEngine:
    """One grammar's levels, in the form that the posteriors need.

    Attributes:
        hidden_labels: The labels in its derivations that trees leave out.
    """

    def __init__(
        self,
        normal: NormalForm,
        abstractions: Sequence[Mapping[str, str]],
        pruning_levels: Sequence[int] | None,
        threshold: float | None,
        dense: bool,
    ) -> None:
        if normal.empty:
            raise UsageError("max-rule decoding does not take a grammar with empty rules.")
        self._levels = levels = AveragedLevels(normal, abstractions)
        self._labels = labels = Labels(levels)
        try:
            # The copies for required spans have labels that the partners lack.
            partners = () if normal.copied else normal.grammar.partners
            grouping = Grouping(levels, 0, labels.group)
            self._plain = _Product(
                grouping, [Partner(x, labels).beside(grouping) for x in partners]
            )
        except Diverges:
            cause = "max-rule decoding needs probabilities: the unary cycles sum to infinity."
            raise UsageError(cause) from None
        self._threshold = threshold or THRESHOLD
        numbers = pruning_levels or _default_levels(len(levels) - 1, dense)
        self._cascade = Cascade(levels, labels, numbers, dense)
        self.hidden_labels = frozenset(
            name for name, hidden in zip(labels.names, labels.hidden, strict=True) if hidden
        )
        self.chart(Task.made_up(), Budget())  # so that no sentence is timed while kernels load

    def chart(self, task: Task, budget: Budget) -> tuple[PosteriorChart, Stats] | None:
        """The posteriors and the work for them, or None if the task has no derivation."""
        task = task.untempered()
        with budget.paused():
            product = self._for_weights if task.weights else self._plain
        if weights := task.weights:
            task = evolve(task, weights=weights._replace(costs=capped(weights.costs)))
        for cascade, threshold in self._attempts():
            coarse: list[LevelStats] = []
            items = cascade.prune(task, threshold, budget, coarse)
            if items is None:
                continue
            posteriors = Posteriors(product.grouping, task, items, budget)
            if posteriors.log_inside == -math.inf:
                continue
            if chart := self._chart(product, task, posteriors, budget):
                derived = posteriors.derived
                levels = [LevelStats(0, *self._levels[0].size, derived, derived), *coarse]
                made = sum(level.items + level.contexts for level in levels)
                return chart, Stats.of(
                    "max-rule", "compiled", budget.elapsed(), assignments=made, levels=levels
                )
        return None

    @cached_property
    def _for_weights(self) -> _Product:
        """That in which the nodes in the middle of a chain are known."""
        if not self._levels[0].closed:
            grouping = self._plain.grouping.with_paths()
            return _Product(grouping, [x.beside(grouping) for x in self._plain.partners])
        grouping, labels = copy(self._plain.grouping), self._labels
        shown = {name: group for group, name in enumerate(labels.names) if not labels.hidden[group]}
        rules = np.column_stack(
            [grouping.rules.parent, grouping.rules.left, grouping.rules.right]
        ).tolist()
        middles = (labels.middle(a, b) if c == UNARY else () for a, b, c in rules)
        grouping.middles = padded([[shown[x] for x in names if x in shown] for names in middles])
        return self._plain._replace(grouping=grouping)

    def _chart(
        self, product: _Product, task: Task, posteriors: Posteriors, budget: Budget
    ) -> PosteriorChart | None:
        """That of the product, or if its grammars agree on no tree, that of the first."""
        goal, own = (
            self._levels[0].names[task.goal],
            Opinion(posteriors.of_edges, posteriors.of_tags),
        )
        others = (partner.opinion(task, goal, posteriors, budget) for partner in product.partners)
        opinions = [own, *filter(None, others)]
        for opinion in [joint(opinions), own] if len(opinions) > 1 else [own]:
            chart = PosteriorChart(self._labels, product.grouping, task, posteriors, opinion)
            if chart.found:
                return chart
        return None

    def _attempts(self) -> Iterator[tuple[Cascade, float]]:
        """If pruning loses every parse, prune less, and at last by level 0, which cannot."""
        yield self._cascade, self._threshold
        yield self._cascade, 2 * self._threshold
        yield self._safe_cascade, self._threshold

    @cached_property
    def _safe_cascade(self) -> Cascade:
        return Cascade(self._levels, self._labels, [0], dense=False)
