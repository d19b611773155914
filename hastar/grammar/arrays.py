"""Helpers for the columns in which grammars keep their rules."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Floats: TypeAlias = NDArray[np.float64]


def frozen_ints(values: ArrayLike) -> Ints:
    """The values as an int32 array that cannot be written to."""
    return _read_only(np.asarray(values, np.int32))


def frozen_floats(values: ArrayLike) -> Floats:
    """The values as a float64 array that cannot be written to."""
    return _read_only(np.asarray(values, np.float64))


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view


def offsets_of(lengths: ArrayLike) -> Ints:
    """Where each of some consecutive runs starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The concatenation of ``range(start, start + length)`` for each start and length."""
    offsets = offsets_of(lengths)
    indices: Ints = np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])
    return indices


def cheapest(keys: Sequence[Ints], costs: Floats) -> Ints:
    """For each distinct row of the key columns, the index of its first cheapest occurrence."""
    if not len(costs):
        return np.empty(0, np.int64)
    packed = np.zeros(len(costs), np.int64)
    for key in keys:
        low = int(key.min())
        width = int(key.max()) - low + 1
        if (int(packed.max()) + 1) * width >= 2**63:
            packed = np.unique(packed, return_inverse=True)[1]
        packed = packed * width + (key - low)
    order = np.argsort(packed, kind="stable")
    group = np.cumsum(np.diff(packed[order], prepend=-1) != 0) - 1
    least = np.full(group[-1] + 1, np.inf)
    np.minimum.at(least, group, costs[order])
    best = np.flatnonzero(costs[order] == least[group])
    return np.sort(order[best[np.diff(group[best], prepend=-1) != 0]])
