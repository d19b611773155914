"""Coarse-to-fine pruning on averaged levels, without proof.

Each level keeps the items whose posterior is over a threshold, and the next works on their
substates alone.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np
from attrs import evolve

from hastar.arrays import Ints, ranges
from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.backend.weights import row_of, spans_by_row
from hastar.compiled.maxrule.averaging import AveragedLevels
from hastar.compiled.maxrule.chains import Diverges
from hastar.compiled.maxrule.grouping import Grouping
from hastar.compiled.maxrule.kernel import Guide
from hastar.compiled.maxrule.labels import Labels
from hastar.compiled.maxrule.posteriors import Items, Posteriors, cell_of
from hastar.compiled.plan import Plan
from hastar.compiled.rules import starts_of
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
                self._groupings[number] = Grouping.of(levels, number, labels.groups_on(number))
        self._later = sorted(self._groupings, reverse=True)
        self._images, self._shares = levels.between(0, self._first), levels.shares(0, self._first)
        self._plan = Plan(levels.normal, levels[self._first])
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
        coarse = self._averaged(task).on(self._images)
        items, derived = (self._by_sums if self._dense else self._by_costs)(
            coarse, threshold, budget
        )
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
        return _unbanned(task, items)

    def _averaged(self, task: Task) -> Task:
        """The task with one reading, at the mean cost, for each word and coarsest state."""
        states = task.readings.states
        keys = task.arc * len(self._images) + self._images[states]
        _, members, merged = np.unique(keys, return_index=True, return_inverse=True)
        probs = np.bincount(merged, np.exp(-task.costs) * self._shares[states])
        costs = -np.log(probs.clip(1e-300, 1))
        return evolve(task.taking(members), costs=costs)

    def _by_sums(self, task: Task, threshold: float, budget: Budget) -> tuple[Items, int]:
        """The items to keep, and the number of all."""
        chart = self._plan.sums(task, budget)
        if not math.isfinite(chart.cost):
            return self._by_costs(task, threshold, budget)
        negligible = threshold + EDGE_MARGIN
        posteriors = chart.ring.probabilities(chart.through(budget, negligible=negligible).nodes)
        rows, states = np.nonzero(posteriors > math.exp(-threshold))
        items = _items_at(rows, states, task.length)
        if self._is_labels:
            bare, full = (chart.costs_of(rows, states, bare=bare) for bare in (True, False))
            items = items._replace(
                guide=Guide(-full, np.log(posteriors[rows, states]) + bare, -negligible)
            )
        return items, chart.items()

    def _by_costs(self, task: Task, threshold: float, budget: Budget) -> tuple[Items, int]:
        chart = self._plan.exact(task, budget, for_outside=True)
        if chart.cost == math.inf:
            return Items(np.empty(0, int), np.empty(0, int)), chart.items()
        rows, states = np.nonzero(chart.through(budget, negligible=threshold).nodes < threshold)
        return _items_at(rows, states, task.length), chart.items()


def _unbanned(task: Task, items: Items) -> Items:
    if not task.weights:
        return items
    (rows, columns, costs), (lengths, starts) = task.weights, np.divmod(items.cells, task.length)
    spans = rows[row_of(starts, starts + lengths + 1)]
    return items.take(costs[spans, columns[items.states]] < math.inf)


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
