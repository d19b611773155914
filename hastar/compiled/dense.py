"""The inside and the outside pass with spans in the lanes of a vector, in any semiring.

A chart is ``[state][length][lane]``. With K sentences in a batch, the span that begins at word i of
sentence k lies in lane i·K + k. So the children of neighbouring spans are neighbours too: at the
split j the left ones lie in the same lanes, and the right ones j·K lanes further on. A rule is read
once for a whole vector of spans, and no lane depends on what the others hold.
"""

import math
from typing import Any, NamedTuple

from hastar.arrays import Floats, Ints
from hastar.compiled.capped import Children, Screen, apply_capped
from hastar.compiled.compiler import inline, kernel, routine
from hastar.compiled.rules import BLOCK, KINDS, PARENTS, Capped, Pairs, Runs, splits_of
from hastar.compiled.semirings import (
    MIN_PLUS,
    Semiring,
    base_of,
    beats,
    entered,
    factor,
    if_present,
    is_present,
    over_lanes,
    plus,
    plus_times,
    rebased,
    times,
)
from hastar.compiled.simd import (
    Array,
    Indices,
    Value,
    floor_log2,
    get,
    lesser,
    load,
    load_lane,
    load_run,
    maximum,
    minimum,
    prefetch,
    spread,
    store,
    store_run,
    traced,
    where,
)
from hastar.compiled.unary import Row, Unary, close, count_nodes, weighted

AHEAD = 3  # states whose values are on their way from memory while one is copied
SPLITS = 64  # that are taken at once, so that their children stay in the CPU's cache


class Grid(NamedTuple):
    """The spans of a batch. A span is the *cell* ``firsts[length] + lane``.

    Attributes:
        sentences: How many lie side by side.
        long: The number of states that are not short.
        reach: The longest span of a short state.
        firsts: Each length has a whole number of vectors.
    """

    sentences: int
    lanes: int
    states: int
    long: int
    reach: int
    firsts: Ints


class DenseValues(NamedTuple):
    """An item lies at ``origins[state] + cell``. Short states have only the cells within reach.

    Attributes:
        bases: By cell. One that is infinite at the start has no span, or a banned one.
        bare: The values before unary rules and span weights, or empty if they are not kept.
    """

    origins: Ints
    bases: Floats
    full: Array
    bare: Array


class DenseInput(NamedTuple):
    """A batch's words, and its span weights.

    Attributes:
        starts: The readings over cell c are ``starts[c]:starts[c + 1]``.
        values, bases: Each reading's weight over the base of its cell, and those bases.
        rows: By cell, its row of ``weights``.
    """

    starts: Indices
    states: Indices
    values: Array
    bases: Floats
    rows: Indices
    weights: Array


class Work(NamedTuple):
    """Vectors to work in. The first three have the left side and then the right.

    Attributes:
        factors: ``[side][split]``: what brings the two children to the base of their parent.
        children: ``[side][child][split]``: those of one kind, copied so that they lie in a row.
        floors: ``[side][child]``: the sum of each over the splits.
        cells: By split, that of a child.
        sums: For the pairs of a block, the sum over the splits.
        parents: By state, what binary rules and words have given.
        bases: One vector of float64.
        operations: A count of the vector operations on binary rules.
    """

    factors: Array
    children: Array
    floors: Array
    cells: Indices
    sums: Array
    parents: Array
    bases: Array
    operations: Ints


class Splits(NamedTuple):
    """Some splits of a vector of spans, for the rules of one kind."""

    kind: int
    length: int
    lane: int
    first: int
    size: int


@kernel
def fill_inside(
    ring: Semiring,
    wide: Semiring,
    pairs: Pairs,
    capped: tuple[Capped, Screen] | None,
    runs: Runs | None,
    unary: Unary,
    grid: Grid,
    chart: DenseValues,
    given: DenseInput,
    work: Work,
    row: Row,
    first: int,
    last: int,
) -> bool:
    """Fill the spans of these lengths. Return False if the semiring cannot hold their values.

        B(i,j) = b   C(j,k) = c
        ─────────────────────── A → B C weighs r
        bare A(i,k) ⊕= r ⊗ b ⊗ c

    The sum of b ⊗ c over the splits j is taken once for each pair, and then each rule is applied
    once: from ``capped`` in such a semiring, and else from ``runs``. Unary rules and span weights
    work in ``wide``, which is the same semiring, perhaps in more bits.
    """
    for length in range(first, last + 1):
        states = grid.states if length <= grid.reach else grid.long
        for cell in range(grid.firsts[length], grid.firsts[length + 1], grid.lanes):
            lane = cell - grid.firsts[length]
            for state in range(states):
                store(work.parents, state, ring.zero)
            if _open(ring, grid, chart.bases, given, length, lane, work.bases, work.parents):
                for kind in range(KINDS):
                    low, high = splits_of(kind, length, grid.reach)
                    for split in range(low, high + 1, SPLITS):
                        splits = Splits(kind, length, lane, split, lesser(SPLITS, high + 1 - split))
                        _gather(ring, pairs, grid, chart, splits, work)
                        if capped is not None:
                            _apply_capped(ring, capped, grid.states, splits, work)
                        if runs is not None:
                            _apply_runs(ring, pairs, runs, grid.states, splits, work)

            _fetch_weights(grid, given, cell, row.weights)
            for state in range(states):
                store(row.bare, state, load(work.parents, state))
                store(row.total, state, load(work.parents, state))
            if not (
                close(wide, unary, None, row, states) and _seal(wide, chart, cell, row, states)
            ):
                return False
    return True


@inline
def _child_cell(grid: Grid, length: int, lane: int, split: int, right: int) -> int:
    """The cell of a span's right or left child, where the left one is ``split`` long."""
    first: int = get(grid.firsts, length - split if right else split)
    return first + lane + right * split * grid.sentences


@inline
def _children_base(
    grid: Grid, bases: Floats, length: int, lane: int, split: int, like: Array
) -> Any:
    left = load_run(bases, _child_cell(grid, length, lane, split, 0), like)
    return times(MIN_PLUS, left, load_run(bases, _child_cell(grid, length, lane, split, 1), like))


@traced
def _excess(units: Value, base: Value) -> Value:
    return where(base < math.inf, units - base, math.inf)


@traced
def _halves(units: Value, side: Value) -> Value:
    """Each child bears half of a split's excess, so that the floors of both show it."""
    half = (minimum(units, 2.0**40) * 0.5).call("floor")
    return where(half.full(side) > 0, half, units - half)


@traced
def _all_fit(bases: Value) -> Value:
    fit: Value = ((bases > -math.inf) == 0).any() == 0
    return fit


@inline
def _open(
    ring: Semiring,
    grid: Grid,
    bases: Floats,
    given: DenseInput,
    length: int,
    lane: int,
    like: Array,
    parents: Array,
) -> bool:
    """Give each span the base of its best word or pair of children, and enter its words.

    Return whether any of the spans can have a derivation.
    """
    cell = grid.firsts[length] + lane
    base = load_run(bases, cell, like)
    words = load_run(given.bases, cell, like) if length <= grid.reach else spread(math.inf, like)
    if ring.unit:
        least = words
        for split in range(1, length):
            least = plus(MIN_PLUS, least, _children_base(grid, bases, length, lane, split, like))
        base = times(MIN_PLUS, base, least)
        store_run(bases, cell, base)
    if length <= grid.reach:
        for x in range(grid.lanes):
            for word in range(get(given.starts, cell + x), get(given.starts, cell + x + 1)):
                place = get(given.states, word) * grid.lanes + x
                value = entered(ring, load(given.values, word))
                store_run(parents, place, plus(ring, load_lane(parents, place), value))
        excess = factor(ring, _excess(words, base))
        for state in range(grid.states):
            value = times(ring, load(parents, state), excess)
            store(parents, state, plus(ring, value, ring.zero))  # no rule would lower it to the cap
    is_open: bool = is_present(MIN_PLUS, base)
    return is_open


@inline
def _side(pairs: Pairs, kind: int, side: int) -> tuple[Indices, int, int]:
    """The states on the left or the right, and where those of this kind begin and end."""
    starts, states = pairs.rights if side else pairs.lefts
    return states, get(starts, kind), get(starts, kind + 1)


@routine
def _gather(
    ring: Semiring, pairs: Pairs, grid: Grid, chart: DenseValues, splits: Splits, work: Work
) -> None:
    """Copy the children, each times its split's factor, and sum them to their floors."""
    _, length, lane, first, size = splits
    base = load_run(chart.bases, grid.firsts[length] + lane, work.bases)
    for split in range(size if ring.unit else 0):
        both = _children_base(grid, chart.bases, length, lane, first + split, work.bases)
        for side in range(2):
            share = factor(ring, _halves(_excess(both, base), side))
            store(work.factors, side * SPLITS + split, share)
    for side in range(2):
        states, low, high = _side(pairs, splits.kind, side)
        for split in range(size):
            store(work.cells, split, _child_cell(grid, length, lane, first + split, side))
        for place in range(low, high):
            child, origin = side * grid.states + place - low, get(chart.origins, get(states, place))
            ahead = (
                get(chart.origins, get(states, lesser(place + AHEAD, high - 1))) + grid.lanes // 2
            )
            floor = spread(ring.zero, work.floors)
            for split in range(size):
                cell = get(work.cells, split)
                prefetch(chart.full, ahead + cell)
                value = load_run(chart.full, origin + cell, work.floors)
                value = times(ring, value, load(work.factors, side * SPLITS + split))
                store(work.children, child * size + split, value)
                floor = plus(ring, floor, value)
            store(work.floors, child, floor)


@inline
def _floor_of(ring: Semiring, pairs: Pairs, states: int, pair: int, work: Work) -> Any:
    left = load(work.floors, get(pairs.left, pair))
    return times(ring, left, load(work.floors, states + get(pairs.right, pair)))


@inline
def _sum_pair(
    ring: Semiring, pairs: Pairs, states: int, pair: int, size: int, children: Array
) -> Any:
    """⨁ b ⊗ c over the splits."""
    b, c = get(pairs.left, pair) * size, (states + get(pairs.right, pair)) * size
    total = times(ring, load(children, b), load(children, c))
    for split in range(1, size):
        total = plus_times(ring, total, load(children, b + split), load(children, c + split))
    return total


@routine
def _apply_capped(
    ring: Semiring, capped: tuple[Capped, Screen], states: int, splits: Splits, work: Work
) -> None:
    (pairs, screen), kind, size = capped, splits.kind, splits.size
    left = Children(work.children, work.floors)
    right = Children(work.children[states * size :], work.floors[states:])
    work.operations[0] += apply_capped(ring, pairs, kind, size, left, right, screen, work.parents)


@inline
def _sum_block(
    ring: Semiring, pairs: Pairs, runs: Runs, states: int, block: int, size: int, work: Work
) -> bool:
    """Sum each pair of a block. Return whether any sum is not zero."""
    first, whole = get(runs.pair_starts, block), spread(ring.zero, work.sums)
    for pair in range(first, get(runs.pair_starts, block + 1)):
        total = _floor_of(ring, pairs, states, pair, work)
        if size > 1 and is_present(ring, total):
            total = _sum_pair(ring, pairs, states, pair, size, work.children)
        store(work.sums, pair - first, total)
        whole = plus(ring, whole, total)
    found: bool = is_present(ring, whole)
    return found


@inline
def _four(values: Array, first: int) -> tuple[Any, Any, Any, Any]:
    a, b = load(values, first), load(values, first + 1)
    return a, b, load(values, first + 2), load(values, first + 3)


@inline
def _apply_runs(
    ring: Semiring, pairs: Pairs, runs: Runs, states: int, splits: Splits, work: Work
) -> None:
    """Apply all rules."""
    for block in range(runs.kind_starts[splits.kind], runs.kind_starts[splits.kind + 1]):
        if not _sum_block(ring, pairs, runs, states, block, splits.size, work):
            continue
        first, last = get(runs.run_starts, block), get(runs.run_starts, block + 1)
        for run in range(first, last):
            parent = get(runs.parent, run)
            a0, a1, a2, a3 = _four(work.parents, parent)
            for entry in range(get(runs.entry_starts, run), get(runs.entry_starts, run + 1)):
                children = load(work.sums, get(runs.pair, entry))
                r0, r1, r2, r3 = _four(runs.weights, entry * PARENTS)
                a0, a1 = plus_times(ring, a0, children, r0), plus_times(ring, a1, children, r1)
                a2, a3 = plus_times(ring, a2, children, r2), plus_times(ring, a3, children, r3)
            store(work.parents, parent, a0)
            store(work.parents, parent + 1, a1)
            store(work.parents, parent + 2, a2)
            store(work.parents, parent + 3, a3)
        summed = (runs.pair_starts[block + 1] - runs.pair_starts[block]) * splits.size
        work.operations[0] += summed + PARENTS * (
            runs.entry_starts[last] - runs.entry_starts[first]
        )


@inline
def _fetch_weights(grid: Grid, given: DenseInput, cell: int, weights: Array) -> None:
    for x in range(grid.lanes):
        first = get(given.rows, cell + x) * len(weights)
        for column in range(len(weights)):
            store_run(weights, column * grid.lanes + x, load(given.weights, first + column))


@inline
def _seal(ring: Semiring, chart: DenseValues, cell: int, row: Row, states: int) -> bool:
    """Write the spans to the chart, with each base moved to the best of its states."""
    best = spread(ring.zero, row.total)
    for state in range(states):
        best = plus(ring, best, weighted(ring, row, state, row.total))
    for state in range(states):
        place = get(chart.origins, state) + cell
        store_run(chart.full, place, rebased(ring, weighted(ring, row, state, row.total), best))
        if len(chart.bare):
            store_run(chart.bare, place, rebased(ring, load(row.bare, state), best))
    rise = base_of(ring, best)
    store_run(chart.bases, cell, times(MIN_PLUS, rise, load_run(chart.bases, cell, row.total)))
    fits: bool = _all_fit(rise)
    return fits


class DenseSums(NamedTuple):
    """The sum over all derivations, by what they have in them. Empty arrays are left so.

    Attributes:
        nodes: Beside the chart's values. Until a cell's turn has come, what is *around* each: the
            sum over its contexts.
        binary, unary, words: Beside the weights of `Runs`, of `Unary` and of `DenseInput`.
        negligible: A pair whose sum is no better than this hands nothing down. Unless it is the
            semiring's zero, the result is approximate.
    """

    nodes: Array
    binary: Array
    unary: Array
    words: Array
    negligible: Any


@kernel
def fill_outside(
    ring: Semiring,
    pairs: Pairs,
    runs: Runs,
    up: Unary,
    down: Unary,
    grid: Grid,
    chart: DenseValues,
    given: DenseInput,
    sums: DenseSums,
    work: Work,
    around: Work,
    inner: Row,
    outer: Row,
    first: int,
    last: int,
) -> None:
    """Run `fill_inside` backwards over these lengths. ``around`` is for the vectors of ``work``.

        around bare A(i,k) = a   C(j,k) = c
        ─────────────────────────────────── A → B C weighs r, and likewise for C
           around B(i,j) ⊕= a ⊗ r ⊗ c

    ``outer.bare`` and ``around.parents`` are one array.
    """
    zero = spread(ring.zero, work.sums)
    for length in range(last, first - 1, -1):
        states = grid.states if length <= grid.reach else grid.long
        for cell in range(grid.firsts[length], grid.firsts[length + 1], grid.lanes):
            _fetch_weights(grid, given, cell, inner.weights)
            for state in range(grid.states):
                bare = context = zero
                if state < states:
                    place = get(chart.origins, state) + cell
                    bare, full = load_run(chart.bare, place, work.sums), chart.full
                    context = load_run(sums.nodes, place, work.sums)
                    context = if_present(ring, load_run(full, place, work.sums), context)
                store(inner.bare, state, bare)
                store(inner.total, state, zero if up.closed else bare)
                store(outer.bare, state, context)
                store(outer.total, state, context)
            close(ring, up, None, inner, states)
            close(ring, down, None, outer, states)
            count_nodes(ring, up, inner, outer, states, sums.unary)
            for state in range(states):
                store_run(sums.nodes, get(chart.origins, state) + cell, load(inner.fresh, state))
            if length <= grid.reach:
                _count_words(ring, grid, chart, given, cell, around, sums.words)

            lane = cell - grid.firsts[length]
            for kind in range(KINDS):
                low, high = splits_of(kind, length, grid.reach)
                for split in range(low, high + 1, SPLITS):
                    splits = Splits(kind, length, lane, split, min(SPLITS, high + 1 - split))
                    _gather(ring, pairs, grid, chart, splits, work)
                    _undo_runs(ring, pairs, runs, grid, splits, sums, work, around)
                    _hand_down(ring, pairs, grid, chart, splits, sums.nodes, work, around)


@inline
def _count_words(
    ring: Semiring,
    grid: Grid,
    chart: DenseValues,
    given: DenseInput,
    cell: int,
    around: Work,
    uses: Array,
) -> None:
    for x in range(grid.lanes):
        excess = factor(ring, _excess(given.bases[cell + x], chart.bases[cell + x]))
        for word in range(given.starts[cell + x], given.starts[cell + x + 1]):
            context = load_lane(around.parents, given.states[word] * grid.lanes + x)
            uses[word] = times(ring, times(ring, given.values[word], excess), context)


@inline
def _undo_runs(
    ring: Semiring,
    pairs: Pairs,
    runs: Runs,
    grid: Grid,
    splits: Splits,
    sums: DenseSums,
    work: Work,
    around: Work,
) -> None:
    """From what is around the parents to what is around the pairs, and then their children."""
    size, children = splits.size, around.children
    for side in range(2):
        _, low, high = _side(pairs, splits.kind, side)
        for place in range(side * grid.states * size, (side * grid.states + high - low) * size):
            store(children, place, ring.zero)
    for block in range(runs.kind_starts[splits.kind], runs.kind_starts[splits.kind + 1]):
        if not _sum_block(ring, pairs, runs, grid.states, block, size, work):
            continue
        for pair in range(BLOCK):
            store(around.sums, pair, ring.zero)
        for run in range(get(runs.run_starts, block), get(runs.run_starts, block + 1)):
            a0, a1, a2, a3 = _four(around.parents, get(runs.parent, run))
            entries = range(get(runs.entry_starts, run), get(runs.entry_starts, run + 1))
            for entry in entries:
                pair, (r0, r1, r2, r3) = get(runs.pair, entry), _four(runs.weights, entry * PARENTS)
                context = plus_times(ring, load(around.sums, pair), a0, r0)
                context = plus_times(ring, plus_times(ring, context, a1, r1), a2, r2)
                store(around.sums, pair, plus_times(ring, context, a3, r3))
            for entry in entries if len(sums.binary) else range(0):
                both = load(work.sums, get(runs.pair, entry))
                for parent, context in enumerate((a0, a1, a2, a3)):
                    rule, used = (
                        entry * PARENTS + parent,
                        over_lanes(ring, times(ring, context, both)),
                    )
                    total = plus_times(
                        ring, load(sums.binary, rule), used, load(runs.weights, rule)
                    )
                    store(sums.binary, rule, total)

        first = get(runs.pair_starts, block)
        for pair in range(first, get(runs.pair_starts, block + 1)):
            context = load(around.sums, pair - first)
            if beats(ring, times(ring, context, load(work.sums, pair - first)), sums.negligible):
                b = get(pairs.left, pair) * size
                c = (grid.states + get(pairs.right, pair)) * size
                for j in range(size):
                    left, right = load(work.children, b + j), load(work.children, c + j)
                    store(children, b + j, plus_times(ring, load(children, b + j), context, right))
                    store(children, c + j, plus_times(ring, load(children, c + j), context, left))


@inline
def _hand_down(
    ring: Semiring,
    pairs: Pairs,
    grid: Grid,
    chart: DenseValues,
    splits: Splits,
    nodes: Array,
    work: Work,
    around: Work,
) -> None:
    """The reverse of `_gather`."""
    _, length, lane, first, size = splits
    for side in range(2):
        states, low, high = _side(pairs, splits.kind, side)
        for child in range(side * grid.states, side * grid.states + high - low):
            origin = get(chart.origins, get(states, low + child - side * grid.states))
            for split in range(size if is_present(ring, load(work.floors, child)) else 0):
                place = origin + _child_cell(grid, length, lane, first + split, side)
                context = load(around.children, child * size + split)
                share, old = (
                    load(work.factors, side * SPLITS + split),
                    load_run(nodes, place, work.sums),
                )
                store_run(nodes, place, plus_times(ring, old, context, share))


@traced
def _bits(value: Value) -> Value:
    """The cost of a probability, in bits and rounded up. −∞ for 0."""
    return where(value > 0, -floor_log2(value), -math.inf)


_greater = traced(lambda a, b: maximum(b, a))  # which passes over a NaN in b


@traced
def _greatest_excess(low: Value, base: Value, count: Value) -> Value:
    """That of the first so many lanes."""
    return where(low.lane_numbers() < count, maximum(low - base, 0), 0).fold(maximum)


@kernel
def deepest_product(
    grid: Grid,
    chart: DenseValues,
    given: DenseInput,
    lows: Floats,
    like: Array,
    first: int,
    last: int,
) -> float:
    """How many bits a value, or a product of two children, has lain under its span's base at most.

    That shows whether a sum over these lengths of one sentence may have underflowed. ``lows`` comes
    with the cost in bits of each cell's dearest word, and gets that of its smallest value.
    """
    deepest = 0.0
    for length in range(first, last + 1):
        for cell in range(grid.firsts[length], grid.firsts[length + 1], grid.lanes):
            lane, own = cell - grid.firsts[length], spread(-math.inf, like)
            for state in range(grid.states if length <= grid.reach else grid.long):
                place = get(chart.origins, state) + cell
                own = _greater(own, _bits(load_run(chart.bare, place, like)))
                own = _greater(own, _bits(load_run(chart.full, place, like)))
            base = load_run(chart.bases, cell, like)
            own = _greater(spread(-math.inf, like), times(MIN_PLUS, base, own))
            low = _greater(own, load_run(lows, cell, like))
            if length <= grid.reach:
                base = plus(MIN_PLUS, base, load_run(given.bases, cell, like))
            for split in range(1, length):
                both = _children_base(grid, chart.bases, length, lane, split, like)
                base = plus(MIN_PLUS, base, both)
                low = _greater(low, _children_base(grid, lows, length, lane, split, like))
            store_run(lows, cell, own)
            spans = len(grid.firsts) - 1 - length - lane
            deepest = max(deepest, _greatest_excess(low, base, spans))
    return deepest
