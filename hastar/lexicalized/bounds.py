"""The level over the compiled chart. It keeps labels and heads, and forgets most of a distance.

A sibling that is not next to the head child costs the least that it does at any distance which
the words between them can make. That spares most of the work and loses little. The runner's level
without labels is cheaper still, but on a sentence of ordinary length its bounds are too loose.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hastar.arrays import Floats, Ints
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
from hastar.lexicalized.backoff import BASE, Table
from hastar.lexicalized.chart import count_items, row_of, shapes_of_cells
from hastar.lexicalized.costs import Candidates, Choices, as_costs
from hastar.lexicalized.model import LEFT, RIGHT, Distance, distance_after

_DISTANCES, _CELLS = APART + 1, len(Cells._fields)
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
        length, self._shapes = candidates.length, _shapes(choices)
        self.size = 4 * sum(map(math.prod, self._shapes))

        heads, positions = candidates.position[candidates.parent], np.arange(length + 1)
        self._is_sibling = choices.siblings.rows[BASE, candidates.kind] > 0
        self._offers = offers = _offers(candidates, self._is_sibling)
        self._frames = Frames(
            np.searchsorted(heads, positions),
            candidates.parent,
            candidates.child,
            choices.head.astype(np.float32),
            _stops(choices, offers, heads).astype(np.float32, order="C"),
        )
        self._filled: tuple[Pairs, Cells] | None
        _, inside = self._filled = self._fill()
        self.best: float = (inside.complete[row_of(0, length)] + choices.root).min().item()
        self.items, self.contexts = count_items(inside), 0

    @staticmethod
    def peak(choices: Choices) -> int:
        """The most bytes that are in use while it works."""
        complete, *_ = sizes = list(map(math.prod, _shapes(choices)))
        for_outside = 5 * sum(sizes[:_CELLS]) + 24 * complete
        return choices.size + 4 * sum(sizes) + max(choices.size, for_outside)

    def release(self) -> None:
        """Free its memory. It is filled anew if it is asked again."""
        self._filled = None

    def _fill(self) -> tuple[Pairs, Cells]:
        candidates, (costs, best) = self._choices.candidates, self._shapes[_CELLS:]
        pairs = Pairs(
            np.searchsorted(candidates.position, np.arange(candidates.length + 1)),
            self._is_sibling,
            np.empty(costs, np.float32),
            np.full(best, np.inf, np.float32),
        )
        self._price_siblings(pairs)
        return pairs, self._inside(pairs)

    def _price_siblings(self, pairs: Pairs) -> None:
        """The kernel works frame by frame, so each word's block is turned while it is in cache."""
        choices, offers, firsts = self._choices, self._offers, self._frames.firsts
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

    def _inside(self, pairs: Pairs) -> Cells:
        candidates, inside = self._choices.candidates, self._cells()
        length, ceilings = candidates.length, np.full(len(candidates.kind), np.inf, np.float32)
        with self._budget.paused():  # likewise
            inside_spans(self._frames, pairs, inside, ceilings, length + 1)
            outside_span(self._frames, pairs, inside, inside, 0.0, 0, 0)
        for leaf in candidates.leaves.tolist():
            position = candidates.position.item(leaf)
            inside.complete[row_of(position, position + 1), leaf] = 0
        inside.growing[[row_of(end, end) for end in range(length + 1)]] = self._frames.stops[LEFT]
        for width in range(1, length + 1):
            inside_spans(self._frames, pairs, inside, ceilings, width)
            self._budget.check_time()
        return inside

    def within(self, limit: float) -> Part:
        """A part of level 0 that has every derivation which costs no more than this."""
        pairs, inside = self._filled = self._filled or self._fill()
        candidates, outside = self._choices.candidates, self._cells()
        length = candidates.length
        limit += _ROUNDING * length * (1 + limit)
        outside.complete[row_of(0, length)] = self._choices.root
        for end in range(length, 0, -1):
            for start in range(end):
                outside_span(self._frames, pairs, inside, outside, limit, start, end)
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
        return Cells._make(np.full(shape, np.inf, np.float32) for shape in self._shapes[:_CELLS])


def _shapes(choices: Choices) -> list[tuple[int, ...]]:
    """Those of the arrays of `Cells`, and then of the two large ones of `Pairs`."""
    length, phrases, frames = choices.candidates.length, len(choices.root), len(choices.head)
    _, growing, *_ = cells = shapes_of_cells(length, phrases, frames, _DISTANCES)
    return [*cells, (phrases, _DISTANCES, frames), growing]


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
