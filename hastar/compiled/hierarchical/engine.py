"""Chooses the levels that a sentence is searched over.

The search is exact over any admissible estimates, but only quick over tight ones. So it has a
limit on its work. If it meets that, it begins again over a level with a higher cap, and after the
last of those a full chart of unrounded costs takes over.
"""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Self

from hastar.backend import Budget
from hastar.backend.engine import Engine
from hastar.backend.steps import Outcome
from hastar.backend.task import Task
from hastar.compiled.hierarchical.attempt import Attempt, Estimates
from hastar.compiled.hierarchical.chains import closure_size
from hastar.compiled.hierarchical.tables import Tables
from hastar.compiled.pairs import MAX_STATES
from hastar.compiled.spans import span_count
from hastar.errors import NoParse
from hastar.grammar.level import Level
from hastar.grammar.levels import Levels
from hastar.results import LevelStats

UNITS = (14.0, 8.0)  # in a nat, on each coarse level in turn. Their caps are 18 and 32 nats
LONG = 128  # words, beyond which rounding errors add up too far for a higher cap to help
MAX_CLOSURE = 4096  # states with open unary rules, whose chains take the square of that in memory


def fits(level: Level) -> bool:
    """Whether the engine's arrays can hold a grammar."""
    return len(level.names) <= MAX_STATES and closure_size(level) <= MAX_CLOSURE


class HierarchicalEngine(Engine):
    """``full_chart`` gives the engine that takes over last."""

    def __init__(self, levels: Levels, full_chart: Callable[[], Engine]) -> None:
        self._tables, self._full_chart = Tables(levels), full_chart
        self._begun: Mapping[Task, tuple[Attempt, float]] = {}  # each with its share of the time

    def for_batch(self, tasks: Sequence[Task], budget: Budget) -> Self:
        """An engine that has made the first attempt at these sentences, over one chart for all.

        If that does not fit the limits of one sentence, each is left to itself.
        """
        try:
            estimates = Estimates(self._tables, UNITS[0], tasks, budget)
            attempts = [estimates.attempt(number) for number in range(len(tasks))]
        except NoParse:
            return self
        seconds_a_span = budget.elapsed() / sum(span_count(task.length) for task in tasks)
        engine = copy(self)
        engine._begun = {
            task: (attempt, seconds_a_span * span_count(task.length))
            for task, attempt in zip(tasks, attempts, strict=True)
        }
        return engine

    def best(self, task: Task, budget: Budget) -> Outcome:
        """The best derivation."""
        # Only the full chart takes span scores, and leaves out the spans that a lattice lacks.
        if task.gains or (task.is_lattice and task.length > LONG):
            return self._in_a_full_chart(task, budget)
        attempts: list[Attempt] = []
        for units in UNITS[:1] if task.length > LONG else UNITS:
            if task in self._begun and not attempts:
                attempt, seconds = self._begun[task]
                budget.spend(seconds)
            else:
                attempt = Estimates(self._tables, units, [task], budget).attempt(0)
            attempts.append(attempt)
            if attempt.finished:
                return self._outcome(attempts, Outcome(attempt.steps))
        return self._outcome(attempts, self._in_a_full_chart(task, budget))

    def _in_a_full_chart(self, task: Task, budget: Budget) -> Outcome:
        with budget.paused():
            engine = self._full_chart()
        return engine.best(task, budget)

    def _outcome(self, attempts: list[Attempt], last: Outcome) -> Outcome:
        """Level 0 has the items that the searches expanded, and CKY's if it ran."""
        states, rules = self._tables.level.size
        coarse = [
            LevelStats(len(UNITS) - turn, states, attempt.coarse_rules, attempt.coarse_items)
            for turn, attempt in enumerate(attempts)
        ]
        items = sum(attempt.expanded for attempt in attempts) + last.assignments
        levels = LevelStats(0, states, rules, items), *reversed(coarse)
        return Outcome(
            last.steps,
            levels,
            assignments=sum(level.items for level in levels),
            left_on_agenda=attempts[-1].unexpanded,
            operations=sum(attempt.operations for attempt in attempts) + last.operations,
        )
