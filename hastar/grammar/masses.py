"""The best derivation and the sum of all, for each symbol of some rules, whatever the words."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from hastar.arrays import Floats, Ints, offsets_of, ranges
from hastar.equations import total_weights
from hastar.limits import check_limits

DIVERGES = (
    "the weights of all sentences sum to infinity, so they make no distribution. "
    "Rescale them with Grammar.normalized(), or --normalize."
)


@frozen(eq=False)
class Edges:
    """Edge e leads to ``heads[e]`` from ``lengths[e]`` of the ``tails``, all less than ``size``."""

    size: int
    heads: Ints
    lengths: Ints
    tails: Ints

    def over_tails(self, values: Floats) -> Floats:
        """For each edge, the sum of its tails' values."""
        owners = np.repeat(np.arange(len(self.heads)), self.lengths)
        return np.bincount(owners, values[self.tails], len(self.heads)).astype(float)

    def where(self, kept: NDArray[np.bool_]) -> "Edges":
        """Some of the edges."""
        tails = self.tails[np.repeat(kept, self.lengths)]
        return Edges(self.size, self.heads[kept], self.lengths[kept], tails)

    def least(self, costs: Floats) -> Floats:
        """The cost of each symbol's cheapest derivation. An edge is tried when a tail gains."""
        offsets, uses = offsets_of(self.lengths), np.bincount(self.tails, minlength=self.size)
        owners = np.repeat(np.arange(len(self.heads)), self.lengths)
        users, firsts = owners[np.argsort(self.tails, kind="stable")], offsets_of(uses)
        least, edges = np.full(self.size, np.inf), np.flatnonzero(self.lengths == 0)
        while len(edges):
            check_limits()
            heads, lengths = self.heads[edges], self.lengths[edges]
            below = Edges(self.size, heads, lengths, self.tails[ranges(offsets[edges], lengths)])
            offers = costs[edges] + below.over_tails(least)
            better = offers < least[heads]
            np.minimum.at(least, heads[better], offers[better])
            gained = np.unique(heads[better])
            edges = _distinct(users[ranges(firsts[gained], uses[gained])], len(self.heads))
        return least

    def log_masses(self, logs: Floats) -> Floats:
        """ln of the sum over each symbol's derivations, given that of each edge's weight."""
        least = self.least(np.maximum(-logs, 0))  # against which no sum underflows
        below = self.over_tails(least)
        usable = (below < np.inf) & (logs > -np.inf)
        edges = self.where(usable)
        weights = np.exp(np.maximum(logs[usable] - below[usable] + least[edges.heads], -700))
        totals = total_weights(self.size, edges.heads, edges.lengths, edges.tails, weights)
        with np.errstate(divide="ignore"):
            masses: Floats = np.log(totals) - least
        return masses


def _distinct(numbers: Ints, size: int) -> Ints:
    if 50 * len(numbers) < size:
        return np.unique(numbers)
    return np.flatnonzero(np.bincount(numbers, minlength=size))
