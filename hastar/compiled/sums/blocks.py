"""Binary rules in the order in which the sums apply them.

The pairs of children are taken in *blocks*, whose sums over the splits stay in the first-level
cache. A block's rules go by their parents, four neighbours at a time, so that those stay in
registers. The substates of a symbol are neighbours, and mostly have rules for the same pairs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.compiled.intrinsics import Indices
from hastar.compiled.pairs import KINDS, Pairs, Slots, pair_up, starts_of
from hastar.grammar.arrays import Floats, Ints

BLOCK = 192  # pairs
PARENTS = 4  # of a run


class Blocks(NamedTuple):
    """A block has *runs*, each for four parents, and a run has an *entry* for each of its pairs.

    Attributes:
        leader: For each pair, its leading child, counted from the first of its kind.
        kind_starts: Where each kind's blocks begin.
        pair_starts, run_starts: Where each block's pairs and runs begin.
        parent, entry_starts: Each run's first parent, and where its entries begin.
        pair: Each entry's pair, counted from the first of its block.
        weights: ``[entry][parent]``.
    """

    pairs: Pairs
    leader: Indices
    kind_starts: Indices
    pair_starts: Indices
    run_starts: Indices
    parent: Indices
    entry_starts: Indices
    pair: NDArray[np.uint8]
    weights: Floats


def in_blocks(slots: Slots, weights: Floats) -> tuple[Blocks, Ints]:
    """The level's binary rules with these weights, and the place of each in ``weights``."""
    pairs, pair_of_rule = pair_up(slots, np.arange(len(weights)))
    leader = np.repeat(np.arange(len(pairs.starts) - 1), np.diff(pairs.starts))
    kind = np.searchsorted(pairs.leading.starts, leader, side="right") - 1
    within = (np.arange(len(leader)) - starts_of(kind, KINDS)[kind]) % BLOCK
    block = np.cumsum(within == 0) - 1
    firsts = np.flatnonzero(within == 0)

    run_keys = block[pair_of_rule] * slots.count + slots.parent // PARENTS * PARENTS
    entries, entry = np.unique(run_keys * BLOCK + within[pair_of_rule], return_inverse=True)
    runs, run = np.unique(entries // BLOCK, return_inverse=True)
    places = entry * PARENTS + slots.parent % PARENTS
    blocks = Blocks(
        pairs=pairs,
        leader=(leader - pairs.leading.starts[kind]).astype(np.int32),
        kind_starts=starts_of(kind[firsts], KINDS),
        pair_starts=np.append(firsts, len(leader)).astype(np.int32),
        run_starts=starts_of(runs // slots.count, len(firsts)),
        parent=(runs % slots.count).astype(np.int32),
        entry_starts=starts_of(run, len(runs)),
        pair=(entries % BLOCK).astype(np.uint8),
        weights=np.bincount(places, weights, PARENTS * len(entries)).astype(float),
    )
    return blocks, places
