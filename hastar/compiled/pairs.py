"""Binary rules by their pairs of children, for the passes over a `hastar.compiled.grid.Grid`.

A *tag* is a state without rules, which only words can have. A *phrase* is any other. Binary
rules are of four *kinds*, by which of their children are tags. Most have one, and so apply at
a single split.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hastar.compiled.compiler import inline
from hastar.compiled.intrinsics import Indices
from hastar.grammar.arrays import Ints, offsets_of
from hastar.grammar.level import NO_STATE, Level

Keys: TypeAlias = NDArray[np.integer[Any]]

RIGHT_TAG, LEFT_TAG = 1, 2  # the bits of a kind
KINDS = 4
MAX_STATES = 1 << 16


@inline
def splits_of(kind: int, length: int, reach: int) -> tuple[int, int]:
    """The shortest and the longest left child of a rule, if no word is longer than ``reach``."""
    first = max(1, length - reach) if kind & RIGHT_TAG else 1
    last = min(length - 1, reach) if kind & LEFT_TAG else length - 1
    return first, last


@inline
def leads_right(kind: int) -> bool:
    """Whether `Pairs` of this kind go by their right child. A tag leads, as most are absent."""
    return kind == RIGHT_TAG


class Slots:
    """Numbers a level's states with the phrases first. The kernels know s as ``of[s]``.

    Attributes:
        binary: The numbers of the level's binary rules.
        parent, left, right, kind, cost: The columns of those rules.
    """

    def __init__(self, level: Level) -> None:
        self.count = len(level.names)
        is_tag = np.bincount(level.parent, minlength=self.count) == 0
        self.phrases = int(self.count - is_tag.sum())
        self.states = np.argsort(is_tag, kind="stable")
        self.of = np.argsort(self.states).astype(np.uint16)
        self.binary = binary = np.flatnonzero(level.right != NO_STATE).astype(np.int32)
        self.parent, self.left, self.right = (
            self.of[column[binary]] for column in (level.parent, level.left, level.right)
        )
        self.kind = (self.right >= self.phrases).astype(np.uint8)
        self.kind[self.left >= self.phrases] += LEFT_TAG
        self.cost = level.cost[binary]


class Children(NamedTuple):
    """The states that are on one side of some rule. Those of kind k begin at ``starts[k]``."""

    starts: Indices
    states: Indices


class Pairs(NamedTuple):
    """The distinct pairs of children, by kind and then by their *leading* child.

    The pairs of ``leading.states[x]`` begin at ``starts[x]``. ``partner`` counts the other child
    from the first of its kind in ``following``.
    """

    leading: Children
    following: Children
    starts: Indices
    partner: Indices


def pair_up(slots: Slots, rules: Ints) -> tuple[Pairs, Ints]:
    """The pairs of some of the binary rules, and each rule's pair.

    A leading child's pairs are in the order of their first rules.
    """
    kind, left, right = slots.kind[rules], slots.left[rules], slots.right[rules]
    turned = kind == RIGHT_TAG
    leading, leader = _children(kind, np.where(turned, right, left), slots.count)
    following, follower = _children(kind, np.where(turned, left, right), slots.count)
    partner = follower - following.starts[kind]

    order = stable_order(partner)
    order = order[stable_order(leader[order])]
    is_first = (np.diff(leader[order], prepend=-1) != 0) | (
        np.diff(partner[order], prepend=-1) != 0
    )
    firsts = order[is_first]
    ranking = np.lexsort((firsts, leader[firsts]))
    pair = np.empty(len(rules), np.int32)
    pair[order] = np.argsort(ranking)[np.cumsum(is_first) - 1]
    starts = starts_of(leader[firsts], len(leading.states))
    return Pairs(leading, following, starts, partner[firsts[ranking]]), pair


def _children(kind: Keys, state: Keys, count: int) -> tuple[Children, Indices]:
    """The distinct children, and the position of each given one among them."""
    keys = kind.astype(np.int32) * count + state
    used = np.bincount(keys, minlength=KINDS * count) > 0
    kinds, states = np.divmod(np.flatnonzero(used), count)
    positions = np.cumsum(used, dtype=np.int32) - 1
    return Children(starts_of(kinds, KINDS), states.astype(np.int32)), positions[keys]


def starts_of(keys: Keys, count: int) -> Indices:
    """Where the run of each of ``count`` keys begins, once they are sorted, and where all end."""
    return offsets_of(np.bincount(keys, minlength=count)).astype(np.int32)


def stable_order(keys: Keys) -> Ints:
    """The order that sorts the keys. NumPy takes linear time for it if they fit 16 bits."""
    return np.argsort(keys.astype(np.min_scalar_type(keys.max(initial=0))), kind="stable")
