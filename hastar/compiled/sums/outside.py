"""The inside pass of `hastar.compiled.sums.inside`, run backwards.

What is *around* a value is the derivative of ln Z by it. The two multiply to an expected count, so
what underflows here is a count too small to tell from zero.
"""

import math
from typing import NamedTuple

import numpy as np

from hastar.compiled.compiler import inline, kernel, routine
from hastar.compiled.grid import Words, child_cell
from hastar.compiled.intrinsics import get
from hastar.compiled.pairs import KINDS, Children, leads_right, splits_of
from hastar.compiled.sums.blocks import PARENTS, Blocks
from hastar.compiled.sums.inside import (
    Scratch,
    Side,
    Values,
    Weights,
    blocks_of,
    four,
    gather,
    set_factors,
    sum_pairs,
)
from hastar.compiled.sums.lanes import (
    LANES,
    add_product,
    any_positive,
    load,
    plus_product,
    splat,
    spread,
    store,
    times,
    total,
    where_positive,
)
from hastar.grammar.arrays import Floats


class Counts(NamedTuple):
    """The expected counts. Those of rules are left out if their arrays are empty.

    Attributes:
        nodes: ``[state][cell]``. Until a cell's turn has come, what is around its full values.
        binary: For each weight of `Blocks`, its count divided by that weight.
        unary: In the order of `Weights`.
        words: In the order of `Words`.
        negligible: A pair that is expected no more often than this hands nothing down. Unless it is
            0, the counts are approximate.
    """

    nodes: Floats
    binary: Floats
    unary: Floats
    words: Floats
    negligible: float


@kernel
def sum_outside(
    weights: Weights,
    chart: Values,
    words: Words,
    counts: Counts,
    work: Scratch,
    around: Scratch,
    first: int,
    last: int,
) -> None:
    """Go through the spans of these lengths, longest first. ``around`` is for those of ``work``."""
    grid = chart.grid
    for length in range(last, first - 1, -1):
        for lane in range(0, grid.longest - length + 1, LANES):
            cell = length * grid.width + lane
            states = weights.states if length <= grid.reach else weights.phrases
            _open(weights, chart, counts, cell, states, work, around)
            _undo_unary(weights, around)
            _count_nodes(weights, chart, counts, cell, states, work, around)
            if length <= grid.reach:
                _count_words(chart, words, counts, cell, around)
            set_factors(chart, length, lane, work)
            for kind in range(KINDS):
                _undo_binary(weights, chart, counts, kind, length, lane, work, around)


@inline
def _open(
    weights: Weights,
    chart: Values,
    counts: Counts,
    cell: int,
    states: int,
    work: Scratch,
    around: Scratch,
) -> None:
    """Fetch the spans' values, and what is around those that are not zero."""
    for state in range(weights.states):
        bare = full = outer = splat(0.0)
        if state < states:
            place = state * len(chart.scales) + cell
            bare, full = load(chart.bare, place), load(chart.full, place)
            outer = where_positive(full, load(counts.nodes, place))
        store(work.bare, state * LANES, bare)
        store(work.full, state * LANES, full)
        store(around.bare, state * LANES, outer)
        store(around.full, state * LANES, outer)


@inline
def _undo_unary(weights: Weights, around: Scratch) -> None:
    program, above = weights.program, around.full if weights.closed else around.bare
    for step in range(len(program.weights) - 1, -1, -1):
        outer = load(above, get(program.targets, step) * LANES)
        place = get(program.sources, step) * LANES
        add_product(around.bare, place, outer, spread(program.weights, step))


@inline
def _count_nodes(
    weights: Weights,
    chart: Values,
    counts: Counts,
    cell: int,
    states: int,
    work: Scratch,
    around: Scratch,
) -> None:
    """A node is a bare item, or the top of a unary rule."""
    above, below = (around.full, work.bare) if weights.closed else (around.bare, work.full)
    rules, nodes = weights.unary, work.leading.values  # which is not in use yet
    for place in range(0, weights.states * LANES, LANES):
        store(nodes, place, times(load(around.bare, place), load(work.bare, place)))
    for rule in range(len(rules.weights)):
        parent = get(rules.targets, rule) * LANES
        inner = times(load(below, get(rules.sources, rule) * LANES), spread(rules.weights, rule))
        add_product(nodes, parent, load(above, parent), inner)
        if len(counts.unary):
            counts.unary[rule] += total(times(load(above, parent), inner))
    for state in range(states):
        place = state * LANES
        store(counts.nodes, state * len(chart.scales) + cell, load(nodes, place))
        store(around.bare, place, where_positive(load(work.bare, place), load(around.bare, place)))


@inline
def _count_words(chart: Values, words: Words, counts: Counts, cell: int, around: Scratch) -> None:
    for x in range(LANES):
        for word in range(words.starts[cell + x], words.starts[cell + x + 1]):
            value = math.exp(-words.costs[word] - chart.scales[cell + x])
            counts.words[word] = value * around.bare[words.states[word] * LANES + x]


@inline
def _undo_binary(
    weights: Weights,
    chart: Values,
    counts: Counts,
    kind: int,
    length: int,
    lane: int,
    work: Scratch,
    around: Scratch,
) -> None:
    """around(A) = a  ⊢  around(B) += a · w · c,  around(C) += a · w · b"""
    rules, pairs = weights.binary, weights.binary.pairs
    splits = gather(weights, chart, kind, length, lane, work)
    if not splits:
        return
    around.leading.values[: _count(pairs.leading, kind) * splits * LANES] = 0
    around.following.values[: _count(pairs.following, kind) * splits * LANES] = 0
    for block in blocks_of(rules, kind, splits):
        if sum_pairs(rules, block, splits, work):
            _around_pairs(rules, block, around.bare, around.sums)
            if len(counts.binary):
                _count_rules(rules, block, around.bare, work.sums, counts.binary)
            _around_children(rules, block, splits, counts.negligible, work, around)
    spans = length, lane, splits_of(kind, length, chart.grid.reach)[0], splits
    right = leads_right(kind)
    _hand_down(chart, counts, spans, kind, pairs.leading, right, work.leading, around.leading)
    _hand_down(
        chart, counts, spans, kind, pairs.following, not right, work.following, around.following
    )


@inline
def _around_pairs(rules: Blocks, block: int, above: Floats, sums: Floats) -> None:
    """The sum of a · w over the rules of each pair."""
    sums[:] = 0
    for run in range(get(rules.run_starts, block), get(rules.run_starts, block + 1)):
        a0, a1, a2, a3 = four(above, get(rules.parent, run) * LANES)
        for entry in range(get(rules.entry_starts, run), get(rules.entry_starts, run + 1)):
            place, w = get(rules.pair, entry) * LANES, entry * PARENTS
            outer = plus_product(load(sums, place), a0, spread(rules.weights, w))
            outer = plus_product(outer, a1, spread(rules.weights, w + 1))
            outer = plus_product(outer, a2, spread(rules.weights, w + 2))
            store(sums, place, plus_product(outer, a3, spread(rules.weights, w + 3)))


@inline
def _count_rules(rules: Blocks, block: int, above: Floats, sums: Floats, counts: Floats) -> None:
    """A rule is used a · w · b · c times."""
    for run in range(get(rules.run_starts, block), get(rules.run_starts, block + 1)):
        first = get(rules.parent, run)
        for entry in range(get(rules.entry_starts, run), get(rules.entry_starts, run + 1)):
            children = load(sums, get(rules.pair, entry) * LANES)
            for parent in range(PARENTS):
                outer = load(above, (first + parent) * LANES)
                counts[np.uint64(entry * PARENTS + parent)] += total(times(outer, children))


@inline
def _around_children(
    rules: Blocks, block: int, splits: int, negligible: float, work: Scratch, around: Scratch
) -> None:
    first, size = get(rules.pair_starts, block), splits * LANES
    for pair in range(first, get(rules.pair_starts, block + 1)):
        place = (pair - first) * LANES
        outer = load(around.sums, place)
        if any_positive(plus_product(splat(-negligible), outer, load(work.sums, place))):
            b, c = get(rules.leader, pair) * size, get(rules.pairs.partner, pair) * size
            for j in range(0, size, LANES):
                add_product(around.leading.values, b + j, outer, load(work.following.values, c + j))
                add_product(around.following.values, c + j, outer, load(work.leading.values, b + j))


@routine
def _hand_down(
    chart: Values,
    counts: Counts,
    spans: tuple[int, int, int, int],
    kind: int,
    children: Children,
    right: bool,
    side: Side,
    around: Side,
) -> None:
    """The reverse of gathering one side."""
    length, lane, first, splits = spans
    for child in range(_count(children, kind)):
        if not side.present[child]:
            continue
        row = get(children.states, get(children.starts, kind) + child) * len(chart.scales)
        for split in range(splits):
            cell = child_cell(chart.grid, length, lane, first + split, right)
            outer = load(around.values, (child * splits + split) * LANES)
            add_product(
                counts.nodes, row + cell, outer, load(side.factors, (first + split) * LANES)
            )


@inline
def _count(children: Children, kind: int) -> int:
    count: int = get(children.starts, kind + 1) - get(children.starts, kind)
    return count
