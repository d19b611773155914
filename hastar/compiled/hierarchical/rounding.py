"""The grammar of a coarse level: costs rounded down to whole *units*, of which a byte holds 255."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.compiled.hierarchical.chains import Chains
from hastar.compiled.hierarchical.lanes import CAP, Bytes
from hastar.compiled.intrinsics import Indices
from hastar.compiled.pairs import Keys, Pairs, Slots, pair_up, stable_order, starts_of
from hastar.grammar.arrays import Floats, Ints


class Lists(NamedTuple):
    """Lists of rules with the same children, each sorted by cost and ended by a cost of `CAP`.

    List x begins at ``entries[starts[x]]``. A rule is two entries: its parent, then its cost.
    """

    starts: Indices
    entries: NDArray[np.uint16]


class Rounded(NamedTuple):
    """The rules that cost less than `CAP`. No other can bring a state under it.

    Attributes:
        units: How many of them make a nat.
        floors: For each pair, the cost of its cheapest rule. A leading child's pairs go by that.
        binary: A list for each pair.
        unary: A list for each child.
    """

    units: float
    phrases: int
    states: int
    pairs: Pairs
    floors: Bytes
    binary: Lists
    unary: Lists


def rounded(slots: Slots, chains: Chains, units: float) -> Rounded:
    """The level on which a nat has this many units."""
    rules, costs = _under_cap(slots.cost, units)
    pairs, pair = pair_up(slots, rules)
    binary = _lists(pair, len(pairs.partner), slots.parent[rules], costs)
    floors = binary.entries[binary.starts + 1].astype(np.uint8)

    rules, costs = _under_cap(chains.cost, units)
    parents, children = slots.of[chains.parent[rules]], slots.of[chains.child[rules]]
    unary = _lists(children, slots.count, parents, costs)
    return Rounded(float(units), slots.phrases, slots.count, pairs, floors, binary, unary)


def size_of(level: Rounded) -> int:
    """The number of its rules."""
    return sum(len(lists.entries) // 2 - len(lists.starts) for lists in (level.binary, level.unary))


def _under_cap(costs: Floats, units: float) -> tuple[Ints, Bytes]:
    """The positions of the costs under the cap, cheapest first, and those costs in units."""
    scaled = costs * units
    kept = np.flatnonzero(scaled < CAP)
    whole = scaled[kept].astype(np.uint8)
    order = np.argsort(whole, kind="stable")
    return kept[order], whole[order]


def _lists(keys: Keys, count: int, parents: Keys, costs: Bytes) -> Lists:
    """Deal rules that are sorted by cost to ``count`` lists."""
    order = stable_order(keys)
    places = np.arange(len(keys)) + keys[order]  # each list before a rule's own has an end mark
    entries = np.full((len(keys) + count, 2), CAP, np.uint16)
    entries[places, 0], entries[places, 1] = parents[order], costs[order]
    starts = starts_of(keys, count)[:-1] + np.arange(count, dtype=np.int32)
    return Lists((2 * starts).astype(np.int32), entries.ravel())
