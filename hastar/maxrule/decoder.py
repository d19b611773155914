"""What a `Parser` does with ``decoder="max-rule"``."""

import math
from collections.abc import Iterator
from functools import cached_property

from hastar.deduction.enumeration import best_first
from hastar.errors import UsageError
from hastar.grammar import Hierarchy
from hastar.inputs import Lattice, Sentence
from hastar.limits import Budget
from hastar.maxrule.chart import PosteriorChart
from hastar.maxrule.grouping import Grouping
from hastar.maxrule.pruning import AveragedLevels, Cascade
from hastar.pcfg.backend import ContextFree
from hastar.pcfg.derivations import Builder
from hastar.pcfg.task import Task
from hastar.results import LevelStats, Parse, Stats
from hastar.settings import Settings

THRESHOLD = 8.5  # nats from a level's best derivation, beyond which an item is pruned


class MaxRule(ContextFree):
    """`best` and `ranked` give trees by their product of posteriors. All else is inherited."""

    def __init__(self, hierarchy: Hierarchy, settings: Settings) -> None:
        super().__init__(hierarchy, settings)
        self._averaged = levels = AveragedLevels(self._normal, self._abstractions)
        self._grouping = grouping = Grouping(levels)
        every_other = {*range(len(levels) - 1, 0, -2), min(1, len(levels) - 1)}
        self._cascade = Cascade(levels, settings.levels or [*every_other])
        hidden = {name for name, hide in zip(grouping.names, grouping.hidden, strict=True) if hide}
        self._builder = Builder({}, frozenset(hidden))
        self._chart(Task.made_up(), Budget())  # so that no sentence is timed while kernels load

    def ranked(
        self, given: Sentence | Lattice, start: str | None, budget: Budget
    ) -> Iterator[Parse]:
        return self._ranked(given, self._task(given, start), budget)

    def _build_engine(self) -> None:
        """Viterbi's engine is built only if a partial parse needs it."""

    def _best(self, given: Sentence | Lattice, task: Task, budget: Budget) -> Parse:
        for parse in self._ranked(given, task, budget):
            return parse
        raise self._failure(given, task)

    def _ranked(self, given: Sentence | Lattice, task: Task, budget: Budget) -> Iterator[Parse]:
        if isinstance(given, Lattice):
            raise UsageError("max-rule decoding takes sentences, not lattices.")
        if not (self._covered(given, task) and (result := self._chart(task, budget))):
            raise self._failure(given, task)
        (chart, stats), tokens = result, given.tokens
        for steps in best_first(chart.choices, chart.root):
            # Rules may each have substates that fit, and yet have none that fit all at once.
            if (log_prob := chart.log_prob(steps)) > -math.inf:
                rules = tuple(chart.rules(steps))
                yield Parse(
                    tokens, rules, log_prob, stats, self._builder, False, False, chart.log_inside
                )
            else:
                budget.check_time()

    def _chart(self, task: Task, budget: Budget) -> tuple[PosteriorChart, Stats] | None:
        """If pruning loses every parse, prune less, and at last by level 0, which cannot."""
        threshold = self._settings.beam or THRESHOLD
        for attempt in range(3):
            cascade = self._cascade if attempt < 2 else self._safe_cascade
            levels: list[LevelStats] = []
            allowed = cascade.prune(task, threshold * (2 if attempt == 1 else 1), budget, levels)
            if allowed is None:
                continue
            if (chart := PosteriorChart(self._grouping, task, allowed, budget)).found:
                fine = self._normal.level
                levels.insert(
                    0, LevelStats(0, len(fine.names), len(fine.cost), chart.items, chart.items)
                )
                made = sum(level.items + level.contexts for level in levels)
                return chart, Stats(
                    "max-rule", "compiled", budget.elapsed(), made, 0, 0, (*levels,)
                )
        return None

    @cached_property
    def _safe_cascade(self) -> Cascade:
        return Cascade(self._averaged, [0])
