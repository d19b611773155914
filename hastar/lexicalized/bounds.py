"""The level over the compiled chart. It keeps labels and heads, and forgets most of a distance.

A sibling that is not next to the head child costs the least that it does at any distance which
the words between them can make. That spares most of the work and loses little. The runner's level
without labels is cheaper still, but on a sentence of ordinary length its bounds are too loose.
"""

import math
from typing import NamedTuple

import numpy as np

from hastar.backend import Budget
from hastar.compiled.heads.coarse import APART, Bools, Pairs, fill_pairs, inside_spans, outside_span
from hastar.compiled.heads.kernel import Cells, Frames
from hastar.grammar.arrays import Floats, Ints
from hastar.lexicalized.backoff import BASE
from hastar.lexicalized.chart import count_items, row_of, shapes_of_cells
from hastar.lexicalized.costs import Choices, as_costs
from hastar.lexicalized.model import LEFT, RIGHT, Distance, distance_after

_DISTANCES = APART + 1
_ROUNDING = 1e-5
"""Far more than the relative error, for each word, of a sum of costs in float32."""


class Part(NamedTuple):
    """Some of the candidates, and ``ceilings[row][phrase]``: what those may cost over a span."""

    phrases: Ints
    frames: Ints
    ceilings: Floats


class Bounds:
    """The inside costs of the level, filled on creation.

    Attributes:
        best: The cost of its best derivation.
        items, contexts: How many inside and outside costs it has worked out.
        size: The bytes that it holds.
    """

    def __init__(self, choices: Choices, budget: Budget) -> None:
        self._choices, self._budget = choices, budget
        candidates = choices.candidates
        length, phrases, frames = candidates.length, len(choices.root), len(choices.head)
        self._shapes = shapes_of_cells(length, phrases, frames, _DISTANCES)
        of_pairs = (phrases, _DISTANCES, frames), self._shapes[1]
        self.size = 4 * sum(map(math.prod, [*self._shapes, *of_pairs]))
        for_outside = 5 * sum(map(math.prod, self._shapes)) + 24 * math.prod(self._shapes[0])
        budget.check_memory(choices.size + self.size + for_outside)

        heads, positions = candidates.position[candidates.parent], np.arange(length + 1)
        offers = _offers(choices)
        stops = _stops(choices, offers, heads)
        costs = (np.ascontiguousarray(x, np.float32) for x in (choices.head, stops))
        firsts = np.searchsorted(heads, positions)
        self._frames = Frames(firsts, candidates.parent, candidates.child, *costs)
        self._pairs = Pairs(
            np.searchsorted(candidates.position, positions),
            np.zeros(of_pairs[0], np.float32),
            np.full(of_pairs[1], np.inf, np.float32),
        )
        self._inside = inside = self._cells()
        scratch = np.empty(len(candidates.kinds))
        tables = candidates.kind, choices.siblings, choices.words, offers, scratch
        ceilings = np.full(phrases, np.inf, np.float32)
        with budget.paused():  # the first calls load the kernels, and these do nothing
            fill_pairs(self._pairs, heads[:0], *tables)
            inside_spans(self._frames, self._pairs, inside, ceilings, length + 1)
            outside_span(self._frames, self._pairs, inside, inside, 0.0, 0, 0)
        fill_pairs(self._pairs, heads, *tables)
        as_costs(self._pairs.costs)

        for leaf in candidates.leaves.tolist():
            position = candidates.position.item(leaf)
            inside.complete[row_of(position, position + 1), leaf] = 0
        inside.growing[[row_of(end, end) for end in range(length + 1)]] = self._frames.stops[LEFT]
        for width in range(1, length + 1):
            inside_spans(self._frames, self._pairs, inside, ceilings, width)
            budget.check_time()
        self.best: float = (inside.complete[row_of(0, length)] + choices.root).min().item()
        self.items, self.contexts = count_items(inside), 0

    def within(self, limit: float) -> Part:
        """A part of level 0 that has every derivation which costs no more than this."""
        candidates, inside, outside = self._choices.candidates, self._inside, self._cells()
        length = candidates.length
        limit += _ROUNDING * length * (1 + limit)
        outside.complete[row_of(0, length)] = self._choices.root
        for end in range(length, 0, -1):
            for start in range(end):
                outside_span(self._frames, self._pairs, inside, outside, limit, start, end)
            self._budget.check_time()
        self.contexts += count_items(outside)

        is_used = np.add(outside.stopped, inside.stopped, outside.stopped).min(axis=0) < limit
        frames = np.flatnonzero(is_used)
        needed = candidates.leaves, candidates.parent[frames], candidates.child[frames]
        phrases = np.unique(np.concatenate(needed))
        contexts = outside.complete.take(phrases, axis=1).astype(float)
        ceilings = np.full_like(contexts, -np.inf)
        is_kept = contexts + inside.complete.take(phrases, axis=1) < limit
        return Part(phrases, frames, np.subtract(limit, contexts, ceilings, where=is_kept))

    def _cells(self) -> Cells:
        return Cells._make(np.full(shape, np.inf, np.float32) for shape in self._shapes)


def _offers(choices: Choices) -> Bools:
    """``[position][distance]``: whether a sibling with its head there can make that distance."""
    candidates = choices.candidates
    after = np.array([distance_after(*kind) for kind in candidates.kinds])[candidates.kind]
    is_sibling = choices.siblings.rows[BASE, candidates.kind] > 0
    offers = np.zeros((candidates.length, len(Distance)), bool)
    offers[candidates.position[is_sibling], after[is_sibling]] = True
    return offers


def _stops(choices: Choices, offers: Bools, heads: Ints) -> Floats:
    """As in `Frames`. Apart, a frame stops at the best of the distances offered on that side."""
    stops = as_costs(choices.siblings.rows[:, -1][choices.siblings.places])
    so_far = np.cumsum(offers, axis=0)
    for side, counts in (LEFT, so_far - offers), (RIGHT, so_far[-1] - so_far):
        stops[:, side, APART:][counts[heads, APART:] == 0] = np.inf
    least: Floats = np.minimum.reduceat(stops, [Distance.ADJACENT, APART], axis=2)
    return least.transpose(1, 2, 0)
