"""The true grammar as the search reads it: each parent's rules, cheapest first."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.compiled.hierarchical.chains import Chains
from hastar.compiled.intrinsics import Indices
from hastar.compiled.pairs import KINDS, Slots, stable_order, starts_of
from hastar.grammar.arrays import Floats, Ints

STEPS_PER_NAT = 16  # how finely the rules are sorted


class Rules(NamedTuple):
    """Rules in groups. Group g of the parent A begins at ``starts[g · states + A]``.

    Binary rules are grouped by their kind. Chains are grouped by the `Ban` that they get past, and
    have no ``right``.

    Attributes:
        floors: The cost in whole steps, by which each group is sorted.
        numbers: The number of a binary rule in its level, or of a chain in its `Chains`.
    """

    starts: Indices
    left: NDArray[np.uint16]
    right: NDArray[np.uint16]
    costs: Floats
    floors: NDArray[np.uint16]
    numbers: Indices


def binary_rules(slots: Slots) -> Rules:
    """A level's binary rules."""
    keys = slots.kind.astype(np.int32) * slots.count + slots.parent
    return _sorted(keys, KINDS * slots.count, slots.left, slots.right, slots.cost, slots.binary)


def chain_rules(slots: Slots, by_ban: Sequence[Chains]) -> Rules:
    """The chains for each ban."""
    keys = [ban * slots.count + slots.of[c.parent].astype(int) for ban, c in enumerate(by_ban)]
    children = slots.of[np.concatenate([chains.child for chains in by_ban])]
    costs = np.concatenate([chains.cost for chains in by_ban])
    numbers = np.concatenate([np.arange(len(chains.cost), dtype=np.int32) for chains in by_ban])
    groups = len(by_ban) * slots.count
    return _sorted(np.concatenate(keys), groups, children, children, costs, numbers)


def _sorted(
    keys: Ints,
    groups: int,
    left: NDArray[np.uint16],
    right: NDArray[np.uint16],
    costs: Floats,
    numbers: Indices,
) -> Rules:
    floors = np.minimum(costs * STEPS_PER_NAT, 2**16 - 1).astype(np.uint16)
    order = np.argsort(floors, kind="stable")
    order = order[stable_order(keys[order])]
    columns = (column[order] for column in (left, right, costs, floors, numbers))
    return Rules._make([starts_of(keys, groups), *columns])
