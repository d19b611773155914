"""The level over the compiled chart. It keeps labels and heads, and forgets most of a distance.

A sibling that is not next to the head child costs the least that it does at any distance which
the words between them can make. That spares most of the work and loses little. The runner's level
without labels is cheaper still, but on a sentence of ordinary length its bounds are too loose.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hastar.backend import Budget
from hastar.compiled.heads.coarse import (
    APART,
    Bools,
    Factors,
    Pairs,
    inside_spans,
    outside_span,
    price_siblings,
)
from hastar.compiled.heads.kernel import Cells, Frames, Reals
from hastar.grammar.arrays import Floats, Ints
from hastar.lexicalized.backoff import BASE, Table
from hastar.lexicalized.chart import count_items, row_of, shapes_of_cells
from hastar.lexicalized.costs import Candidates, Choices, as_costs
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
        budget.check_memory(choices.size + self.size + max(choices.size, for_outside))

        heads, positions = candidates.position[candidates.parent], np.arange(length + 1)
        is_sibling = choices.siblings.rows[BASE, candidates.kind] > 0
        offers = _offers(candidates, is_sibling)
        self._frames = Frames(
            np.searchsorted(heads, positions),
            candidates.parent,
            candidates.child,
            choices.head.astype(np.float32),
            _stops(choices, offers, heads).astype(np.float32, order="C"),
        )
        self._pairs = Pairs(
            np.searchsorted(candidates.position, positions),
            is_sibling,
            np.empty(of_pairs[0], np.float32),
            np.full(of_pairs[1], np.inf, np.float32),
        )
        self._inside = self._cells()
        self._price_siblings(offers)
        self._fill()
        self.best: float = (self._inside.complete[row_of(0, length)] + choices.root).min().item()
        self.items, self.contexts = count_items(self._inside), 0

    def _price_siblings(self, offers: Bools) -> None:
        """The kernel works frame by frame, so each word's block is turned while it is in cache."""
        choices, pairs, firsts = self._choices, self._pairs, self._frames.firsts
        kind, scratch = choices.candidates.kind, np.empty(len(choices.candidates.kinds), np.float32)
        factors = Factors(
            kind, _rounded(choices.siblings), _rounded(choices.words), offers, scratch
        )
        block = np.empty((np.diff(firsts).max(), _DISTANCES, len(kind)), np.float32)
        with self._budget.paused():  # the first call loads the kernel, and this one does nothing
            price_siblings(factors, pairs.firsts, 0, 0, block[:0])
        for head, (first, last) in enumerate(pairwise(firsts.tolist())):
            price_siblings(factors, pairs.firsts, head, first, block[: last - first])
            pairs.costs[..., first:last] = block[: last - first].T
            self._budget.check_time()

    def _fill(self) -> None:
        candidates, inside = self._choices.candidates, self._inside
        length, ceilings = candidates.length, np.full(len(candidates.kind), np.inf, np.float32)
        with self._budget.paused():  # likewise
            inside_spans(self._frames, self._pairs, inside, ceilings, length + 1)
            outside_span(self._frames, self._pairs, inside, inside, 0.0, 0, 0)
        for leaf in candidates.leaves.tolist():
            position = candidates.position.item(leaf)
            inside.complete[row_of(position, position + 1), leaf] = 0
        inside.growing[[row_of(end, end) for end in range(length + 1)]] = self._frames.stops[LEFT]
        for width in range(1, length + 1):
            inside_spans(self._frames, self._pairs, inside, ceilings, width)
            self._budget.check_time()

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


def _rounded(table: Table) -> tuple[Reals, Ints]:
    """Its costs in float32. A bound may overrate a probability that is too small for that."""
    probs = table.rows.astype(np.float32)
    return as_costs(np.maximum(probs, np.finfo(np.float32).tiny, out=probs)), table.places


def _offers(candidates: Candidates, is_sibling: Bools) -> Bools:
    """``[position][distance]``: whether a sibling with its head there can make that distance."""
    after = np.array([distance_after(*kind) for kind in candidates.kinds])[candidates.kind]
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
