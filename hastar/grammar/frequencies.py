"""From counts to probabilities: each rule's share of the total of its left side."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from hastar.arrays import Floats, Ints


def relative_frequencies(
    counts: Iterable[tuple[str, float]], totals: Mapping[str, float] | None = None
) -> list[float]:
    """The probability of each rule, from its left side and its count.

    ``totals`` are by left side, if the caller has them already. A total of 0 gives shares of 0.
    """
    counts = list(counts)
    if totals is None:
        totals = defaultdict(float)
        for lhs, count in counts:
            totals[lhs] += count
    return [count / (totals[lhs] or 1) for lhs, count in counts]


def relative_frequency_column(lhs: Ints, counts: Floats, unseen: Floats) -> Floats:
    """The same for columns of rules. Where a total is 0, the probabilities are ``unseen``'s."""
    totals = np.bincount(lhs, counts)[lhs]
    probs: Floats = np.divide(counts, totals, out=unseen.copy(), where=totals > 0)
    return probs
