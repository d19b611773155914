"""Lays a level out for the kernels: states in blocks of sixteen, rules in `Cubes`."""

from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hastar.backend.chains import UnaryChains
from hastar.backend.task import Ban, Task
from hastar.compiled.cky.binary import Scratch, new_scratch
from hastar.compiled.cky.cubes import Cubes, build_cubes
from hastar.compiled.cky.edges import Rules
from hastar.compiled.cky.vectors import LANES, Costs, aligned
from hastar.compiled.intrinsics import Indices
from hastar.compiled.spans import row_of, span_count
from hastar.grammar.arrays import Ints, offsets_of
from hastar.grammar.level import NO_STATE
from hastar.grammar.levels import Levels


class PackedLevel:
    """One level's arrays. The kernels know the state s as ``slots[s]``."""

    def __init__(self, levels: Levels, number: int) -> None:
        self._levels, self.number = levels, number
        self.level = level = levels[number]
        self.slots = _slots(levels, number)
        self.blocks = int(self.slots.max()) // LANES + 1
        self.width = self.blocks * LANES
        self.seed_slots = self.slots[levels.between(0, number)]
        self._is_binary = level.right != NO_STATE
        self.binary = self._cubes(level.parent, level.left, level.right)
        self.unary = self._cubes(level.parent, None, level.left)

    @cached_property
    def turned(self) -> tuple[Cubes, Cubes, Cubes]:
        """The rules as the outside pass needs them: for the left, right and only child."""
        a, b, c = self.level.parent, self.level.left, self.level.right
        return self._cubes(b, a, c), self._cubes(c, a, b), self._cubes(b, None, a)

    @cached_property
    def by_parent(self) -> tuple[Rules, Ints]:
        """The rules as tracing back needs them, and the number in the level of each."""
        level = self.level
        keys = 2 * self.slots[level.parent] + self._is_binary
        order = np.argsort(keys.astype(np.min_scalar_type(2 * self.width)), kind="stable")
        starts = offsets_of(np.bincount(keys, minlength=2 * self.width)).astype(np.int32)
        left, right = self.slots[level.left][order], self.slots[level.right][order]
        costs = level.cost.astype(np.float32)[order]
        return Rules(starts, left, right, costs, level.closed), order.astype(np.int32)

    @cached_property
    def chains(self) -> UnaryChains:
        """The unary rules as span scores need them."""
        return UnaryChains(self.level)

    @property
    def hidden(self) -> NDArray[np.bool_]:
        """Which states of level 0 make no node of a tree."""
        return self._levels.hidden

    def images_on(self, coarser: "PackedLevel") -> Indices:
        """For each slot, that of its image on a coarser level, or −1 if it is not in use."""
        images = np.full(self.width, -1, np.int32)
        images[self.slots] = coarser.slots[self._levels.between(self.number, coarser.number)]
        return images

    def constraints(self, task: Task) -> Costs | None:
        """Limits that no state can get under where it is banned.

        Coarser levels mix hidden and visible states, so they heed only a ban on both.
        """
        if not task.bans:
            return None
        limits = aligned(span_count(task.length) * self.width, np.inf)
        banned: dict[Ban, Any] = {Ban.ALL: slice(None)}
        if self.number == 0:
            hidden = self._levels.hidden
            banned |= {Ban.HIDDEN: self.slots[hidden], Ban.VISIBLE: self.slots[~hidden]}
        for span, ban in task.bans.items():
            limits.reshape(-1, self.width)[row_of(*span), banned.get(ban, [])] = -np.inf
        return limits

    def scratch(self, length: int, *cubes: Cubes) -> Scratch:
        """Working memory for applying these rules to a sentence."""
        pairs = max(len(rules.pair_left) for rules in cubes)
        return new_scratch(length, self.blocks, pairs, self.blocks)

    def _cubes(self, parent: Ints, left: Ints | None, right: Ints) -> Cubes:
        chosen = ~self._is_binary if left is None else self._is_binary
        a, c = self.slots[parent[chosen]], self.slots[right[chosen]]
        b = np.zeros_like(a) if left is None else self.slots[left[chosen]]
        return build_cubes(a, b, c, self.level.cost[chosen].astype(np.float32), self.blocks)


def _slots(levels: Levels, number: int) -> Indices:
    """Give states that the hierarchy merges neighbouring lanes, so that floors are tight.

    A family shares a state of the coarsest level, and never spans more blocks than it must.
    Large families come first. Tags come last: over longer spans their blocks are empty.
    """
    level = levels[number]
    is_tag = np.bincount(level.parent, minlength=len(level.names)) == 0
    ancestors = [levels.between(number, k) for k in range(number, len(levels))]
    family = 2 * ancestors[-1] + is_tag
    sizes = np.bincount(family)[family]
    order = np.lexsort([*ancestors, -sizes, is_tag])

    slots, free, tags_began = np.empty(len(order), np.int32), 0, False
    for _, group in groupby(order.tolist(), family.item):
        states = list(group)
        straddles = free % LANES + (len(states) - 1) % LANES >= LANES
        if straddles or is_tag[states[0]] != tags_began:
            free += -free % LANES
        slots[states] = np.arange(free, free + len(states))
        free, tags_began = free + len(states), is_tag[states[0]]
    return slots
