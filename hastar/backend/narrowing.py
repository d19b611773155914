"""Parses a large lattice exactly, by parsing only as much of it as can matter.

No rule costs less than 0. So no derivation through an arc costs less than the cheapest path through
it, where each word pays for its cheapest reading. Once a part of the lattice has a derivation that
costs no more than that bound of any arc outside it, that is a best derivation of the whole.
"""

from collections.abc import Callable

import numpy as np

from hastar.arrays import Floats
from hastar.backend.task import Task
from hastar.inputs import Lattice
from hastar.results import Parse

LARGE = 64  # nodes
FIRST_ARCS, GROWTH = 32, 2

_ROUNDING = 1e-6  # nats


def best_by_parts(task: Task, best: Callable[[Lattice], Parse | None]) -> Parse | None:
    """The best parse of a lattice's task. ``best`` gives that of a part."""
    bounds = _bounds(task)
    ascending = np.sort(bounds[bounds < np.inf])
    parse, cost, count = None, np.inf, FIRST_ARCS
    while len(ascending):
        limit = min(ascending[min(count, len(ascending)) - 1], cost) + _ROUNDING
        kept = np.flatnonzero(bounds <= limit).tolist()
        parse = best(Lattice([task.arcs[arc] for arc in kept], 0, task.length))
        cost = -parse.log_prob - task.shift if parse else np.inf
        if len(kept) == len(ascending) or cost <= ascending[len(kept)]:
            break
        count = GROWTH * len(kept)
    return parse


def _bounds(task: Task) -> Floats:
    """For each arc, the cost of the cheapest path through it."""
    costs = np.full(len(task.arcs), np.inf)
    np.minimum.at(costs, task.arc, task.costs)
    arcs = [(arc.start, arc.end, cost) for arc, cost in zip(task.arcs, costs.tolist(), strict=True)]
    before, after = [np.inf] * (task.length + 1), [np.inf] * (task.length + 1)
    before[0] = after[task.length] = 0.0
    in_order = sorted(arcs)
    for start, end, cost in in_order:
        before[end] = min(before[end], before[start] + cost)
    for start, end, cost in reversed(in_order):
        after[start] = min(after[start], cost + after[end])
    return np.array([before[start] + cost + after[end] for start, end, cost in arcs])
