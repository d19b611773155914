"""The sum over the derivations of a hypergraph, with cycles or without, and its expected counts."""

import math
from functools import cached_property
from itertools import groupby

import numpy as np

from hastar.arrays import Floats, Ints, offsets_of
from hastar.equations import scaled_totals, total_weights
from hastar.errors import UsageError
from hastar.limits import check_limits

FAR = 1e12  # nats, beyond which an edge is as good as absent


class Sums:
    """Node 0 is the goal. Edge e leads to ``heads[e]`` from ``lengths[e]`` of the ``tails``.

    ``least`` has each node's lightest weight. Its sum is solved for as a multiple of an estimate
    that begins there, so that none underflows.

    Attributes:
        log_total: ln Σ exp(−cost) over the goal's derivations, which is infinite if that diverges.
        shares: Each edge's part of its head's sum.
    """

    def __init__(
        self, heads: Ints, lengths: Ints, tails: Ints, costs: Floats, least: Floats
    ) -> None:
        self._size, self._heads, self._tails = len(least), heads, tails
        self._owners = np.repeat(np.arange(len(heads)), lengths)
        scale = _swept(heads, lengths, tails, costs, least)
        in_bits = (scale[heads] - costs - self._over_tails(scale)).clip(-FAR, FAR) / math.log(2)
        whole = np.floor(in_bits)
        weights = np.exp2(in_bits - whole), whole.astype(int)
        mantissas, powers = scaled_totals(len(least), heads, lengths, tails, weights)
        if not (mantissas > 0).all():
            raise UsageError("the sums around a cycle diverge, or lie too far apart to solve for.")
        with np.errstate(all="ignore"):
            logs: Floats = np.log2(mantissas) + powers.astype(float)
            self.shares: Floats = np.exp2(in_bits + self._over_tails(logs) - logs[heads])
        self.log_total: float = logs.item(0) * math.log(2) - scale.item(0)

    def _over_tails(self, values: Floats) -> Floats:
        return np.bincount(self._owners, values[self._tails], len(self._heads)).astype(float)

    @cached_property
    def visits(self) -> Floats:
        """How often each node is expected in a derivation: as often as edges need it."""
        if not math.isfinite(self.log_total):
            raise UsageError("the derivations' weights sum to infinity, so they have no marginals.")
        parents, shares = self._heads[self._owners], self.shares[self._owners]
        lengths = np.append(np.ones(len(parents), int), 0)  # the last edge needs the goal once
        heads, weights = np.append(self._tails, 0), np.append(shares, 1)
        return total_weights(self._size, heads, lengths, parents, weights)

    @property
    def uses(self) -> Floats:
        """How often each edge is expected."""
        uses: Floats = self.visits[self._heads] * self.shares
        return uses


def _swept(heads: Ints, lengths: Ints, tails: Ints, costs: Floats, least: Floats) -> Floats:
    """−ln of a lower bound on each node's sum: one round of summing, from the lightest node up."""
    weights, offsets, below = least.tolist(), offsets_of(lengths).tolist(), tails.tolist()
    order = np.lexsort([-heads, least[heads]]).tolist()
    for head, edges in groupby(order, heads.item):
        check_limits()
        totals = [
            costs.item(edge) + sum(weights[x] for x in below[offsets[edge] : offsets[edge + 1]])
            for edge in edges
        ]
        best = min(totals)
        weights[head] = best - math.log(sum(math.exp(best - total) for total in totals))
    return np.array(weights, float)
