"""*Averaged* coarse grammars, for pruning.

A coarse rule here has the mean probability of those that it stands for, not the greatest. That
bounds nothing, but predicts far better.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from attrs import evolve

from hastar.arrays import Floats, Ints
from hastar.cache import LARGE, Cache
from hastar.grammar.level import NO_STATE, Level
from hastar.grammar.levels import Levels

GENERATIONS = 30  # of the trees whose nodes are counted to weigh the substates


class AveragedLevels(Levels):
    """Levels in which a substate counts as often as the grammar generates it."""

    @cached_property
    def cache(self) -> Cache:
        """For what follows from level 0 and the start."""
        level = self[0]
        columns = level.parent, level.left, level.right, level.cost
        inputs = *columns, level.names, level.closed, self.normal.grammar.start
        return Cache("averaged", *inputs, pays=len(level.cost) >= LARGE)

    @cached_property
    def frequencies(self) -> Floats:
        """How often each state of level 0 is expected in a tree."""
        return self.cache.get(self._count, "frequencies")

    def _count(self) -> Floats:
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
        name = "projection", self.between(0, fine), self.between(0, coarse)
        parent, left, right, cost = self.cache.get(partial(self._averaged, fine, coarse), *name)
        return evolve(self._states[coarse], parent=parent, left=left, right=right, cost=cost)

    def _averaged(self, fine: int, coarse: int) -> tuple[Ints, Ints, Ints, Floats]:
        level, states = self[fine], self._states[coarse]
        images, size = np.append(self.between(fine, coarse), NO_STATE) + 1, len(states.names) + 1
        columns = images[level.parent], images[level.left], images[level.right]
        keys = np.ravel_multi_index(columns, (size,) * 3)
        keys, rule = np.unique(keys, return_inverse=True)
        probs = np.bincount(rule, np.exp(-level.cost) * self.shares(fine, coarse)[level.parent])
        parent, left, right = (np.array(np.unravel_index(keys, (size,) * 3)) - 1).astype(np.int32)
        return parent, left, right, -np.log(probs.clip(1e-300, 1))


def _offspring(
    parents: Ints, children: Ints, probs: Floats, size: int
) -> Callable[[Floats], Floats]:
    """The function from counts of parents to the expected counts of their children."""
    if size <= 4096:  # add up the rules between the same two states
        matrix = np.bincount(parents.astype(np.int64) * size + children, probs, size * size)
        parents, children = np.divmod(np.flatnonzero(matrix), size)
        probs = matrix[matrix != 0].astype(float)
    return lambda counts: np.bincount(children, counts[parents] * probs, size).astype(float)
