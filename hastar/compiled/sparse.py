"""The inside and the outside pass over the items that a span really has, in any semiring.

The recurrence is that of `hastar.compiled.dense`, for one span at a time. Spans go by their end,
and then from short to long. They need not be all: a lattice has only those that a path joins.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.arrays import Ints
from hastar.compiled.compiler import inline, kernel
from hastar.compiled.rules import ByLeft, apply_list
from hastar.compiled.semirings import Semiring, beats, is_present, plus, plus_times, times
from hastar.compiled.simd import Array, Indices, count_bits, get, load, lowest_bit, store
from hastar.compiled.spans import Spans, find
from hastar.compiled.unary import Factors, Row, Unary, close, count_nodes, weighted

UNSETTLED = -1  # in place of a row: a unary cycle has not settled


class Presence(NamedTuple):
    """Which states a span has: ``[row][word]``, a bit for each state.

    A span's items lie in a row, by their states. ``ranks`` has the place of each word's first.
    """

    words: int
    bits: NDArray[np.int64]
    ranks: Indices


@inline
def place_of(present: Presence, row: int, state: int) -> int:
    """That of an item among the values, or −1 if it has no derivation."""
    word = row * present.words + (state >> 6)
    lower = load(present.bits, word) << (63 - (state & 63))
    return get(present.ranks, word) + count_bits(lower) - 1 if lower < 0 else -1


class SparseValues(NamedTuple):
    """The items in the order in which they were made. Those of a row are ``firsts:lasts``.

    Attributes:
        sums: For each row, the sum of its values.
        size: One number: how many items there are.
    """

    present: Presence
    firsts: Indices
    lasts: Indices
    sums: Array
    size: Ints
    states: Indices
    bare: Array
    full: Array


class SparseInput(NamedTuple):
    """A task's words and its span weights, as in `DenseInput`, but by row."""

    spans: Spans
    starts: Indices
    states: Indices
    values: Array
    rows: Indices
    weights: Array


class PairSums(NamedTuple):
    """The sum of each pair, which is zero between spans, and a list of those that are ``seen``."""

    values: Array
    seen: NDArray[np.uint8]
    listed: Indices
    operations: Ints


@kernel
def fill_inside(
    ring: Semiring,
    binary: ByLeft,
    unary: Unary,
    factors: Factors | None,
    chart: SparseValues,
    given: SparseInput,
    pairs: PairSums,
    row: Row,
    beam: Any,
    done: int,
    last: int,
) -> int:
    """Go on after so many spans, up to this end. Return how many are done, or `UNSETTLED`.

    It stops early if there may be no room for a span's items. An item is dropped unless it beats
    the ``beam`` times its span's best pair of children, which with the semiring's zero keeps all.
    ``row.bare`` and ``row.total`` are zero between spans.
    """
    spans, present, states = given.spans, chart.present, len(row.bare)
    for end in range(1, last + 1):
        low, high = spans.offsets[end], spans.offsets[end + 1]
        for here in range(high - 1 - max(done - low, 0), low - 1, -1):
            if chart.size[0] + states > len(chart.full):
                return done
            bits = present.bits[here * present.words : (here + 1) * present.words]
            count, children = _sum_pairs(ring, binary, chart, spans, here, end, pairs)
            for pair in pairs.listed[:count]:
                pairs.operations[0] += apply_list(
                    ring, binary.rules, pair, pairs.values[pair], row.bare
                )
                pairs.values[pair] = ring.zero
                for rule in range(
                    get(binary.rules.starts, pair), get(binary.rules.starts, pair + 1)
                ):
                    _mark(bits, get(binary.rules.parents, rule))
            for word in range(given.starts[here], given.starts[here + 1]):
                state = given.states[word]
                row.bare[state] = plus(ring, row.bare[state], given.values[word])
                _mark(bits, state)

            made = chart.states[chart.size[0] :]
            for state in made[: _list(bits, made)]:
                row.total[state] = row.bare[state]
            _fetch_weights(given, here, row)
            if not close(ring, unary, factors, row, states):
                return UNSETTLED
            for state in unary.parents:
                if is_present(ring, load(row.total, state)):
                    _mark(bits, state)

            has_words = given.starts[here] < given.starts[here + 1]
            is_root = end == len(spans.offsets) - 2 and spans.starts[here] == 0
            least = ring.zero if has_words or is_root else times(ring, children, beam)
            _seal(ring, chart, here, row, made[: _list(bits, made)], least)
            done += 1
    return done


@inline
def _mark(bits: NDArray[np.int64], state: int) -> None:
    store(bits, state >> 6, load(bits, state >> 6) | 1 << (state & 63))


@inline
def _list(bits: NDArray[np.int64], states: Indices) -> int:
    """Write the marked states in order, and return their number."""
    count = 0
    for word in range(len(bits)):
        rest = bits[word]
        while rest:
            store(states, count, 64 * word + lowest_bit(rest))
            count, rest = count + 1, rest & (rest - 1)
    return count


@inline
def _fetch_weights(given: SparseInput, here: int, row: Row) -> None:
    for column in range(len(row.weights)):
        row.weights[column] = given.weights[given.rows[here] * len(row.weights) + column]


@inline
def _sum_pairs(
    ring: Semiring,
    binary: ByLeft,
    chart: SparseValues,
    spans: Spans,
    here: int,
    end: int,
    pairs: PairSums,
) -> tuple[int, Any]:
    """Sum each pair over the splits. Return how many are listed, and the sum over any children."""
    count, operations, children = 0, 0, ring.zero
    for right in range(here + 1, spans.offsets[end + 1]):
        left = find(spans, spans.starts[here], spans.starts[right])
        if left < 0 or chart.firsts[right] == chart.lasts[right]:
            continue
        children = plus_times(ring, children, chart.sums[left], chart.sums[right])
        for b in range(get(chart.firsts, left), get(chart.lasts, left)):
            state, value = get(chart.states, b), load(chart.full, b)
            for pair in range(get(binary.starts, state), get(binary.starts, state + 1)):
                c = place_of(chart.present, right, get(binary.right, pair))
                if c >= 0:
                    total = plus_times(ring, load(pairs.values, pair), value, load(chart.full, c))
                    store(pairs.values, pair, total)
                    store(pairs.listed, count, pair)
                    count, operations = count + 1 - get(pairs.seen, pair), operations + 1
                    store(pairs.seen, pair, 1)
    for pair in pairs.listed[:count]:
        store(pairs.seen, pair, 0)
    pairs.operations[0] += operations
    return count, children


@inline
def _seal(
    ring: Semiring, chart: SparseValues, here: int, row: Row, marked: Indices, least: Any
) -> None:
    """Move the items that beat ``least`` from the row to the chart."""
    present, place, total = chart.present, chart.size[0], ring.zero
    chart.firsts[here], first = place, here * present.words
    for state in marked:
        value = weighted(ring, row, state, row.total)
        if beats(ring, value, least):
            chart.states[place], chart.bare[place], chart.full[place] = (
                state,
                row.bare[state],
                value,
            )
            place, total = place + 1, plus(ring, total, value)
        else:
            present.bits[first + (state >> 6)] ^= 1 << (state & 63)
        row.bare[state] = row.total[state] = ring.zero
    rank = chart.firsts[here]
    for word in range(first, first + present.words):
        store(present.ranks, word, rank)
        rank += count_bits(load(present.bits, word))
    chart.lasts[here], chart.size[0], chart.sums[here] = place, place, total


class SparseSums(NamedTuple):
    """As `DenseSums`. ``binary`` is beside the rules of `ByLeft`, and whole spans are skipped."""

    nodes: Array
    binary: Array
    unary: Array
    words: Array
    negligible: Any


@kernel
def fill_outside(
    ring: Semiring,
    binary: ByLeft,
    up: Unary,
    up_factors: Factors | None,
    down: Unary,
    down_factors: Factors | None,
    chart: SparseValues,
    given: SparseInput,
    sums: SparseSums,
    pairs: PairSums,
    inner: Row,
    outer: Row,
    first: int,
    last: int,
) -> None:
    """Run `fill_inside` backwards over these ends."""
    spans, states, rules = given.spans, len(inner.bare), binary.rules
    for end in range(last, first - 1, -1):
        for here in range(spans.offsets[end], spans.offsets[end + 1]):
            items, through = range(chart.firsts[here], chart.lasts[here]), ring.zero
            for item in items:
                through = plus_times(ring, through, sums.nodes[item], chart.full[item])
            if not beats(ring, through, sums.negligible):
                for item in items:
                    sums.nodes[item] = ring.zero
                continue
            for state in range(states):
                inner.bare[state] = inner.total[state] = ring.zero
                outer.bare[state] = outer.total[state] = ring.zero
            for item in items:
                state = chart.states[item]
                inner.bare[state] = chart.bare[item]
                inner.total[state] = ring.zero if up.closed else chart.bare[item]
                outer.bare[state] = outer.total[state] = sums.nodes[item]
            _fetch_weights(given, here, inner)
            close(ring, up, up_factors, inner, states)
            close(ring, down, down_factors, outer, states)
            count_nodes(ring, up, inner, outer, states, sums.unary)
            for item in items:
                sums.nodes[item] = inner.fresh[chart.states[item]]
            for word in range(given.starts[here], given.starts[here + 1]):
                sums.words[word] = times(ring, given.values[word], outer.bare[given.states[word]])

            listed = pairs.listed[: _sum_pairs(ring, binary, chart, spans, here, end, pairs)[0]]
            for pair in listed:
                around = ring.zero
                for rule in range(get(rules.starts, pair), get(rules.starts, pair + 1)):
                    context = load(outer.bare, get(rules.parents, rule))
                    share = times(ring, context, load(rules.weights, rule))
                    around = plus(ring, around, share)
                    if len(sums.binary):
                        total = plus_times(ring, sums.binary[rule], share, pairs.values[pair])
                        sums.binary[rule] = total
                pairs.values[pair] = around
            for right in range(here + 1, spans.offsets[end + 1]):
                left = find(spans, spans.starts[here], spans.starts[right])
                if left >= 0:
                    _hand_down(ring, binary, chart, left, right, pairs.values, sums.nodes)
            for pair in listed:
                pairs.values[pair] = ring.zero


@inline
def _hand_down(
    ring: Semiring,
    binary: ByLeft,
    chart: SparseValues,
    left: int,
    right: int,
    around_pairs: Array,
    around: Array,
) -> None:
    """Pass what is around each pair on to its two children."""
    for b in range(get(chart.firsts, left), get(chart.lasts, left)):
        state = get(chart.states, b)
        for pair in range(get(binary.starts, state), get(binary.starts, state + 1)):
            context = load(around_pairs, pair)
            if is_present(ring, context):
                c = place_of(chart.present, right, get(binary.right, pair))
                if c >= 0:
                    store(
                        around, b, plus_times(ring, load(around, b), context, load(chart.full, c))
                    )
                    store(
                        around, c, plus_times(ring, load(around, c), context, load(chart.full, b))
                    )
