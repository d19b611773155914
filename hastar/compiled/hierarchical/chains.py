"""Unary rules as chains, of which at most one applies to a span.

Closed unary rules are chains already. Open ones are replaced by the cheapest chain from each state
to each other, so that neither the coarse pass nor the search meets a cycle.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hastar.grammar.arrays import Floats, Ints, cheapest
from hastar.grammar.level import NO_STATE, Level


def closure_size(level: Level) -> int:
    """The number of states between which chains have to be found."""
    unary = level.right == NO_STATE
    return 0 if level.closed else len(np.union1d(level.parent[unary], level.left[unary]))


class Chains:
    """The chains that pass through ``allowed`` states only.

    Attributes:
        parent, child, cost: Their columns.
    """

    def __init__(self, level: Level, allowed: NDArray[np.bool_]) -> None:
        self._level = level
        rules = np.flatnonzero(level.right == NO_STATE)
        rules = rules[allowed[level.parent[rules]] & allowed[level.left[rules]]]
        self.parent: Ints = level.parent[rules]
        self.child: Ints = level.left[rules]
        self.cost: Floats = level.cost[rules]
        self._top: Ints = rules
        self._below: Ints = np.full(len(rules), -1)  # the chain under the top rule, if any
        if not level.closed:
            self._close(rules[cheapest([self.parent, self.child], self.cost)])

    def rules_of(self, chain: int) -> Iterator[int]:
        """The level's rules that make a chain, from the top."""
        while chain >= 0:
            yield self._top.item(chain)
            chain = self._below.item(chain)

    def _close(self, rules: Ints) -> None:
        """Floyd and Warshall's algorithm, on the states that have a part in these rules."""
        level = self._level
        states, (a, b) = np.unique([level.parent[rules], level.left[rules]], return_inverse=True)
        cost = np.full((len(states), len(states)), np.inf)
        top = np.zeros(cost.shape, np.int32)
        cost[a, b], top[a, b] = level.cost[rules], rules
        np.fill_diagonal(cost, -np.inf)  # no chain can improve on staying where it is
        for middle in np.intersect1d(a, b).tolist():
            above = np.flatnonzero(np.isfinite(cost[:, middle]))
            below = np.flatnonzero(np.isfinite(cost[middle]))
            through = cost[above, middle, None] + cost[middle, below]
            i, j = np.nonzero(through < cost[np.ix_(above, below)])
            cost[above[i], below[j]], top[above[i], below[j]] = through[i, j], top[above[i], middle]

        a, b = np.nonzero(np.isfinite(cost))
        self.parent, self.child, self.cost, self._top = states[a], states[b], cost[a, b], top[a, b]
        numbers = np.full(cost.shape, -1, np.int32)
        numbers[a, b] = np.arange(len(a))
        self._below = numbers[np.searchsorted(states, level.left[self._top]), b]
