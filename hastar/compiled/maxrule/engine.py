"""Prunes a sentence's chart, and fills what is left with posteriors."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from attrs import evolve

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.maxrule.averaging import AveragedLevels
from hastar.compiled.maxrule.chains import Diverges
from hastar.compiled.maxrule.chart import PosteriorChart
from hastar.compiled.maxrule.grouping import Grouping
from hastar.compiled.maxrule.labels import Labels
from hastar.compiled.maxrule.passes import capped
from hastar.compiled.maxrule.posteriors import Posteriors
from hastar.compiled.maxrule.product import Partner, Product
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
            # The copies for required spans have labels that the partners lack.
            partners = () if normal.copied else normal.grammar.partners
            self._partners = [Partner(partner, labels) for partner in partners]
            grouping = Grouping.of(levels, 0, labels.group)
            if levels[0].closed:
                grouping = grouping._replace(middles=labels.middles(grouping.rules))
            self._plain = Product(grouping, self._partners)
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
            product = self._by_paths if task.weights else self._plain
        if weights := task.weights:
            task = evolve(task, weights=weights._replace(costs=capped(weights.costs)))
        for cascade, threshold in self._attempts():
            coarse: list[LevelStats] = []
            items = cascade.prune(task, threshold, budget, coarse)
            if items is None:
                continue
            posteriors = Posteriors(product.first, task, items, budget)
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
    def _by_paths(self) -> Product:
        """That in which the nodes in the middle of a chain are known, as a closed chain's are."""
        if self._levels[0].closed:
            return self._plain
        grouping = Grouping.of(self._levels, 0, self._labels.group, by_paths=True)
        return Product(grouping, self._partners)

    def _chart(
        self, product: Product, task: Task, first: Posteriors, budget: Budget
    ) -> PosteriorChart | None:
        """That of the product, or if its grammars agree on no tree, that of the first."""
        joint = product.posteriors(task, self._levels[0].names[task.goal], first, budget)
        for posteriors in joint, first.posteriors:
            if (chart := PosteriorChart(self._labels, task, first, posteriors)).found:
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
