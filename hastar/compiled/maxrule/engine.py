"""Prunes a sentence's chart, and fills what is left with posteriors."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.maxrule.averaging import AveragedLevels
from hastar.compiled.maxrule.chart import PosteriorChart
from hastar.compiled.maxrule.grouping import Diverges, Grouping
from hastar.compiled.maxrule.labels import Labels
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
            self._grouping = grouping = Grouping(levels, 0, labels.group)
            self._partners = [Partner(x, labels, grouping.rules) for x in normal.grammar.partners]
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
        for cascade, threshold in self._attempts():
            coarse: list[LevelStats] = []
            items = cascade.prune(task, threshold, budget, coarse)
            if items is None:
                continue
            posteriors = Posteriors(self._grouping, task, items, budget)
            if posteriors.log_inside == -math.inf:
                continue
            if chart := self._chart(task, posteriors, budget):
                derived = posteriors.derived
                levels = [LevelStats(0, *self._levels[0].size, derived, derived), *coarse]
                made = sum(level.items + level.contexts for level in levels)
                return chart, Stats.of(
                    "max-rule", "compiled", budget.elapsed(), assignments=made, levels=levels
                )
        return None

    def _chart(self, task: Task, posteriors: Posteriors, budget: Budget) -> PosteriorChart | None:
        """That of the product, or if its grammars agree on no tree, that of the first."""
        goal, own = (
            self._levels[0].names[task.goal],
            Opinion(posteriors.of_edges, posteriors.of_tags),
        )
        others = (partner.opinion(task, goal, posteriors, budget) for partner in self._partners)
        opinions = [own, *filter(None, others)]
        for opinion in [joint(opinions), own] if len(opinions) > 1 else [own]:
            chart = PosteriorChart(self._labels, self._grouping, task, posteriors, opinion)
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
