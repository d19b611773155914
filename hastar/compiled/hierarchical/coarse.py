"""The coarse pass: a lower bound on the cost of every item, for 32 spans at a time.

It is CKY on a `Rounded` grammar. A span's costs are bytes over its base, which is at first the cost
of its best pair of children. Sums stop at the *cap*, 255, so all states that cost more are merged
into one that costs just that much. Rounding down and stopping at the cap only lower a cost: each
byte is an admissible estimate, whatever the weights.

A state starts at the cap, so whatever gets no lane under it is skipped. That changes no byte, and
therefore no lane depends on what the others hold.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.backend.task import Ban
from hastar.compiled.compiler import inline, kernel, routine
from hastar.compiled.grid import Words, child_cell
from hastar.compiled.hierarchical.chart import NEVER, Chart, place_of
from hastar.compiled.hierarchical.lanes import (
    CAP,
    LANES,
    Bytes,
    add,
    any_under_cap,
    halve,
    least,
    load,
    minimum,
    splat,
    store,
    subtract,
)
from hastar.compiled.hierarchical.rounding import Rounded
from hastar.compiled.intrinsics import Indices, aligned_empty, get, put
from hastar.compiled.pairs import KINDS, Children, leads_right, splits_of

BLOCK = 64  # pairs whose sums stay in the first-level cache until their rules are applied
_NO_TREE = int(Ban.ALL)


class Side(NamedTuple):
    """The children on one side of the splits, copied from the chart so that they lie in a row."""

    costs: Bytes  # [child][split][lane]
    floors: Bytes  # [child][lane]: the least over the splits


class Scratch(NamedTuple):
    """One thread's working memory."""

    gaps: Bytes  # [split][lane]: by how much the two children's bases exceed the span's
    leading: Side
    following: Side
    listed: Indices  # the pairs that may matter, each followed by its leading child
    sums: Bytes  # [pair of a block][lane]
    lists: Indices  # for each of those, where its rules begin
    bare: Bytes  # [state][lane], before unary rules
    full: Bytes  # and after them
    operations: NDArray[np.int64]  # a count of the vector min-plus operations


def new_scratch(level: Rounded, longest: int) -> Scratch:
    """Room for sentences up to this length."""

    def vectors(count: int) -> Bytes:
        return aligned_empty(count * LANES, np.uint8)

    return Scratch(
        vectors(longest),
        Side(vectors(level.states * longest), vectors(level.states)),
        Side(vectors(level.states * longest), vectors(level.states)),
        np.empty(2 * len(level.floors) + 2, np.int32),
        vectors(BLOCK),
        np.empty(BLOCK, np.int32),
        vectors(level.states),
        vectors(level.states),
        np.zeros(1, np.int64),
    )


def scratch_bytes(states: int, longest: int) -> int:
    """The part of that room which grows with the length."""
    return 2 * states * longest * LANES


@kernel
def fill(
    level: Rounded, kinds: Bytes, chart: Chart, words: Words, work: Scratch, first: int, last: int
) -> None:
    """Fill the spans of these lengths. ``kinds`` has for each state the `Ban` that rules it out."""
    for length in range(first, last + 1):
        states = level.states if length <= chart.grid.reach else level.phrases
        for lane in range(0, (chart.grid.longest - length + 1) * chart.grid.sentences, LANES):
            cell = length * chart.grid.width + lane
            for state in range(states):
                store(work.bare, state * LANES, splat(CAP))
            _open(level.units, chart, words, length, cell, work.gaps, work.bare)
            for kind in range(KINDS):
                _apply_binary(level, kind, chart, length, lane, work)
            _heed_bans(chart.bans, cell, kinds, states, work.bare)
            _apply_unary(level, states, work)
            _heed_bans(chart.bans, cell, kinds, states, work.full)
            _close(chart, cell, states, work)


@inline
def _open(
    units: float, chart: Chart, words: Words, length: int, cell: int, gaps: Bytes, bare: Bytes
) -> None:
    """Give each span the base of its best word or pair of children, and enter its words."""
    bases, lane = chart.bases, cell - length * chart.grid.width
    for here in range(cell, cell + LANES):
        x = here - cell
        if lane + x >= (chart.grid.longest - length + 1) * chart.grid.sentences:
            for split in range(1, length):
                put(gaps, split * LANES + x, CAP)
            continue
        first = last = 0
        if length <= chart.grid.reach:
            first, last = get(words.starts, here), get(words.starts, here + 1)

        base = NEVER
        if get(chart.bans, here) != _NO_TREE:
            for split in range(1, length):
                base = min(base, _children_base(chart, length, lane + x, split))
            for word in range(first, last):
                base = min(base, _in_units(words.costs[word], units))
        put(bases, here, base)

        for split in range(1, length):
            gap = _children_base(chart, length, lane + x, split) - base
            put(gaps, split * LANES + x, min(gap, CAP) if base < NEVER else CAP)
        for word in range(first, last if base < NEVER else first):
            place = get(words.states, word) * LANES + x
            put(bare, place, min(get(bare, place), _in_units(words.costs[word], units) - base))


@inline
def _children_base(chart: Chart, length: int, lane: int, split: int) -> int:
    left = child_cell(chart.grid, length, lane, split, False)
    right = child_cell(chart.grid, length, lane, split, True)
    both: int = get(chart.bases, left) + get(chart.bases, right)
    return both


@inline
def _in_units(cost: float, units: float) -> int:
    """Rounded down, and low enough that no sum of such costs is mistaken for `NEVER`."""
    return int(min(cost * units, 2.0**30))


@routine
def _apply_binary(
    level: Rounded, kind: int, chart: Chart, length: int, lane: int, work: Scratch
) -> None:
    """Lower each parent's cost by its best rule of one kind.

        B(i,j) = b   C(j,k) = c
        ─────────────────────── A → B C costs r
           A(i,k) = b + c + r

    The least b + c over the splits j is taken once for each pair, and then each rule applied once.
    """
    first, last = splits_of(kind, length, chart.grid.reach)
    if first > last:
        return
    splits, right = last - first + 1, leads_right(kind)
    spans = length, lane, first, splits
    _gather(chart, spans, level.pairs.leading, kind, right, work.gaps, work.leading)
    _gather(chart, spans, level.pairs.following, kind, not right, work.gaps, work.following)
    listed = _screen(level, kind, work)
    operations = listed * splits
    for block in range(0, listed, BLOCK):
        for pair in range(_sum_pairs(level, block, min(block + BLOCK, listed), splits, work)):
            rules = get(work.lists, pair)
            operations += _apply_rules(level.binary.entries, rules, work.sums, pair, work.bare)
    work.operations[0] += operations


@routine
def _gather(
    chart: Chart,
    spans: tuple[int, int, int, int],
    children: Children,
    kind: int,
    right: bool,
    gaps: Bytes,
    side: Side,
) -> None:
    """Copy one side's children. Each side bears half of a split's gap, so that both floors do."""
    length, lane, first, splits = spans
    cell = child_cell(chart.grid, length, lane, first, right)
    stride = child_cell(chart.grid, length, lane, first + 1, right) - cell
    offset = get(children.starts, kind)
    for child in range(get(children.starts, kind + 1) - offset):
        place, floor = place_of(chart, get(children.states, offset + child), cell), splat(CAP)
        for split in range(splits):
            gap = load(gaps, (first + split) * LANES)
            share = halve(gap) if right else subtract(gap, halve(gap))
            costs = add(load(chart.costs, place + split * stride), share)
            store(side.costs, (child * splits + split) * LANES, costs)
            floor = minimum(floor, costs)
        store(side.floors, child * LANES, floor)


@inline
def _screen(level: Rounded, kind: int, work: Scratch) -> int:
    """List the pairs whose floors leave room for their cheapest rule, without a branch on that."""
    pairs, count = level.pairs, 0
    offset = get(pairs.leading.starts, kind)
    for leader in range(get(pairs.leading.starts, kind + 1) - offset):
        leading = load(work.leading.floors, leader * LANES)
        room = CAP - least(leading)
        for pair in range(
            get(pairs.starts, offset + leader), get(pairs.starts, offset + leader + 1)
        ):
            floor = get(level.floors, pair)
            if floor >= room:
                break
            children = add(leading, load(work.following.floors, get(pairs.partner, pair) * LANES))
            put(work.listed, 2 * count, pair)
            put(work.listed, 2 * count + 1, leader)
            count += any_under_cap(add(children, splat(floor)))
    return count


@inline
def _sum_pairs(level: Rounded, first: int, last: int, splits: int, work: Scratch) -> int:
    """Minimise b + c over the splits for some listed pairs. Keep those that still matter."""
    size, count = splits * LANES, 0
    for index in range(first, last):
        pair, leader = get(work.listed, 2 * index), get(work.listed, 2 * index + 1)
        b, c = leader * size, get(level.pairs.partner, pair) * size
        best = splat(CAP)
        for j in range(0, size, LANES):
            both = add(load(work.leading.costs, b + j), load(work.following.costs, c + j))
            best = minimum(best, both)
        store(work.sums, count * LANES, best)
        put(work.lists, count, get(level.binary.starts, pair))
        count += any_under_cap(add(best, splat(get(level.floors, pair))))
    return count


@inline
def _apply_rules(
    entries: NDArray[np.uint16], first: int, children: Bytes, which: int, parents: Bytes
) -> int:
    """Apply a list's rules until one is too dear for every lane. Return how many there were."""
    costs = load(children, which * LANES)
    room, entry = CAP - least(costs), first
    while get(entries, entry + 1) < room:
        place = get(entries, entry) * LANES
        cost = add(costs, splat(get(entries, entry + 1)))
        store(parents, place, minimum(load(parents, place), cost))
        entry += 2
    return (entry - first) // 2


@inline
def _apply_unary(level: Rounded, states: int, work: Scratch) -> None:
    """B(i,k) = b  ⊢  A(i,k) = b + r, for a chain from A to B that costs r."""
    for state in range(states):
        store(work.full, state * LANES, load(work.bare, state * LANES))
    for state in range(states):
        _apply_rules(
            level.unary.entries, get(level.unary.starts, state), work.bare, state, work.full
        )


@routine
def _heed_bans(bans: Bytes, cell: int, kinds: Bytes, states: int, costs: Bytes) -> None:
    """Raise the banned states to the cap."""
    for x in range(LANES):
        ban = get(bans, cell + x)
        for state in range(states if 0 < ban < _NO_TREE else 0):
            if get(kinds, state) & ban:
                put(costs, state * LANES + x, CAP)


@inline
def _close(chart: Chart, cell: int, states: int, work: Scratch) -> None:
    """Write the spans to the chart, with each base raised to the span's best state."""
    best = splat(CAP)
    for state in range(states):
        best = minimum(best, load(work.full, state * LANES))
    for state in range(states):
        costs = subtract(load(work.full, state * LANES), best)
        store(chart.costs, place_of(chart, state, cell), costs)
    store(work.gaps, 0, best)  # there is no split 0, so that vector is free
    for x in range(LANES):
        put(chart.bases, cell + x, min(get(chart.bases, cell + x) + get(work.gaps, x), NEVER))
