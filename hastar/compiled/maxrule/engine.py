"""Prunes a sentence's chart, and fills what is left with posteriors."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.maxrule.chart import PosteriorChart
from hastar.compiled.maxrule.grouping import Grouping
from hastar.compiled.maxrule.pruning import AveragedLevels, Cascade
from hastar.grammar.normal import NormalForm
from hastar.results import LevelStats, Stats

THRESHOLD = 8.5  # nats from a level's best derivation, beyond which an item is pruned


class PosteriorEngine:
    """By default it prunes with every other level, and with level 1.

    Attributes:
        hidden_labels: The labels in its derivations that trees leave out.
    """

    def __init__(
        self,
        normal: NormalForm,
        abstractions: Sequence[Mapping[str, str]],
        pruning_levels: Sequence[int] | None,
        threshold: float | None,
    ) -> None:
        self._levels = levels = AveragedLevels(normal, abstractions)
        self._grouping = grouping = Grouping(levels)
        self._threshold = threshold or THRESHOLD
        coarsest = len(levels) - 1
        default = {*range(coarsest, 0, -2), min(1, coarsest)}
        self._cascade = Cascade(levels, pruning_levels or [*default])
        self.hidden_labels = frozenset(
            name for name, hidden in zip(grouping.names, grouping.hidden, strict=True) if hidden
        )
        self.chart(Task.made_up(), Budget())  # so that no sentence is timed while kernels load

    def chart(self, task: Task, budget: Budget) -> tuple[PosteriorChart, Stats] | None:
        """The posteriors and the work for them, or None if the task has no derivation."""
        for cascade, threshold in self._attempts():
            coarse: list[LevelStats] = []
            allowed = cascade.prune(task, threshold, budget, coarse)
            if allowed is None:
                continue
            chart = PosteriorChart(self._grouping, task, allowed, budget)
            if chart.found:
                levels = [LevelStats(0, *self._levels[0].size, chart.items, chart.items), *coarse]
                made = sum(level.items + level.contexts for level in levels)
                return chart, Stats.of(
                    "max-rule", "compiled", budget.elapsed(), assignments=made, levels=levels
                )
        return None

    def _attempts(self) -> Iterator[tuple[Cascade, float]]:
        """If pruning loses every parse, prune less, and at last by level 0, which cannot."""
        yield self._cascade, self._threshold
        yield self._cascade, 2 * self._threshold
        yield self._safe_cascade, self._threshold

    @cached_property
    def _safe_cascade(self) -> Cascade:
        return Cascade(self._levels, [0])
