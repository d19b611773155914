"""Makes huge scores smaller, without changing which of two derivations is the better.

In float64, a bonus of 10³⁹ swallows all that the grammar says: the derivations that have it would
tie. But all that such a score does is to outweigh everything smaller, and 10⁶ may do that as well.
So where the sums that the largest scores can make lie further apart than all the others can make
up for, those scores are scaled down until they only just do.
"""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from hastar.arrays import Floats, Ints
from hastar.grammar.level import NO_STATE, Level

LARGE = 1e4  # nats, up to which a cost stays as it is
GREATEST = 1e304  # at which the costs are cut off, lest their sum overflow
MAX_SUMS = 20_000


def is_moderate(costs: Floats) -> bool:
    """Whether none is large."""
    sizes = np.abs(costs)
    return bool(sizes.max(where=sizes < math.inf, initial=0) <= LARGE) and -math.inf not in costs


def tempered(level: Level, length: int, parts: Sequence[tuple[Floats, Ints | int]]) -> list[Floats]:
    """The costs for an input of this length. Each comes with how many states of a span have it."""
    unary = level.parent[level.right == NO_STATE]
    chain = 2 if level.closed else 1 + len(np.unique(unary))
    nodes, uses, small = 2 * length * chain, Counter[float](), 745.0  # the dearest word
    clipped = [np.where(x < math.inf, x.clip(-GREATEST, GREATEST), x) for x, _ in parts]
    for costs, (_, states) in zip(clipped, parts, strict=True):
        is_large = (np.abs(costs) > LARGE) & (costs < math.inf)
        small = max(small, np.abs(costs).max(where=np.abs(costs) <= LARGE, initial=0))
        values, which = np.unique(costs[is_large], return_inverse=True)
        each = np.broadcast_to(np.minimum(states, chain), costs.shape)[is_large]
        uses.update(dict(zip(values.tolist(), np.bincount(which, each).tolist(), strict=True)))
    large = sorted(uses, key=abs)
    counts = [min(int(uses[cost]), nodes) for cost in large]

    # What the smaller costs can make up for, with as much again for the number of derivations.
    spread, scale, smaller = 2 * nodes * (level.cost.max(initial=0) + small), 1.0, {}
    for cost, count, gap in zip(large, counts, _least_gaps(large, counts), strict=True):
        scale = min(scale, 2 * spread / gap) if gap else scale
        smaller[cost] = cost * scale
        spread += count * abs(smaller[cost])
    keys = np.array(sorted(smaller))
    values = np.array([smaller[cost] for cost in keys.tolist()])
    for costs in clipped:
        is_large = (np.abs(costs) > LARGE) & (costs < math.inf)
        costs[is_large] = values[keys.searchsorted(costs[is_large])]
    return clipped


def _least_gaps(costs: Sequence[float], counts: Sequence[int]) -> list[float]:
    """For each cost, how near two sums of it and the later ones can be. 0 if that is unknown."""
    gaps, sums = [0.0] * len(costs), [0]
    for place in reversed(range(len(costs))):
        whole = int(Fraction(costs[place]) * 2**40)  # which is exact for a large cost
        if len(sums) > 1 and len(sums) * counts[place] > MAX_SUMS:
            break
        sums = sorted({x + whole * times for x in sums for times in range(counts[place] + 1)})
        gaps[place] = min(b - a for a, b in pairwise(sums)) / 2**40
    return gaps
