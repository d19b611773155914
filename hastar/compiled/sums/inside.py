"""The inside probabilities of a dense grammar, for eight spans at a time.

It is the coarse pass of `hastar.compiled.hierarchical` with products for sums and sums for minima,
and without a cap. A span's values are float64 relative to its *scale*, so that the greatest bare
one is 1. The pass gives up if a product might underflow all the same.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.compiled.compiler import inline, kernel, routine
from hastar.compiled.grid import Grid, Words, child_cell
from hastar.compiled.intrinsics import aligned_empty, get
from hastar.compiled.pairs import KINDS, Children, leads_right, splits_of
from hastar.compiled.sums.blocks import BLOCK, PARENTS, Blocks
from hastar.compiled.sums.lanes import (
    LANES,
    add_product,
    any_positive,
    least_positive,
    load,
    maximum,
    plus_product,
    splat,
    spread,
    store,
    times,
)
from hastar.grammar.arrays import Floats

SMALLEST = -680.0  # ln of a product that float64 holds with all its digits, and some room to spare
LARGEST = 1e10  # of a value after unary rules


class Steps(NamedTuple):
    """Steps ``row[target] += weight · row[source]``."""

    targets: NDArray[np.uint16]
    sources: NDArray[np.uint16]
    weights: Floats


class Weights(NamedTuple):
    """A grammar's probabilities.

    Attributes:
        unary: The unary rules.
        program: What sums over their chains, as in a `Program`.
        least: ln of the smallest weight.
    """

    phrases: int
    states: int
    binary: Blocks
    closed: bool
    unary: Steps
    program: Steps
    least: float


class Values(NamedTuple):
    """A sentence's chart. ``bare`` and ``full`` are ``[state][cell]``, the others ``[cell]``.

    Attributes:
        scales: ln of what the cell's values are to be multiplied by.
        lows: ln of the smallest of them that is not zero.
    """

    grid: Grid
    scales: Floats
    lows: Floats
    bare: Floats
    full: Floats


class Side(NamedTuple):
    """The children on one side of the splits, copied from the chart so that they lie in a row."""

    factors: Floats  # [split][lane], by which they were multiplied
    values: Floats  # [child][split][lane]
    present: NDArray[np.bool_]  # [child]: whether any of its values is not zero


class Scratch(NamedTuple):
    """Working memory. The leading side's factors bring each split to the span's scale."""

    leading: Side
    following: Side
    sums: Floats  # [pair of a block][lane]
    bare: Floats  # [state][lane], and room for the last run
    full: Floats
    spare: Floats  # two vectors


def vectors(count: int) -> Floats:
    """Room for this many."""
    return aligned_empty(count * LANES, np.float64)


def new_scratch(states: int, length: int) -> Scratch:
    """Room for a sentence of this length."""
    leading, following = (
        Side(vectors(length), vectors(states * length), np.empty(states, bool)) for _ in range(2)
    )
    bare = vectors(states + PARENTS)
    bare.fill(0)
    return Scratch(leading, following, vectors(BLOCK), bare, vectors(states), vectors(2))


@kernel
def sum_inside(
    weights: Weights, chart: Values, words: Words, work: Scratch, first: int, last: int
) -> bool:
    """Fill the spans of these lengths. Return whether float64 was enough."""
    grid = chart.grid
    for length in range(first, last + 1):
        for lane in range(0, grid.longest - length + 1, LANES):
            cell = length * grid.width + lane
            for state in range(weights.states):
                store(work.bare, state * LANES, splat(0.0))
            if not _open(weights, chart, words, length, lane, work):
                return False
            set_factors(chart, length, lane, work)
            for kind in range(KINDS):
                splits = gather(weights, chart, kind, length, lane, work)
                for block in blocks_of(weights.binary, kind, splits):
                    if sum_pairs(weights.binary, block, splits, work):
                        _apply_binary(weights.binary, block, work.sums, work.bare)
            _normalise(weights, chart, cell, work)
            sources = work.bare if weights.closed else work.full
            for step in range(len(weights.program.weights)):
                source = load(sources, get(weights.program.sources, step) * LANES)
                target = get(weights.program.targets, step) * LANES
                add_product(work.full, target, source, spread(weights.program.weights, step))
            if not _close(weights, chart, length, cell, work):
                return False
    return True


@inline
def _open(
    weights: Weights, chart: Values, words: Words, length: int, lane: int, work: Scratch
) -> bool:
    """Give each span the scale of its best word or split, and enter its words."""
    grid, least = chart.grid, 0.0
    for x in range(min(LANES, grid.longest - length + 1 - lane)):
        cell, scale, low = length * grid.width + lane + x, -math.inf, math.inf
        for split in range(1, length):
            left = child_cell(grid, length, lane + x, split, False)
            right = child_cell(grid, length, lane + x, split, True)
            both = chart.scales[left] + chart.scales[right]
            if both > -math.inf:
                scale = max(scale, both)
                low = min(low, both + chart.lows[left] + chart.lows[right] + weights.least)
        first, last = (
            (words.starts[cell], words.starts[cell + 1]) if length <= grid.reach else (0, 0)
        )
        for word in range(first, last):
            scale, low = max(scale, -words.costs[word]), min(low, -words.costs[word])
        for word in range(first, last):
            work.bare[words.states[word] * LANES + x] += math.exp(-words.costs[word] - scale)
        chart.scales[cell], least = scale, min(least, low - scale)
    return least > SMALLEST


@routine
def set_factors(chart: Values, length: int, lane: int, work: Scratch) -> None:
    """Those of the spans from this lane on, for the scales that they have now."""
    grid = chart.grid
    for split in range(1, length):
        for x in range(LANES):
            scale, factor = chart.scales[length * grid.width + lane + x], 0.0
            if scale > -math.inf:
                left = chart.scales[child_cell(grid, length, lane + x, split, False)]
                right = chart.scales[child_cell(grid, length, lane + x, split, True)]
                factor = math.exp(left + right - scale)
            work.leading.factors[split * LANES + x] = factor
            work.following.factors[split * LANES + x] = scale > -math.inf


@routine
def gather(
    weights: Weights, chart: Values, kind: int, length: int, lane: int, work: Scratch
) -> int:
    """Copy the children for the rules of one kind, and return the number of splits."""
    first, last = splits_of(kind, length, chart.grid.reach)
    if first > last:
        return 0
    spans, right = (length, lane, first, last - first + 1), leads_right(kind)
    _gather_side(chart, spans, weights.binary.pairs.leading, kind, right, work.leading)
    _gather_side(chart, spans, weights.binary.pairs.following, kind, not right, work.following)
    return last - first + 1


@routine
def _gather_side(
    chart: Values,
    spans: tuple[int, int, int, int],
    children: Children,
    kind: int,
    right: bool,
    side: Side,
) -> None:
    length, lane, first, splits = spans
    offset = get(children.starts, kind)
    for child in range(get(children.starts, kind + 1) - offset):
        row, most = get(children.states, offset + child) * len(chart.scales), splat(0.0)
        for split in range(splits):
            cell = child_cell(chart.grid, length, lane, first + split, right)
            values = times(
                load(chart.full, row + cell), load(side.factors, (first + split) * LANES)
            )
            store(side.values, (child * splits + split) * LANES, values)
            most = maximum(most, values)
        side.present[child] = any_positive(most)


@inline
def blocks_of(rules: Blocks, kind: int, splits: int) -> range:
    """The blocks of a kind, if it has any splits."""
    first = get(rules.kind_starts, kind)
    return range(first, get(rules.kind_starts, kind + 1) if splits else first)


@routine
def sum_pairs(rules: Blocks, block: int, splits: int, work: Scratch) -> bool:
    """Sum b · c over the splits for each pair of a block. Return whether any sum is not zero."""
    first, size, most = get(rules.pair_starts, block), splits * LANES, splat(0.0)
    for pair in range(first, get(rules.pair_starts, block + 1)):
        leader, partner = get(rules.leader, pair), get(rules.pairs.partner, pair)
        children = splat(0.0)
        if work.leading.present[leader]:
            for j in range(0, size, LANES):
                b = load(work.leading.values, leader * size + j)
                children = plus_product(
                    children, b, load(work.following.values, partner * size + j)
                )
        store(work.sums, (pair - first) * LANES, children)
        most = maximum(most, children)
    found: bool = any_positive(most)
    return found


@inline
def _apply_binary(rules: Blocks, block: int, sums: Floats, parents: Floats) -> None:
    """Add what the rules of a block give.

    B(i,j) = b   C(j,k) = c
    ─────────────────────── A → B C weighs w
      A(i,k) += w · b · c
    """
    for run in range(get(rules.run_starts, block), get(rules.run_starts, block + 1)):
        place = get(rules.parent, run) * LANES
        a0, a1, a2, a3 = four(parents, place)
        for entry in range(get(rules.entry_starts, run), get(rules.entry_starts, run + 1)):
            children, w = load(sums, get(rules.pair, entry) * LANES), entry * PARENTS
            a0 = plus_product(a0, children, spread(rules.weights, w))
            a1 = plus_product(a1, children, spread(rules.weights, w + 1))
            a2 = plus_product(a2, children, spread(rules.weights, w + 2))
            a3 = plus_product(a3, children, spread(rules.weights, w + 3))
        store(parents, place, a0)
        store(parents, place + LANES, a1)
        store(parents, place + 2 * LANES, a2)
        store(parents, place + 3 * LANES, a3)


@inline
def four(values: Floats, place: int) -> tuple[Any, Any, Any, Any]:
    """The vectors of a run's parents."""
    a0, a1 = load(values, place), load(values, place + LANES)
    return a0, a1, load(values, place + 2 * LANES), load(values, place + 3 * LANES)


@inline
def _normalise(weights: Weights, chart: Values, cell: int, work: Scratch) -> None:
    """Move each span's greatest value into its scale, and copy them all to ``full``."""
    most = splat(0.0)
    for state in range(weights.states):
        most = maximum(most, load(work.bare, state * LANES))
    store(work.spare, 0, most)
    for x in range(LANES):
        greatest = work.spare[x]
        work.spare[x] = 1 / greatest if greatest else 0.0
        chart.scales[cell + x] += math.log(greatest) if greatest else -math.inf
    for state in range(weights.states):
        values = times(load(work.bare, state * LANES), load(work.spare, 0))
        store(work.bare, state * LANES, values)
        store(work.full, state * LANES, values)


@inline
def _close(weights: Weights, chart: Values, length: int, cell: int, work: Scratch) -> bool:
    """Write the spans to the chart. Return whether the unary rules stayed within float64."""
    least, most = splat(1.0), splat(0.0)
    for state in range(weights.states if length <= chart.grid.reach else weights.phrases):
        bare, full = load(work.bare, state * LANES), load(work.full, state * LANES)
        store(chart.bare, state * len(chart.scales) + cell, bare)
        store(chart.full, state * len(chart.scales) + cell, full)
        least, most = least_positive(least_positive(least, bare), full), maximum(most, full)
    store(work.spare, 0, least)
    store(work.spare, LANES, most)
    fits = True
    for x in range(LANES):
        chart.lows[cell + x] = math.log(work.spare[x])
        fits &= chart.lows[cell + x] + weights.least > SMALLEST and work.spare[LANES + x] < LARGEST
    return fits
