"""The decoder that ranks trees by the product of their rules' posteriors."""

import math
from collections.abc import Iterator, Sequence
from typing import Self

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.deduction.enumeration import best_first
from hastar.errors import UsageError
from hastar.pcfg.engines import Engines
from hastar.pcfg.trees import Builder
from hastar.results import Parse


class MaxRule:
    """See `hastar.compiled.maxrule` for the method. Its trees have no substates to hide."""

    def __init__(self, engines: Engines) -> None:
        self._engine = engines.posteriors()
        self._builder = Builder(labels={}, hidden=self._engine.hidden_labels)

    def for_batch(self, tasks: Sequence[Task], budget: Budget) -> Self:
        return self

    def best(self, task: Task, budget: Budget) -> Parse | None:
        return next(self.ranked(task, budget, distinct=False), None)

    def ranked(self, task: Task, budget: Budget, distinct: bool) -> Iterator[Parse]:
        if task.is_lattice:
            raise UsageError("max-rule decoding takes sentences, not lattices.")
        if not (found := self._engine.chart(task, budget)):
            return
        chart, stats = found
        tokens = tuple(str(arc.word) for arc in task.arcs)
        for steps in best_first(chart.choices, chart.root):
            log_prob, score = chart.scores(steps)
            if score == -math.inf:  # each rule has substates that fit, but not all at once
                budget.check_time()
                continue
            rules = tuple(chart.rules(steps))
            yield Parse(
                tokens,
                rules,
                log_prob,
                stats,
                self._builder,
                exact=False,
                log_inside=chart.log_inside,
                score=score,
            )
