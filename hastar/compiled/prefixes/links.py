"""Weighted links between states: sparse matrices, in logarithms."""

from typing import NamedTuple

import numpy as np

from hastar.arrays import Floats, Ints, offsets_of, ranges


class Links(NamedTuple):
    targets: Ints
    sources: Ints
    logs: Floats

    def reversed(self) -> "Links":
        return Links(self.sources, self.targets, self.logs)

    def beside(self, other: "Links") -> "Links":
        """The links of both."""
        return Links._make(np.append(*columns) for columns in zip(self, other, strict=True))

    def merged(self, size: int) -> "Links":
        """One link for each pair of states, of which there are ``size``."""
        keys = self.targets.astype(np.int64) * size + self.sources
        order = np.argsort(keys, kind="stable")
        pairs, starts = np.unique(keys[order], return_index=True)
        return Links(pairs // size, pairs % size, sums_of_runs(self.logs[order], starts))

    def then(self, other: "Links", size: int) -> "Links":
        """A link for each of these that one of the other's continues."""
        order = np.argsort(other.sources, kind="stable")
        counts = np.bincount(other.sources, minlength=size)
        repeats = counts[self.targets]
        later = order[ranges(offsets_of(counts)[self.targets], repeats)]
        logs = self.logs.repeat(repeats) + other.logs[later]
        return Links(other.targets[later], self.sources.repeat(repeats), logs)


def sums_of_runs(logs: Floats, starts: Ints) -> Floats:
    """ln of the sum of each run, none of which is empty."""
    if not len(logs):
        return logs
    tops = np.nan_to_num(np.maximum.reduceat(logs, starts), neginf=0)
    shares = np.exp(logs - tops.repeat(np.diff(starts, append=len(logs))))
    with np.errstate(divide="ignore"):
        sums: Floats = np.log(np.add.reduceat(shares, starts)) + tops
    return sums
