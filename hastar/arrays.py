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
    lengths = np.asarray(lengths, np.int64)
    offsets = np.zeros(len(lengths) + 1, np.int64)
    lengths.cumsum(out=offsets[1:])
    return offsets


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The concatenation of ``range(start, start + length)`` for each start and length."""
    offsets = offsets_of(lengths)
    indices: Ints = np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])
    return indices


def cheapest(keys: Sequence[Ints], costs: Floats) -> Ints:
    """For each distinct row of the key columns, the index of its first cheapest occurrence."""
    if not len(costs):
        return np.empty(0, np.int64)
    packed = _packed(keys)
    order = np.argsort(packed, kind="stable")
    group = np.cumsum(_starts_a_run(packed[order])) - 1
    least = np.full(group[-1] + 1, np.inf)
    np.minimum.at(least, group, costs[order])
    best = np.flatnonzero(costs[order] == least[group])
    first_best = best[_starts_a_run(group[best])]
    return np.sort(order[first_best])


def _packed(keys: Sequence[Ints]) -> Ints:
    """One number for each row of the columns, which sorts faster than the rows do."""
    packed = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        low = int(key.min())
        width = int(key.max()) - low + 1
        if (int(packed.max()) + 1) * width >= 2**63:  # it would overflow, so close the gaps first
            _, packed = np.unique(packed, return_inverse=True)
        packed = packed * width + (key - low)
    return packed


def _starts_a_run(values: Ints) -> NDArray[np.bool_]:
    """Which of these values, none of them negative, differ from the one before."""
    differs: NDArray[np.bool_] = np.diff(values, prepend=-1) != 0
    return differs
