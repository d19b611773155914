"""Sums over a sparse chart: one inside recurrence for every semiring, and its derivative.

    bare(A,i,k) = seeds ⊕ ⨁ over A → B C and j of  w ⊗ full(B,i,j) ⊗ full(C,j,k)
    full(·,i,k) = the unary program applied to bare(·,i,k)

As in the search, the sum over j is taken once for each pair (B, C), and each rule applied once.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.compiled.compiler import inline, kernel
from hastar.compiled.intrinsics import Indices, get
from hastar.compiled.spans import Spans, find
from hastar.compiled.sums.semirings import Wide, as_float, plus, times

Values = NDArray[Any]


class Pairs(NamedTuple):
    """Binary rules, sorted by B and C. The pairs of B are ``starts[B]:starts[B + 1]``."""

    starts: Indices
    right: Indices
    rule_starts: Indices  # by pair
    parents: Indices
    weights: Values


class Program(NamedTuple):
    """Unary rules as a list of steps ``row[target] ⊕= weight ⊗ row[source]``.

    Closed rules read the row as it was before. Open ones read it as it is, and there a step
    from a state to itself stands for all its cycles. Steps ``starts[b]:starts[b + 1]`` are for
    spans under the ban b, and leave out the states whose entry in ``kinds`` has a bit of b.
    """

    starts: Indices
    targets: Indices
    sources: Indices
    weights: Values
    closed: bool
    kinds: Indices


class Scored(NamedTuple):
    """Span scores. Over a span that has some, each state's value is multiplied by its factor.

    The program does not serve there, so unary rules are applied until the sums stop changing.
    The table's ``bare`` values are without the factors.
    """

    rows: Indices  # for each span, its row of ``factors`` or −1
    factors: Values
    parents: Indices  # of the unary rules
    children: Indices
    weights: Values
    terms: Values  # scratch: two rows
    rounds_left: NDArray[np.int64]  # one number, which is 0 after a sum that did not converge


class Table(NamedTuple):
    """A row for each span. All but ``live`` start out as zeros."""

    spans: Spans
    bans: Indices
    scored: Scored
    bare: Values
    full: Values
    live: Indices  # each row's count of states that are not zero, then those states
    pair_sums: Values  # scratch, zero between spans
    touched: Indices  # scratch: a list of pairs, then a flag for each


@inline
def _sum_pairs(pairs: Pairs, table: Table, row: int, end: int, modulus: int) -> int:
    """Sum each pair over the splits. Return the number of pairs, which ``touched`` lists."""
    count, seen = 0, table.touched[len(pairs.right) :]
    spans = table.spans
    for right_row in range(row + 1, spans.offsets[end + 1]):
        left_row = find(spans, spans.starts[row], spans.starts[right_row])
        if left_row < 0:
            continue
        lefts, rights, live = table.full[left_row], table.full[right_row], table.live[left_row]
        for b in live[1 : live[0] + 1]:
            for pair in range(np.uint64(pairs.starts[b]), np.uint64(pairs.starts[b + 1])):
                right = rights[np.uint64(pairs.right[pair])]
                if right.real:
                    product = times(lefts[b], right, modulus)
                    table.pair_sums[pair] = plus(table.pair_sums[pair], product, modulus)
                    if not seen[pair]:
                        seen[pair], table.touched[count] = 1, pair
                        count += 1
    for pair in table.touched[:count]:
        seen[pair] = 0
    return count


@inline
def _run(
    program: Program, ban: int, before: Values, row: Values, backwards: bool, modulus: int
) -> None:
    """Clear the banned states of ``before``, and make ``row`` what the program makes of it."""
    for state in range(len(row)):
        if program.kinds[state] & ban:
            before[state] = 0
        row[state] = before[state]
    first, last = get(program.starts, ban), get(program.starts, ban + 1)
    for index in range(first, last):
        step = first + last - 1 - index if backwards else index
        target, source = get(program.targets, step), get(program.sources, step)
        if backwards:
            target, source = source, target
        value = before[source] if program.closed else row[source]
        if value.real:
            row[target] = plus(row[target], times(value, program.weights[step], modulus), modulus)


@inline
def _run_scored(
    scored: Scored, factors: Values, closed: bool, before: Values, row: Values, backwards: bool
) -> None:
    """Sum F·x + F·W·F·x + …, for the factors F, the rules W and the row ``before`` as x."""
    term, following = scored.terms[0], scored.terms[1]
    for state in range(len(row)):
        following[state], row[state] = before[state], 0
    for steps in range(2 if closed else scored.rounds_left[0]):
        has_changed = False
        for state in range(len(row)):
            is_there = following[state].real and factors[state].real
            term[state] = times(following[state], factors[state], 0) if is_there else 0
            following[state], old = 0, row[state]
            if is_there:
                row[state] = plus(old, term[state], 0)
                has_changed |= row[state] != old
        if not has_changed or (closed and steps):
            return
        for rule in range(len(scored.weights)):
            target, source = scored.parents[rule], scored.children[rule]
            if backwards:
                target, source = source, target
            if term[source].real:
                product = times(term[source], scored.weights[rule], 0)
                following[target] = plus(following[target], product, 0)
    scored.rounds_left[0] = 0


@inline
def _unary(
    program: Program, table: Table, at: int, before: Values, row: Values, back: bool, modulus: int
) -> None:
    """Apply the unary rules of the span ``at``, forwards or backwards."""
    scored = table.scored
    if scored.rows[at] < 0:
        _run(program, table.bans[at], before, row, back, modulus)
    else:
        _run_scored(scored, scored.factors[scored.rows[at]], program.closed, before, row, back)


@kernel
def add_seeds(table: Table, rows: Indices, states: Indices, values: Values, modulus: int) -> None:
    """Enter the readings of the words."""
    for seed in range(len(values)):
        place = rows[seed], states[seed]
        table.bare[place] = plus(table.bare[place], values[seed], modulus)


@kernel
def sum_inside(
    pairs: Pairs, program: Program, table: Table, modulus: int, first: int, last: int
) -> None:
    """Fill the spans with these ends."""
    for end in range(first, last + 1):
        for row in range(table.spans.offsets[end + 1] - 1, table.spans.offsets[end] - 1, -1):
            bare, full, live = table.bare[row], table.full[row], table.live[row]
            for pair in table.touched[: _sum_pairs(pairs, table, row, end, modulus)]:
                children, table.pair_sums[pair] = table.pair_sums[pair], 0
                low, high = pairs.rule_starts[pair], pairs.rule_starts[pair + 1]
                for rule in range(np.uint64(low), np.uint64(high)):
                    a = np.uint64(pairs.parents[rule])
                    bare[a] = plus(bare[a], times(children, pairs.weights[rule], modulus), modulus)
            _unary(program, table, row, bare, full, False, modulus)
            live[0] = 0
            for state in range(len(full)):
                if full[state].real:
                    live[0] += 1
                    live[live[0]] = state


@kernel
def sum_outside(
    pairs: Pairs,
    program: Program,
    table: Table,
    around_full: Wide,
    around_bare: Wide,
    counts: NDArray[np.float64],
    first: int,
    last: int,
) -> None:
    """Run `sum_inside` backwards over these ends, and add up the binary rules' ``counts``.

    The ``around`` tables receive the derivative of ln Z by each entry of the inside tables. The
    goal's entry must hold 1 / Z.
    """
    spans = table.spans
    for end in range(last, first - 1, -1):
        for row in range(spans.offsets[end], spans.offsets[end + 1]):
            around = around_bare[row]
            _unary(program, table, row, around_full[row], around, True, 0)

            touched = table.touched[: _sum_pairs(pairs, table, row, end, 0)]
            for pair in touched:
                children, around_pair = table.pair_sums[pair], 0j
                for rule in range(pairs.rule_starts[pair], pairs.rule_starts[pair + 1]):
                    if around[pairs.parents[rule]].real:
                        share = times(around[pairs.parents[rule]], pairs.weights[rule], 0)
                        counts[rule] += as_float(times(share, children, 0))
                        around_pair = plus(around_pair, share, 0)
                table.pair_sums[pair] = around_pair
            for right in range(row + 1, spans.offsets[end + 1]):
                left = find(spans, spans.starts[row], spans.starts[right])
                if left >= 0:
                    _hand_down(pairs, table, around_full, left, right)
            for pair in touched:
                table.pair_sums[pair] = 0


@inline
def _hand_down(pairs: Pairs, table: Table, around: Wide, left: int, right: int) -> None:
    """Pass what is around each pair, which ``pair_sums`` holds, on to its two children."""
    for b in table.live[left, 1 : table.live[left, 0] + 1]:
        for pair in range(pairs.starts[b], pairs.starts[b + 1]):
            c, outer = pairs.right[pair], table.pair_sums[pair]
            if outer.real and table.full[right, c].real:
                around[left, b] = plus(around[left, b], times(outer, table.full[right, c], 0), 0)
                around[right, c] = plus(around[right, c], times(outer, table.full[left, b], 0), 0)
