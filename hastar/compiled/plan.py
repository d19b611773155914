"""Which charts answer a question: the one place that chooses the layout and the levels.

The choices change no result, only the time for it. docs/algorithm.md has them as a table.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from attrs import evolve

from hastar.backend import Budget
from hastar.backend.chains import greatest_gains
from hastar.backend.task import Task
from hastar.backend.weights import SpanWeights, span_count
from hastar.compiled.chart import Chart, DoesNotFit
from hastar.compiled.dense_chart import DenseChart
from hastar.compiled.semirings import MIN_PLUS, Rounded
from hastar.compiled.spans import Spans
from hastar.compiled.sparse_chart import SparseChart
from hastar.compiled.tables import Tables, Weighted
from hastar.errors import UsageError
from hastar.grammar.level import Level
from hastar.grammar.levels import Levels
from hastar.grammar.normal import NormalForm
from hastar.results import LevelStats


class RoundedLevel(NamedTuple):
    """Its number in the statistics, and the most words of a sentence that begins there."""

    number: int
    longest: float
    ring: Rounded


# A lower cap makes the pass quicker and the search slower, and the more so the longer the sentence.
# Beyond the last of these, the errors of rounding add up too far.
BYTES = (
    RoundedLevel(2, 40, Rounded.with_cap(16, np.uint8(255))),
    RoundedLevel(2, 90, Rounded.with_cap(18.2, np.uint8(255))),
)
SHORTS = RoundedLevel(1, math.inf, Rounded.with_cap(26, np.int16(2**14)))

LONG = 90  # positions of a lattice, up to which its empty lanes do not matter
SMALL = 64  # states, of a grammar in which little is saved by leaving out those that a span lacks
SHORT = 8  # words: what a state of a small grammar may derive, for its splits to be bounded
SCOUT = 10.0  # nats: the beam that finds a first derivation for a `Sweep`
THIN = 4  # spans for each that a path joins, from which on a lattice is better off sparse


class Plan:
    """The charts of one level. A coarser one of a dense grammar counts as dense too."""

    def __init__(self, normal: NormalForm, level: Level) -> None:
        self.is_dense, self._is_small = normal.level.is_dense, len(level.names) <= SMALL
        self._bytes = BYTES
        self.tables = Tables(normal, level, SHORT if self._is_small else 1)

    def rounded_levels(self, task: Task, budget: Budget) -> list[RoundedLevel]:
        """Those to search over, in turn, before an exact chart.

        A state without a derivation counts as capped there, which misleads the search where that
        is the rule. And a small grammar's exact chart takes no longer than a search over bounds.
        """
        if not (self.is_dense and self._fills_the_lanes(task, budget)):
            return []
        return [*[level for level in self._bytes if task.length <= level.longest][:1], SHORTS]

    def rounded(self, level: RoundedLevel, tasks: Sequence[Task], budget: Budget) -> Chart | None:
        """That level's chart for a batch, unless its span weights gain more than it can hold."""
        with suppress(DoesNotFit):
            weighted = self.tables.best(level.ring, any(task.weights for task in tasks))
            return DenseChart(weighted, tasks, budget)
        return None

    def exact(self, task: Task, budget: Budget, for_outside: bool = False) -> Chart:
        """The chart of true costs."""
        weighted = self.tables.best(MIN_PLUS)
        try:
            return self._dense(weighted, task, budget, for_outside) or SparseChart(
                weighted, task, budget
            )
        except DoesNotFit:
            if task.weights:  # this names the span
                list(greatest_gains(self.tables.level, task.weights, task.length))
            raise UsageError("the span_scores outweigh a cycle of unary rules.") from None

    def beam(self, task: Task, budget: Budget, nats: float) -> Chart | None:
        """The chart of what a beam keeps. Only the sparse layout gains by that."""
        with suppress(DoesNotFit):
            return SparseChart(self.tables.best(MIN_PLUS), task, budget, nats)
        return None

    def sums(self, task: Task, budget: Budget) -> Chart:
        """The inside probabilities: in plain float64 where that holds them, and else wide."""
        with suppress(DoesNotFit):
            if chart := self._dense(self.tables.scaled, task, budget, for_outside=True):
                return chart
        return SparseChart(self.tables.wide, task, budget)

    def _dense(
        self, weighted: Weighted, task: Task, budget: Budget, for_outside: bool
    ) -> Chart | None:
        if not ((self.is_dense or self._is_small) and self._fills_the_lanes(task, budget)):
            return None
        if not self.is_dense and DenseChart.size(weighted, [task], for_outside) > budget.memory:
            return None
        return DenseChart(weighted, [task], budget, for_outside)

    def _fills_the_lanes(self, task: Task, budget: Budget) -> bool:
        if not task.is_lattice or task.length <= LONG:
            return True
        return THIN * Spans.of(task, budget).size > span_count(task.length)


class Sweep:
    """For ``levels=``: the grammar's own hierarchy of merged symbols, as bans on its items.

    A beam finds some derivation, of cost U. Each level, from the coarsest, then bans the items
    whose best derivation costs more than that. With U at the optimum, the others are those that the
    runner's HA* expands.
    """

    def __init__(self, plan: Plan, levels: Levels, numbers: Sequence[int]) -> None:
        self._plan, self._levels = plan, levels
        self._plans = {k: Plan(levels.normal, levels[k]) for k in numbers}

    def with_bans(self, task: Task, budget: Budget) -> tuple[Task, list[LevelStats]]:
        """The task with those bans, and the work on each level, finest first."""
        states = max(len(plan.tables.level.names) for plan in self._plans.values())
        budget.check_memory(64 * states * span_count(task.length))  # for the tables below
        scout = self._plan.beam(task, budget, SCOUT)
        bound = scout.cost + 1e-9 * max(1, abs(scout.cost)) if scout else math.inf
        rows, work = np.arange(span_count(task.length), dtype=np.int32), list[LevelStats]()
        pruned = evolve(
            task, weights=task.weights or SpanWeights.none(task.length, self._levels[0])
        )
        for number, plan in reversed(self._plans.items()):
            images = self._levels.between(0, number)
            try:
                chart = plan.exact(pruned.on(images), budget, for_outside=True)
            except UsageError:  # merging has made a cycle that gains
                continue
            bans = np.full((len(rows), len(plan.tables.level.names)), math.inf)
            if chart.cost < math.inf:
                through = chart.through(budget).nodes + chart.cost
                bans[(through <= bound) & (through < math.inf)] = 0
            weights = SpanWeights(rows, images, bans)
            pruned = evolve(task, weights=weights.beside(task.weights) if task.weights else weights)
            kept = int(np.count_nonzero(bans == 0))
            work.insert(0, LevelStats(number, *plan.tables.level.size, chart.items(), kept))
        return pruned, work
