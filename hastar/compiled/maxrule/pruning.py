"""Coarse-to-fine pruning, by the search kernels on *averaged* coarse grammars.

A coarse rule here has the mean probability of those that it stands for, not the greatest. That
bounds nothing, but predicts far better. Each level keeps the items whose best derivation is within
a threshold of the level's best.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.cky.chart import Chart
from hastar.compiled.cky.outside import limit_by_contexts
from hastar.compiled.cky.packing import PackedLevel
from hastar.compiled.cky.vectors import aligned
from hastar.compiled.spans import row_of, span_count
from hastar.grammar.arrays import Floats, Ints
from hastar.grammar.level import NO_STATE, Level
from hastar.grammar.levels import Levels
from hastar.results import LevelStats

ANY_COST = np.float32(1e30)  # a bound that keeps whatever has a context
GENERATIONS = 30  # of the trees whose nodes are counted to weigh the substates


class AveragedLevels(Levels):
    """Levels in which a substate counts as often as the grammar generates it."""

    @cached_property
    def frequencies(self) -> Floats:
        """How often each state of level 0 is expected in a tree."""
        level, size = self[0], len(self[0].names)
        probs, binary = np.exp(-level.cost), level.right != NO_STATE

        by_unary = _offspring(level.parent[~binary], level.left[~binary], probs[~binary], size)
        children = np.append(level.left[binary], level.right[binary])
        twice = np.tile(np.flatnonzero(binary), 2)
        by_binary = _offspring(level.parent[twice], children, probs[twice], size)
        grammar = self.normal.grammar
        generation, total = np.zeros(size), np.full(size, 1e-12)
        generation[grammar.rules.symbol_numbers[grammar.start]] = 1
        for _ in range(GENERATIONS):
            under = by_unary(generation)
            if level.closed:  # the child of a unary rule goes on by a binary one
                total += generation + under
                generation = by_binary(generation + under)
            else:
                total += generation
                generation = by_binary(generation) + under
            generation /= max(1, generation.sum() / 100)  # for weights that are no probabilities
        return total

    def shares(self, fine: int, coarse: int) -> Floats:
        """Each state's part of its image's frequency."""
        counts = np.bincount(self.between(0, fine), self.frequencies)
        images = self.between(fine, coarse)
        shares: Floats = counts / np.bincount(images, counts)[images]
        return shares

    def _project(self, fine: int, coarse: int) -> Level:
        level, states = self[fine], self._states[coarse]
        images, size = np.append(self.between(fine, coarse), NO_STATE) + 1, len(states.names) + 1
        columns = images[level.parent], images[level.left], images[level.right]
        keys = np.ravel_multi_index(columns, (size,) * 3)
        keys, rule = np.unique(keys, return_inverse=True)
        probs = np.bincount(rule, np.exp(-level.cost) * self.shares(fine, coarse)[level.parent])
        parent, left, right = (np.array(np.unravel_index(keys, (size,) * 3)) - 1).astype(np.int32)
        cost = -np.log(probs.clip(1e-300, 1))
        return evolve(states, parent=parent, left=left, right=right, cost=cost)


def _offspring(
    parents: Ints, children: Ints, probs: Floats, size: int
) -> Callable[[Floats], Floats]:
    """The function from counts of parents to the expected counts of their children."""
    if size <= 4096:  # add up the rules between the same two states
        matrix = np.bincount(parents.astype(np.int64) * size + children, probs, size * size)
        parents, children = np.divmod(np.flatnonzero(matrix), size)
        probs = matrix[matrix != 0].astype(float)
    return lambda counts: np.bincount(children, counts[parents] * probs, size).astype(float)


class Cascade:
    """Runs some levels, from the coarsest, each on what the one before has kept."""

    def __init__(self, levels: AveragedLevels, numbers: Sequence[int]) -> None:
        self._levels = levels
        self._packed = [PackedLevel(levels, k) for k in sorted(numbers)][::-1]
        self._shares = [levels.shares(0, packed.number) for packed in self._packed]
        self._images = [fine.images_on(coarse) for coarse, fine in pairwise(self._packed)]
        self._images.append(self._packed[-1].seed_slots)

    def prune(
        self, task: Task, threshold: float, budget: Budget, stats: list[LevelStats]
    ) -> NDArray[np.bool_] | None:
        """Which [span, state of level 0] are left, or None if some level has no parse."""
        budget.check_memory(20 * span_count(task.length) * len(self._levels[0].names))
        limits = None
        for packed, shares, images in zip(self._packed, self._shares, self._images, strict=True):
            if (bans := packed.constraints(task)) is not None:
                limits = bans if limits is None else np.minimum(limits, bans, out=bans)
            chart = Chart(packed, _averaged(task, packed, shares), budget, limits)
            if chart.cost == np.inf:
                return None
            outside = chart.contexts_within(chart.cost * (1 + 1e-5) + threshold)
            stats.insert(0, chart.stats)
            limits = aligned(span_count(task.length) * len(images))
            limit_by_contexts(outside, images, ANY_COST, limits)
        assert limits is not None
        allowed = limits.reshape(span_count(task.length), -1) > 0
        for start, end in task.bans:
            allowed[row_of(start, end)] &= np.where(
                self._levels.hidden, task.allows(start, end, True), task.allows(start, end, False)
            )
        return allowed


def _averaged(task: Task, packed: PackedLevel, shares: Floats) -> Task:
    """The task with one reading, at the mean cost, for each word and coarse state."""
    states = task.readings.states
    keys = task.arc * packed.width + packed.seed_slots[states]
    probs = np.bincount(keys, np.exp(-task.costs) * shares[states])
    member = np.full(len(probs), -1)
    member[keys] = np.arange(len(keys))
    kept = member[member >= 0]
    costs = -np.log(probs[keys[kept]].clip(1e-300, 1))
    return evolve(task, arc=task.arc[kept], readings=task.readings.take(kept), costs=costs)
