"""Coarse-to-fine pruning on averaged levels, without proof.

Each level keeps the items whose posterior is over a threshold, and the next works on their
substates alone.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise

import numpy as np
from attrs import evolve

from hastar.backend import Budget
from hastar.backend.task import Ban, Task
from hastar.compiled.cky.chart import Chart
from hastar.compiled.cky.packing import PackedLevel
from hastar.compiled.maxrule.averaging import AveragedLevels
from hastar.compiled.maxrule.grouping import Diverges, Grouping
from hastar.compiled.maxrule.kernel import Guide
from hastar.compiled.maxrule.labels import Labels
from hastar.compiled.maxrule.posteriors import Items, Posteriors, cell_of
from hastar.compiled.pairs import starts_of
from hastar.compiled.spans import Spans, span_count, spans_by_row
from hastar.compiled.sums.scaled import Scaling
from hastar.compiled.sums.weighting import Weighting
from hastar.compiled.sums.wide import WideInside
from hastar.grammar.arrays import Ints, ranges
from hastar.results import LevelStats

EDGE_MARGIN = 4.0  # nats by which the threshold for edges is lower, as an item may have many


class Cascade:
    """Runs some levels, from the coarsest. That one sums over a full chart if it is ``dense``.

    If not, it keeps the items whose best derivation is within the threshold of the level's best.
    On level 0 that can never lose the last parse.
    """

    def __init__(
        self, levels: AveragedLevels, labels: Labels, numbers: Sequence[int], dense: bool
    ) -> None:
        self._levels, self._dense = levels, dense
        self._first, *later = sorted(numbers, reverse=True)
        self._groupings: dict[int, Grouping] = {}
        for number in reversed(later):  # as each is projected from the one before
            with suppress(Diverges):
                self._groupings[number] = Grouping(levels, number, labels.groups_on(number))
        self._later = sorted(self._groupings, reverse=True)
        self._images, self._shares = levels.between(0, self._first), levels.shares(0, self._first)
        same = np.unique(self._images * len(labels.names) + labels.group)
        self._is_labels = len(same) == len(labels.names) == self._images.max() + 1
        self._substates = {
            coarse: _Substates(levels.between(fine, coarse))
            for coarse, fine in pairwise([self._first, *self._later, 0])
        }

    def prune(
        self, task: Task, threshold: float, budget: Budget, stats: list[LevelStats]
    ) -> Items | None:
        """The items of level 0 that are left, or None if some level has no parse."""
        coarse = self._averaged(task)
        first = (self._by_scored_sums if task.gains else self._by_sums)(coarse, threshold, budget)
        items, derived = first or self._by_costs(coarse, threshold, budget)
        for number in self._first, *self._later:
            if number != self._first:
                posteriors = Posteriors(self._groupings[number], task, items, budget)
                items, derived = posteriors.likely(math.exp(-threshold)), posteriors.derived
            if not len(items.cells):
                return None
            stats.insert(
                0, LevelStats(number, *self._levels[number].size, derived, len(items.cells))
            )
            items = self._substates[number].of(items)
        return self._unbanned(task, items)

    def _averaged(self, task: Task) -> Task:
        """The task with one reading, at the mean cost, for each word and coarsest state."""
        states = task.readings.states
        keys = task.arc * len(self._images) + self._images[states]
        _, members, merged = np.unique(keys, return_index=True, return_inverse=True)
        probs = np.bincount(merged, np.exp(-task.costs) * self._shares[states])
        costs = -np.log(probs.clip(1e-300, 1))
        return evolve(
            task, arc=task.arc[members], readings=task.readings.take(members), costs=costs
        )

    def _by_sums(self, task: Task, threshold: float, budget: Budget) -> tuple[Items, int] | None:
        """The items to keep, and the number of all. None if the sums do not serve."""
        if not self._dense:
            return None
        inside = self._scaling.inside(self._on_first(task), budget)
        if inside is None or inside.log_goal == -math.inf:
            return None
        log_least = -threshold - EDGE_MARGIN
        posteriors = inside.expected_within(budget, False, negligible=math.exp(log_least)).nodes
        rows, states = np.nonzero(posteriors > math.exp(-threshold))
        items = _items_at(rows, states, task.length)
        if self._is_labels:
            bare, full = inside.logs_at(rows, states)
            around = np.log(posteriors[rows, states]) - bare
            items = items._replace(guide=Guide(full, around, log_least))
        return items, inside.derived

    def _by_scored_sums(self, task: Task, threshold: float, budget: Budget) -> tuple[Items, int]:
        """A state has the greatest score of those that it stands for."""
        gains = {span: np.full(self._images.max() + 1, -np.inf) for span in task.gains}
        for span, coarse in gains.items():
            np.maximum.at(coarse, self._images, task.gains[span])
        bans = {span: ban for span, ban in task.bans.items() if ban == Ban.ALL}
        coarse_task = evolve(self._on_first(task), gains=gains, bans=bans)
        inside = WideInside(self._weighting, coarse_task, Spans.all(task.length, budget), budget)
        posteriors = (
            inside.expected(False).nodes if inside.log_goal > -math.inf else np.empty((0, 0))
        )
        rows, states = np.nonzero(posteriors > (math.exp(-threshold) if self._first else 0))
        return _items_at(rows, states, task.length), int(np.count_nonzero(posteriors))

    def _on_first(self, task: Task) -> Task:
        readings = task.readings._replace(states=self._images[task.readings.states])
        return evolve(task, readings=readings, goal=self._images.item(task.goal))

    def _by_costs(self, task: Task, threshold: float, budget: Budget) -> tuple[Items, int]:
        with budget.paused():
            packed = self._packed
        budget.check_memory(20 * span_count(task.length) * packed.width)
        chart = Chart(packed, task, budget, packed.constraints(task))
        if chart.cost == math.inf:
            return Items(np.empty(0, int), np.empty(0, int)), chart.items
        outside = chart.contexts_within(chart.cost * (1 + 1e-5) + threshold)
        rows, states = np.nonzero(outside.costs.reshape(-1, packed.width)[:, packed.slots] < np.inf)
        return _items_at(rows, states, task.length), chart.items

    @cached_property
    def _weighting(self) -> Weighting:
        level = self._levels[self._first]
        return Weighting(self._levels.normal, level, np.zeros(len(level.names), bool))

    @cached_property
    def _scaling(self) -> Scaling:
        return Scaling(self._weighting)

    @cached_property
    def _packed(self) -> PackedLevel:
        packed = PackedLevel(self._levels, self._first)
        Chart(packed, Task.made_up(), Budget()).contexts_within(0)  # which loads the kernels
        return packed

    def _unbanned(self, task: Task, items: Items) -> Items:
        if not task.bans:
            return items
        bans = np.zeros(task.length**2, int)
        starts, ends = np.array(list(task.bans)).T
        bans[cell_of(starts, ends, task.length)] = list(task.bans.values())
        kinds = np.where(self._levels.hidden, Ban.HIDDEN, Ban.VISIBLE)
        return items.take(bans[items.cells] & kinds[items.states] == 0)


def _items_at(rows: Ints, states: Ints, length: int) -> Items:
    starts, ends = spans_by_row(length)
    return Items(cell_of(starts[rows], ends[rows], length), states)


class _Substates:
    """The inverse of a map from fine states to coarse ones."""

    def __init__(self, images: Ints) -> None:
        self._states = np.argsort(images, kind="stable")
        self._starts = starts_of(images, 0)

    def of(self, items: Items) -> Items:
        firsts = self._starts[items.states]
        counts = self._starts[items.states + 1] - firsts
        repeated = items.take(np.repeat(np.arange(len(counts)), counts))
        return repeated._replace(states=self._states[ranges(firsts, counts)])
