"""A level's rules as the kernels read them.

A state is *short* if it derives only a few words, as a tag does. Binary rules are of four *kinds*,
by which of their children are short. Most have such a child, and so apply at a single split.

A chart takes rules by their *pair* of children: it sums the pair over the splits, and then applies
each of its rules once. The search takes them by their parent.
"""

from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hastar.arrays import Floats, Ints, offsets_of, ranges
from hastar.compiled.compiler import inline
from hastar.compiled.semirings import Semiring, fits_in, room_under_cap
from hastar.compiled.simd import Array, Indices, Memory, Value, get, greater, lesser, load, traced
from hastar.grammar.level import NO_STATE, Level

Keys: TypeAlias = NDArray[np.integer[Any]]

RIGHT_SHORT, LEFT_SHORT = 1, 2  # the bits of a kind
KINDS = 4
UNARY = KINDS  # the kind of a unary rule, in `ByParent`

STEPS_PER_NAT = 16  # how finely a parent's rules are sorted
BLOCK = 192  # pairs, whose sums stay in the first-level cache until their rules are applied
PARENTS = 4  # of a run
TILE = 16  # states on each side
SCREENED = 64  # pairs of a capped semiring, with a bit for each in one mask
AT_ONCE = 4  # rules of a capped list: most lists then end without a mispredicted branch


@inline
def splits_of(kind: int, length: int, reach: int) -> tuple[int, int]:
    """The shortest and the longest left child, if no short state is longer than ``reach``."""
    first = greater(1, length - reach) if kind & RIGHT_SHORT else 1
    last = lesser(length - 1, reach) if kind & LEFT_SHORT else length - 1
    return first, last


class Lists(NamedTuple):
    """Rules with the same children. List x is ``starts[x]:starts[x + 1]``.

    In a capped semiring each list has its cheapest rule first, and a multiple of `AT_ONCE`. A
    parent is then given as the first element of its vector.
    """

    starts: Indices
    parents: Indices
    weights: Array


def lists_of(ring: Semiring, starts: Indices, parents: Ints, weights: Array) -> Lists:
    """The lists of these rules, each filled up in a capped semiring by repeating its last."""
    if ring.capped:
        sizes = np.diff(starts)
        counts, missing = np.ones(len(parents), np.int32), -sizes % AT_ONCE
        counts[starts[1:][sizes > 0] - 1] += missing[sizes > 0]
        starts = offsets_of(sizes + missing).astype(np.int32)
        return Lists(starts, _elements(ring, parents).repeat(counts), weights.repeat(counts))
    return Lists(starts, parents.astype(np.int32), weights)


def _elements(ring: Semiring, places: Keys) -> Array:
    """Where these vectors begin in an array of them. That saves a shift for each load."""
    fits = places.max(initial=0) * ring.lanes < 2**16
    return (places * ring.lanes).astype(np.uint16 if fits else np.uint32)


@inline
def apply_list(ring: Semiring, rules: Lists, which: int, children: Any, parents: Array) -> int:
    """Add ``children ⊗ r`` to the parent of each rule in a list. Return how many that took."""
    first = rule = get(rules.starts, which)
    last, room = get(rules.starts, which + 1), room_under_cap(ring, children)
    while rule < last and fits_in(ring, load(rules.weights, rule), room):
        rule = apply_next(ring, rules, rule, children, parents)
    return int(rule - first)


@traced
def apply_next(ring: Semiring, rules: Any, first: Value, children: Value, parents: Memory) -> Value:
    """Apply one rule, or `AT_ONCE` capped ones. Return the one after them."""
    count, lanes = AT_ONCE if ring.capped else 1, children.shape.lanes
    read = [(rules.parents[first + n], rules.weights[first + n]) for n in range(count)]
    for parent, weight in read:
        place = parent if ring.capped else parent.astype(np.int64) * max(lanes, 1)
        total = ring.plus(parents.read(place, lanes), ring.times(children, weight))
        parents.write(place, total, lanes)
    return first + count


class ByLeft(NamedTuple):
    """The pairs of the left child B are ``starts[B]:starts[B + 1]``. Each has a list of rules."""

    starts: Indices
    right: Indices
    rules: Lists


class Groups(NamedTuple):
    """Some states for each kind: ``states[starts[kind]:starts[kind + 1]]``."""

    starts: Indices
    states: Indices


class Pairs(NamedTuple):
    """The distinct pairs of children. Those of a kind are ``starts[kind]:starts[kind + 1]``.

    They go by their short child, as most tags are absent from a span. Two long ones go by tiles of
    neighbouring states, which stay in the CPU's cache.

    Attributes:
        left, right: A pair's children, as positions among those of its kind.
    """

    lefts: Groups
    rights: Groups
    starts: Indices
    left: Indices
    right: Indices


class Capped(NamedTuple):
    """The pairs of a capped semiring. Each kind is filled up to a multiple of `SCREENED`.

    A pair's rules come in linked *groups* of `AT_ONCE`, cheapest first. The first group of the pair
    p is the group p, so that the rules which are mostly needed lie close together. An idle pair
    comes last, and its group, whose weights are the cap, ends every list.

    Attributes:
        left, right: As in `Pairs`, but as the first element of a vector.
        floors: The weight of each pair's cheapest rule, or the cap if it has none.
        parents, weights: ``[group][rule]``, as in `Lists`.
        successors: Each group's.
    """

    starts: Indices
    left: Array
    right: Array
    floors: Array
    parents: Array
    weights: Array
    successors: Indices


class Runs(NamedTuple):
    """The binary rules in the order that is quickest where each has to be applied.

    Pairs come in *blocks*. A block's rules go by their parents, in *runs* of four neighbours, which
    stay in registers. The substates of a symbol are neighbours, and mostly share their pairs. That
    is twice as fast as `Lists`, but cannot stop at a cap.

    Attributes:
        kind_starts: Where each kind's blocks begin.
        pair_starts, run_starts: Where each block's pairs and runs begin.
        parent, entry_starts: Each run's first parent, and where its entries begin.
        pair: Each entry's pair, counted from the first of its block.
        weights: ``[entry][parent]``.
    """

    kind_starts: Indices
    pair_starts: Indices
    run_starts: Indices
    parent: Indices
    entry_starts: Indices
    pair: NDArray[np.uint8]
    weights: Array


class ByParent(NamedTuple):
    """A parent's rules of one kind begin at ``starts[kind · states + parent]``, cheapest first.

    Attributes:
        floors: The cost in whole steps, by which they are sorted.
        numbers: Those that they have in their level.
    """

    starts: Indices
    left: Indices
    right: Indices
    costs: Floats
    floors: NDArray[np.uint16]
    numbers: Indices


class Rules:
    """A level, with its long states first. The kernels know the state s as ``slots[s]``.

    Attributes:
        long: The number of states that are not short.
        reach: The most words that a short one derives, which is at most ``short``.
        parent, left, right, kind: The columns of the level's rules, in slots.
        binary, unary: The numbers of those rules.
    """

    def __init__(self, level: Level, short: int = 1) -> None:
        self.level, self.states = level, len(level.names)
        is_binary = level.right != NO_STATE
        self.binary, self.unary = np.flatnonzero(is_binary), np.flatnonzero(~is_binary)
        yields = self._greatest_yields(short)
        self.long, self.reach = (
            int(np.sum(yields > short)),
            int(yields[yields <= short].max(initial=1)),
        )
        self.slots = np.argsort(np.argsort(yields <= short, kind="stable")).astype(np.int32)
        self.parent, self.left, self.right = (
            self.slots[column] for column in (level.parent, level.left, level.right)
        )
        self.kind = (self.right >= self.long).view(np.uint8)
        self.kind += (self.left >= self.long).view(np.uint8) * LEFT_SHORT
        self.kind[self.unary] = UNARY

    def _greatest_yields(self, limit: int) -> Ints:
        """The most words that each state derives, or a number over the limit."""
        level, yields = self.level, np.ones(self.states + 1, np.int32)
        yields[NO_STATE] = 0
        yields[:-1] += np.bincount(level.parent[self.binary], minlength=self.states) > 0
        rules = np.flatnonzero((yields <= limit)[level.parent])
        while len(rules):
            parents, below = level.parent[rules], yields[level.left[rules]]
            below += yields[level.right[rules]]
            if (below <= yields[parents]).all():
                break
            np.maximum.at(yields, parents, below)
            rules = rules[yields[parents] <= limit]
        return yields[:-1]

    def under_cap(self, ring: Semiring, weights: Array) -> tuple[Pairs, Capped]:
        """The binary rules that matter in a capped semiring, with a list for each pair."""
        rules = self.binary[weights[self.binary] < ring.zero]
        rules = rules[np.argsort(weights[rules], kind="stable")]
        pairs, pair = self._pair_up(rules)
        sizes = np.diff(pairs.starts)
        kind_starts = offsets_of(-(-sizes // SCREENED) * SCREENED).astype(np.int32)
        places, idle = ranges(kind_starts[:-1], sizes), kind_starts[-1]
        children = np.zeros((2, idle + 1), int)
        children[:, places] = pairs.left, pairs.right

        rules, starts = rules[stable_order(pair)], starts_of(pair, len(places))
        lists = lists_of(ring, starts, self.parent[rules], weights[rules])
        firsts, count = lists.starts // AT_ONCE, len(lists.weights) // AT_ONCE
        numbers = np.full(count, -1)  # of the groups, in the order of those lists
        numbers[firsts[:-1]] = places
        numbers[numbers < 0] = np.arange(idle + 1, size := idle + 1 + count - len(places))
        successors = np.full(size, idle, np.int32)
        successors[numbers[:-1]], successors[numbers[firsts[1:] - 1]] = numbers[1:], idle
        parents, table = (
            np.zeros((size, AT_ONCE), lists.parents.dtype),
            np.full((size, AT_ONCE), ring.zero),
        )
        parents[numbers], table[numbers] = (x.reshape(-1, AT_ONCE) for x in lists[1:])
        groups = table[: idle + 1, 0].copy(), parents.ravel(), table.ravel(), successors
        return pairs, Capped._make([kind_starts, *_elements(ring, children), *groups])

    def by_left(self, weights: Array) -> tuple[ByLeft, Ints]:
        """All binary rules with these weights, and the number of each."""
        starts, right, lists, rules = self._by_left
        return ByLeft(starts, right, Lists(lists, self.parent[rules], weights[rules])), rules

    @cached_property
    def _by_left(self) -> tuple[Indices, Indices, Indices, Ints]:
        rules = self.binary[stable_order(self.right[self.binary])]
        rules = rules[stable_order(self.left[rules])]
        left, right = self.left[rules], self.right[rules]
        firsts = np.flatnonzero(np.diff(left, prepend=-1) | np.diff(right, prepend=-1))
        lists = np.append(firsts, len(rules)).astype(np.int32)
        return starts_of(left[firsts], self.states), right[firsts], lists, rules

    def runs(self, ring: Semiring, weights: Array) -> tuple[Pairs, Runs, Ints]:
        """All binary rules with these weights, and the place of each among those of the runs."""
        pairs, pair = self._every_pair
        kind_starts = pairs.starts
        kind = np.repeat(np.arange(KINDS), np.diff(kind_starts))
        within = (np.arange(len(kind)) - kind_starts[kind]) % BLOCK
        firsts, block = np.flatnonzero(within == 0), np.cumsum(within == 0) - 1

        parent = self.parent[self.binary]
        keys = (block[pair] * self.states + parent // PARENTS * PARENTS) * BLOCK + within[pair]
        # Rules between the same states need entries of their own, which `_repeats` tells apart.
        repeats = _repeats(keys * PARENTS + parent % PARENTS)
        most = repeats.max(initial=0) + 1
        entries, entry = np.unique(keys * most + repeats, return_inverse=True)
        runs, run = np.unique(entries // most // BLOCK, return_inverse=True)
        places, table = (
            entry * PARENTS + parent % PARENTS,
            np.full(PARENTS * len(entries), ring.zero),
        )
        table[places] = weights[self.binary]
        laid_out = Runs(
            kind_starts=starts_of(kind[firsts], KINDS),
            pair_starts=np.append(firsts, len(kind)).astype(np.int32),
            run_starts=starts_of(runs // self.states, len(firsts)),
            parent=(runs % self.states).astype(np.int32),
            entry_starts=starts_of(run, len(runs)),
            pair=(entries // most % BLOCK).astype(np.uint8),
            weights=table,
        )
        return pairs, laid_out, places

    @cached_property
    def by_parent(self) -> ByParent:
        """All rules with their true costs."""
        keys, costs = self.kind.astype(np.int32) * self.states + self.parent, self.level.cost
        floors = np.minimum(costs * STEPS_PER_NAT, 2**16 - 1).astype(np.uint16)
        order = np.argsort(floors, kind="stable").astype(np.int32)
        order = order[stable_order(keys[order])]
        columns = (column[order] for column in (self.left, self.right, costs, floors))
        return ByParent._make([starts_of(keys, (KINDS + 1) * self.states), *columns, order])

    @cached_property
    def _every_pair(self) -> tuple[Pairs, Indices]:
        return self._pair_up(self.binary)

    def _pair_up(self, rules: Ints) -> tuple[Pairs, Indices]:
        """The pairs of some rules, and each rule's."""
        kind = self.kind[rules]
        lefts, left = self._children(kind, self.left[rules])
        rights, right = self._children(kind, self.right[rules])
        order = stable_order(right)
        order = order[stable_order(left[order])]
        is_first = np.diff(left[order], prepend=-1) | np.diff(right[order], prepend=-1) != 0
        kind, left, right = (column[order[is_first]] for column in (kind, left, right))
        left, right = left - lefts.starts[kind], right - rights.starts[kind]

        major = np.select([kind == 0, kind == RIGHT_SHORT], [left // TILE, right], left)
        by_tiles = np.lexsort((right // TILE * (kind == 0), major, kind))
        pair = np.empty(len(rules), np.int32)
        pair[order] = np.argsort(by_tiles)[np.cumsum(is_first) - 1]
        starts = starts_of(kind, KINDS)
        return Pairs(lefts, rights, starts, left[by_tiles], right[by_tiles]), pair

    def _children(self, kind: Keys, state: Keys) -> tuple[Groups, Indices]:
        """The distinct children, and the position of each given one among them."""
        keys = kind.astype(np.int32) * self.states + state
        used = np.bincount(keys, minlength=KINDS * self.states) > 0
        kinds, states = np.divmod(np.flatnonzero(used), self.states)
        positions = np.cumsum(used, dtype=np.int32) - 1
        return Groups(starts_of(kinds, KINDS), states.astype(np.int32)), positions[keys]


def _repeats(keys: Ints) -> Ints:
    """For each key, how often it has come before."""
    order = np.argsort(keys, kind="stable")
    places, repeats = np.arange(len(keys)), np.empty(len(keys), int)
    repeats[order] = places - np.maximum.accumulate(
        places * (np.diff(keys[order], prepend=-1) != 0)
    )
    return repeats


def starts_of(keys: Keys, count: int) -> Indices:
    """Where the run of each of ``count`` keys begins, once they are sorted, and where all end."""
    return offsets_of(np.bincount(keys, minlength=count)).astype(np.int32)


def stable_order(keys: Keys) -> Ints:
    """The order that sorts the keys. NumPy takes linear time for it if they fit 16 bits."""
    return np.argsort(keys.astype(np.min_scalar_type(keys.max(initial=0))), kind="stable")
