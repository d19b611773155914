"""The decoder that ranks derivations by their probability."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from typing import Self

from hastar.backend import Budget
from hastar.backend.ranking import led_by
from hastar.backend.steps import Outcome
from hastar.backend.task import Task
from hastar.pcfg import kbest
from hastar.pcfg.derivations import Node, Parses, best_empty, restore
from hastar.pcfg.engines import Engines
from hastar.results import Parse, Stats


class Viterbi:
    """The best derivation comes from the chosen engine, and the others from a full chart."""

    def __init__(self, engines: Engines) -> None:
        self._engines, self._normal, self._settings = engines, engines.normal, engines.settings
        self._engine = engines.chosen

    def for_batch(self, tasks: Sequence[Task], budget: Budget) -> Self:
        decoder = copy(self)
        decoder._engine = self._engine.for_batch(tasks, budget)
        return decoder

    def best(self, task: Task, budget: Budget) -> Parse | None:
        if task.length:
            outcome = self._engine.best(task, budget)
        else:
            outcome = Outcome(best_empty(self._normal, task.goal), written=True)
        if outcome.steps is None:
            return None
        steps = outcome.steps if outcome.written else restore(self._normal, outcome.steps)
        stats = Stats.of(
            self._settings.algorithm,
            self._settings.engine,
            budget.elapsed(),
            assignments=outcome.assignments,
            left_on_agenda=outcome.left_on_agenda,
            operations=outcome.operations,
            levels=outcome.levels,
        )
        return Parses(self._normal, task).make(steps, stats, exact=self._settings.exact)

    def ranked(self, task: Task, budget: Budget) -> Iterator[Parse]:
        every = self._enumerated(task, budget)
        if self._engines.breaks_ties_as_the_chart or not self._settings.exact:
            yield from every
        elif best := self.best(task, budget):
            yield from led_by(best, every)

    def _enumerated(self, task: Task, budget: Budget) -> Iterator[Parse]:
        if task.length:
            chart = self._engines.chart(task, budget)
            if chart.cost == math.inf:
                return
            stats = chart.summary()
            every = kbest.derivations(self._normal, chart, Node(task.goal, 0, task.length))
        else:
            stats = Stats.of("cky", "compiled", budget.elapsed())
            every = kbest.derivations(self._normal, None, task.goal)
        parses = Parses(self._normal, task)
        for steps in every:
            yield parses.make(steps, stats)
