"""The decoder that ranks derivations by their probability."""

from collections.abc import Iterator, Sequence
from copy import copy
from itertools import count, takewhile
from typing import Self

from hastar.backend import Budget
from hastar.backend.ranking import led_by
from hastar.backend.steps import Outcome
from hastar.backend.task import Task
from hastar.pcfg.derivations import Parses, best_empty
from hastar.pcfg.engines import Engines
from hastar.results import Parse, Stats


class Viterbi:
    """The best derivation comes from the chosen engine, and the others from the compiled one."""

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
        stats, parses = (
            self._stats(outcome, self._settings.engine, budget),
            Parses(self._normal, task),
        )
        if outcome.written:
            return parses.of_written(outcome.steps, stats, exact=self._settings.exact)
        return parses.make(outcome.steps, stats, exact=self._settings.exact)

    def ranked(self, task: Task, budget: Budget, distinct: bool) -> Iterator[Parse]:
        every, settings = self._enumerated(task, budget, distinct), self._settings
        if (settings.engine == "compiled" and not settings.levels) or not settings.exact:
            yield from every
        elif best := self.best(task, budget):
            yield from led_by(best, every)

    def _enumerated(self, task: Task, budget: Budget, distinct: bool) -> Iterator[Parse]:
        from hastar.pcfg.kbest import Empties, with_empties

        parses, empties = Parses(self._normal, task), Empties(self._normal, distinct)
        if not task.length:
            stats = self._stats(Outcome(None), "compiled", budget)
            for found in takewhile(bool, (empties.ranked(task.goal, rank) for rank in count())):
                yield parses.of_written(found[1] if found else [], stats)
            return
        with budget.paused():
            engine = self._engines.compiled
        ranked, first = engine.ranked(task, budget.restarted(), distinct), None
        for outcome, written in with_empties(self._normal, ranked, empties):
            first = first or self._stats(outcome, "compiled", budget)
            yield parses.make(outcome.steps or [], first, written=written)

    def _stats(self, outcome: Outcome, engine: str, budget: Budget) -> Stats:
        return Stats.of(
            self._settings.algorithm,
            engine,
            budget.elapsed(),
            assignments=outcome.assignments,
            left_on_agenda=outcome.left_on_agenda,
            operations=outcome.operations,
            levels=outcome.levels,
            ran=outcome.ran,
        )
