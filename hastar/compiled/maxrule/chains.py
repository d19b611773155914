"""The sums over a level's chains of unary rules, each of which then counts as one rule."""

import math
from collections.abc import Iterator
from heapq import heappop, heappush

import numpy as np

from hastar.arrays import Floats, Ints
from hastar.grammar.level import NO_STATE, Level

MAX_PATHS = 8  # of unary rules between two groups, not counting those that reach something new

Path = tuple[int, ...]


class Diverges(Exception):
    """The sum over a level's unary chains is infinite."""


class Unary:
    """A level's unary rules, as a matrix of ``steps`` between the ``states`` that have any."""

    def __init__(self, level: Level) -> None:
        unary, self._closed = level.right == NO_STATE, level.closed
        self.states, ends = np.unique([level.parent[unary], level.left[unary]], return_inverse=True)
        self.steps = np.zeros((len(self.states), len(self.states)))
        np.add.at(self.steps, tuple(ends.reshape(2, -1)), np.exp(-level.cost[unary]))

    def rules(self, matrix: Floats) -> tuple[Ints, Ints, Floats]:
        """The parent, child and probability of each entry."""
        a, b = np.nonzero(matrix)
        return self.states[a], self.states[b], matrix[a, b]

    def chains(self) -> Floats:
        """The sums over all chains of one or more rules."""
        steps = self.steps
        if self._closed:
            return steps
        inner = steps.any(axis=0) & steps.any(axis=1)  # the states that can be in the middle
        power, middles = steps[np.ix_(inner, inner)], np.eye(inner.sum())
        with np.errstate(all="ignore"):
            for _ in range(40):  # each round doubles the length of the chains that are summed
                middles, power = middles + power @ middles, power @ power
                power[power < 1e-100] = 0
                if not power.any():
                    chains: Floats = steps + steps[:, inner] @ middles @ steps[inner]
                    return chains
        raise Diverges

    def paths(self, group: Ints) -> Iterator[tuple[Path, Ints, Ints, Floats]]:
        """`chains`, split by the groups in their middle. Each comes with its `rules`.

        Between two groups, the likeliest paths are told apart, and any other that passes a new
        group or joins new substates. The last of them stands for the rest too.
        """
        groups, chains = group[self.states], self.chains()
        members = {x: np.flatnonzero(groups == x) for x in np.unique(groups).tolist()}
        queue = [(0.0, (x,), np.eye(len(members[x]))) for x in members]
        found: dict[tuple[int, int], dict[Path, Floats]] = {}
        while queue:
            _, path, block = heappop(queue)
            if len(path) > 1:
                known, middle = found.setdefault((path[0], path[-1]), {}), path[1:-1]
                if len(known) >= MAX_PATHS and not _adds_to(known, middle, block):
                    continue
                known[middle] = block
            further = block @ self.steps[members[path[-1]]]
            for child in np.unique(groups[further.any(axis=0)]).tolist():
                below = further[:, members[child]]
                heappush(queue, (-math.log(below.max()), (*path, child), below))
        for (top, bottom), known in found.items():
            if len(known) >= MAX_PATHS:
                rest = chains[np.ix_(members[top], members[bottom])] - sum(known.values())
                known[next(reversed(known))] += rest.clip(0)
            for middle, block in known.items():
                a, b = np.nonzero(block)
                ends = self.states[members[top][a]], self.states[members[bottom][b]]
                yield middle, *ends, block[a, b]


def _adds_to(known: dict[Path, Floats], middle: Path, block: Floats) -> bool:
    """Whether a path passes a group, or joins substates, that the known ones do not."""
    return bool(set(middle).difference(*known) or np.any(block[sum(known.values()) == 0]))
