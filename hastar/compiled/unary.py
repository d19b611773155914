"""The closure of the unary rules over one span, in any semiring and either layout.

    total(A) = bare(A) ⊕ ⨁ over A → B of  r ⊗ full(B)          full(A) = w(A) ⊗ total(A)

An item is *bare* if a word or a binary rule is at its top, and w is the span's weight for a state.
A chain thus depends on its span, and cannot be closed in advance. Where the grammar's rules are
closed already, at most one applies, and w(B) ⊗ bare(B) stands for full(B).

Children go before their parents. The states of a cycle are gone through until nothing improves
(Mohri 2002). A sum may take for ever that way, so the sparse layout solves for it instead, by
Gaussian elimination (Lehmann 1977). The outside pass is the same closure, with the rules reversed.
"""

from contextlib import suppress
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from hastar.arrays import Ints, offsets_of
from hastar.compiled.compiler import inline, kernel, routine
from hastar.compiled.rules import Lists, apply_list, lists_of, stable_order, starts_of
from hastar.compiled.semirings import (
    Semiring,
    if_present,
    improves,
    is_present,
    over_lanes,
    plus,
    plus_times,
    star,
    times,
)
from hastar.compiled.simd import Array, Indices, get, load, spread, store
from hastar.equations import components, distinct_pairs
from hastar.limits import check_limits

ROUNDS = 200  # through a cycle, beyond one for each of its states
_BYTES_PER_ENTRY = 100  # of a matrix, while it is laid out


class Unary(NamedTuple):
    """The rules by their child.

    Attributes:
        children: Each before its parents. The states of a cycle are neighbours.
        cycles: At the first state of a cycle, how many it has, and elsewhere 0.
        rules: For ``children[x]``, list 2x has the rules that leave its cycle, and 2x + 1 the rest.
        parents: Each once.
    """

    closed: bool
    children: Indices
    cycles: Indices
    rules: Lists
    parents: Indices


class Row(NamedTuple):
    """One span's values by state, or those of a vector of spans.

    The weight of a state is ``weights[columns[state]]``. ``fresh`` is room to work in.
    """

    columns: Indices
    weights: Array
    bare: Array
    total: Array
    fresh: Array


class Factors(NamedTuple):
    """The LU factors of each cycle's matrix, with a row for each of `Unary`'s children.

    Attributes:
        starts, diagonal: Where a row's entries begin, and where its own is. That holds its star.
        member: Each entry's column.
        entry: For each rule within a cycle, its entry.
        values: The entries, under the span weights in ``weights``.
    """

    starts: Indices
    diagonal: Indices
    member: Indices
    entry: Indices
    values: Array
    weights: Array


@inline
def weighted(ring: Semiring, row: Row, state: int, values: Array) -> Any:
    """w(A) ⊗ values(A)"""
    return times(ring, load(values, state), load(row.weights, get(row.columns, state)))


@routine
def close(ring: Semiring, unary: Unary, factors: Factors | None, row: Row, states: int) -> bool:
    """Add to ``total`` what the rules give, from the first so many states.

    Return False if a cycle has not settled.
    """
    below = row.bare if unary.closed else row.total
    for place in range(len(unary.children)):
        child, size = get(unary.children, place), get(unary.cycles, place)
        if child >= states:
            continue
        if size and factors is not None:
            _eliminate(ring, unary, factors, row, place, place + size)
        elif size and not _iterate(ring, unary, row, place, place + size):
            return False
        value = weighted(ring, row, child, below)
        if is_present(ring, value):
            apply_list(ring, unary.rules, 2 * place, value, row.total)
    return True


@inline
def _iterate(ring: Semiring, unary: Unary, row: Row, first: int, last: int) -> bool:
    """Hand on what is fresh at each state, until that changes nothing."""
    zero = spread(ring.zero, row.total)
    for place in range(first, last):
        state = get(unary.children, place)
        store(row.fresh, state, load(row.total, state))
        store(row.total, state, zero)
    for turn in range(ROUNDS + last - first):
        has_settled = True
        for place in range(first, last):
            state = get(unary.children, place)
            old, value = load(row.total, state), weighted(ring, row, state, row.fresh)
            new = plus(ring, old, load(row.fresh, state))
            store(row.fresh, state, zero)
            if not turn or improves(ring, new, old):
                store(row.total, state, new)
                has_settled = False
                if is_present(ring, value):
                    apply_list(ring, unary.rules, 2 * place + 1, value, row.fresh)
        if has_settled:
            return True
    return False


@routine
def _eliminate(ring: Semiring, unary: Unary, lu: Factors, row: Row, first: int, last: int) -> None:
    """Solve total = total₀ ⊕ M ⊗ total for one cycle."""
    is_fed = is_stale = False
    for place in range(first, last):
        state = unary.children[place]
        is_fed |= is_present(ring, row.total[state])
        is_stale |= lu.weights[place] != row.weights[row.columns[state]]
    if not is_fed:
        return
    if is_stale:
        _factorise(ring, unary, lu, row, first, last)
    for place in range(first, last):
        entries = lu.starts[place], lu.diagonal[place]
        row.total[unary.children[place]] = _combined(ring, unary, lu, row, place, entries)
    for place in range(last - 1, first - 1, -1):
        entries = lu.diagonal[place] + 1, lu.starts[place + 1]
        value = _combined(ring, unary, lu, row, place, entries)
        row.total[unary.children[place]] = times(ring, value, lu.values[lu.diagonal[place]])


@inline
def _combined(
    ring: Semiring, unary: Unary, lu: Factors, row: Row, place: int, entries: tuple[int, int]
) -> Any:
    value = row.total[unary.children[place]]
    for entry in range(*entries):
        other = load(row.total, get(unary.children, get(lu.member, entry)))
        value = plus_times(ring, value, other, load(lu.values, entry))
    return value


@inline
def _factorise(ring: Semiring, unary: Unary, lu: Factors, row: Row, first: int, last: int) -> None:
    values, work = lu.values, row.fresh
    values[lu.starts[first] : lu.starts[last]] = ring.zero
    for place in range(first, last):
        lu.weights[place] = weight = row.weights[row.columns[unary.children[place]]]
        for rule in range(unary.rules.starts[2 * place + 1], unary.rules.starts[2 * place + 2]):
            entry = lu.entry[rule]
            values[entry] = plus_times(ring, values[entry], weight, unary.rules.weights[rule])

    for place in range(first, last):
        for entry in range(lu.starts[place], lu.starts[place + 1]):
            work[lu.member[entry]] = values[entry]
        for entry in range(lu.starts[place], lu.diagonal[place]):
            pivot = lu.member[entry]
            work[pivot] = share = times(ring, work[pivot], values[lu.diagonal[pivot]])
            for later in range(lu.diagonal[pivot] + 1, lu.starts[pivot + 1]):
                column = get(lu.member, later)
                store(work, column, plus_times(ring, load(work, column), share, values[later]))
        work[place] = star(ring, work[place])
        for entry in range(lu.starts[place], lu.starts[place + 1]):
            values[entry] = work[lu.member[entry]]


@inline
def count_nodes(
    ring: Semiring, unary: Unary, inner: Row, outer: Row, states: int, uses: Array
) -> None:
    """From a span's inside and outside closures, sum the derivations by what they have there.

    ``inner.fresh`` gets the sum by each state's nodes, ``uses`` that by each rule unless it is
    empty, and ``outer.bare`` what is around each bare item. Under closed rules, ``inner.total``
    must have been closed from zero.
    """
    above, below = (outer.bare, inner.bare) if unary.closed else (outer.total, inner.total)
    for place in range(len(unary.children) if len(uses) else 0):
        child = get(unary.children, place)
        value = weighted(ring, inner, child, below)
        if child < states and is_present(ring, value):
            for rule in range(unary.rules.starts[2 * place], unary.rules.starts[2 * place + 2]):
                around = weighted(ring, outer, get(unary.rules.parents, rule), above)
                both = over_lanes(ring, times(ring, around, value))
                uses[rule] = plus_times(ring, uses[rule], both, unary.rules.weights[rule])
    for state in range(states):
        bare, around = load(inner.bare, state), weighted(ring, outer, state, outer.total)
        nodes = times(ring, weighted(ring, outer, state, above), load(inner.total, state))
        store(inner.fresh, state, plus_times(ring, nodes, around, bare) if unary.closed else nodes)
        store(outer.bare, state, if_present(ring, bare, around))


@kernel
def _close_once(ring: Semiring, unary: Unary, factors: Factors, row: Row) -> None:
    close(ring, unary, factors, row, len(row.total))


class Closure(NamedTuple):
    """What `close` takes, and for each of ``unary.rules`` its position among those of `Chains`."""

    unary: Unary
    factors: Factors | None
    rules: Ints

    def for_one_chart(self) -> Factors | None:
        """Factors that may be worked out anew."""
        lu = self.factors
        return lu and lu._replace(values=lu.values.copy(), weights=lu.weights.copy())


class Chains:
    """The order in which to take some unary rules, whatever their weights."""

    def __init__(self, parent: Ints, child: Ints, states: int, closed: bool) -> None:
        self._parent, self._child, self._states, self._closed = parent, child, states, closed
        links = [] if closed else distinct_pairs(parent, child, states)
        self._groups = groups = _from_the_children_up(np.unique(child).tolist(), links)
        self._children = np.array([state for group in groups for state in group], np.int32)
        sizes = np.array(list(map(len, groups)), int)
        self._group = np.full(states, -1)
        self._group[self._children] = np.repeat(np.arange(len(groups)), sizes)
        self._is_inner = (self._group[parent] == self._group[child]) & (not closed)
        self._cycles = np.zeros(len(self._children), np.int32)
        cyclic = np.unique(self._group[child[self._is_inner]])
        self._cycles[offsets_of(sizes)[cyclic]] = sizes[cyclic]

    def closure(self, ring: Semiring, weights: Array, *, solved: bool = False) -> Closure:
        """That of the rules with these weights. Its cycles are iterated, or else ``solved``."""
        solved &= bool(self._cycles.any())
        children = self._eliminated[0] if solved else self._children
        place = np.zeros(self._states, int)
        place[children] = np.arange(len(children))
        rules = np.argsort(weights, kind="stable") if ring.capped else np.arange(len(weights))
        keys = (2 * place[self._child] + self._is_inner)[rules]
        rules, starts = rules[stable_order(keys)], starts_of(keys, 2 * len(children))
        lists = lists_of(ring, starts, self._parent[rules], weights[rules])
        parents = np.unique(self._parent).astype(np.int32)
        unary = Unary(self._closed, children, self._cycles, lists, parents)
        if not solved:
            return Closure(unary, None, rules)

        size, entries = len(children), self._eliminated[1]
        own = place[self._parent[rules]] * size + place[self._child[rules]]
        firsts = entries.searchsorted(np.arange(size + 1) * size)
        columns = firsts, entries.searchsorted(np.arange(size) * (size + 1)), entries % size
        indices = (column.astype(np.int32) for column in (*columns, entries.searchsorted(own)))
        lu = Factors._make([*indices, np.full(len(entries), ring.one), np.full(size, ring.zero)])
        ones = np.full((4, self._states), ring.one)
        _close_once(ring, unary, lu, Row(np.zeros(self._states, np.int32), *ones))
        return Closure(unary, lu, rules)

    @cached_property
    def _eliminated(self) -> tuple[Indices, Ints]:
        """The children in the order of their elimination, and each entry as row · size + column.

        The state with the fewest neighbours goes first, which keeps a long cycle linear.
        """
        neighbours: dict[int, set[int]] = {state: set() for state in self._children.tolist()}
        inner = self._parent[self._is_inner], self._child[self._is_inner]
        for a, b in distinct_pairs(*inner, self._states):
            neighbours[a].add(b)
            neighbours[b].add(a)
        later: dict[int, set[int]] = {}
        size = 0
        for group in self._groups:
            queue = [(len(neighbours[state]), state) for state in group]
            heapify(queue)
            while queue:
                degree, state = heappop(queue)
                if degree < len(neighbours[state]):
                    heappush(queue, (len(neighbours[state]), state))
                    continue
                later[state] = others = neighbours.pop(state) - {state}
                check_limits(_BYTES_PER_ENTRY * (size := size + len(others)))
                for other in others:
                    neighbours[other] |= others
                    neighbours[other].remove(state)
        place = {state: number for number, state in enumerate(later)}
        pairs = [(place[a], place[b]) for a, others in later.items() for b in (a, *others)]
        rows, columns = np.array(pairs).T
        entries = np.union1d(rows * len(place) + columns, columns * len(place) + rows)
        return np.array(list(later), np.int32), entries


def _from_the_children_up(children: list[int], links: list[tuple[int, int]]) -> list[list[int]]:
    """The strongly connected components of these states."""
    below: dict[int, list[int]] = {child: [] for child in children}
    links = [(parent, child) for parent, child in links if parent in below]
    for parent, child in links:
        below[parent] += [child] * (parent != child)
    with suppress(CycleError):  # the quicker way, which imports nothing
        return [[state] for state in TopologicalSorter(below).static_order()]
    return list(components(children, links))
