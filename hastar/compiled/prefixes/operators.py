"""Sums over a grammar's rules that take and give logarithms, but multiply in plain float64.

A vector whose values lie too far apart for that is split into bands, so nothing underflows.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np

from hastar.arrays import Floats, Ints, offsets_of
from hastar.compiled.prefixes.kernel import Triples, contract, run_steps, run_steps_on_logs
from hastar.compiled.semirings import WIDE
from hastar.compiled.unary import Chains

ROOM = 700.0  # nats below 1 that float64 has


class Band(NamedTuple):
    """Values up to 1, which are to be multiplied by e to the ``scale``."""

    scale: float
    values: Floats


Vector: TypeAlias = tuple[Band, ...]
"""A weight for each state: the sum of some bands. It is empty if all are 0."""


def banded(logs: Floats, width: float) -> Vector:
    """In each band, the values that are not 0 lie within ``width`` nats."""
    bands = []
    while (scale := float(logs.max())) > -np.inf:
        is_near = logs >= scale - width
        bands.append(Band(scale, np.exp(logs - scale, where=is_near, out=np.zeros(len(logs)))))
        logs = np.where(is_near, -np.inf, logs)
    return tuple(bands)


def _logs(values: Floats, scale: float) -> Floats:
    logs: Floats = np.log(values, where=values > 0, out=np.full(len(values), -np.inf))
    return logs + scale


def band_width(logs: Floats) -> float:
    """A product has two values, a factor between bands, and one of these weights."""
    return max(float(ROOM + logs.min(initial=0) - logs.max(initial=0)) / 3, 1)


class Bilinear:
    """Binary rules, as a map from two of their states' weights to those of the third."""

    def __init__(self, size: int, first: Ints, second: Ints, target: Ints, logs: Floats) -> None:
        keys = first.astype(np.int64) * size + second
        order = np.argsort(keys, kind="stable")
        pairs, counts = np.unique(keys, return_counts=True)
        starts = np.searchsorted(pairs // size, np.arange(size + 1))
        columns = starts, pairs % size, offsets_of(counts), target[order]
        self._size, self._scale, self._width = size, logs.max(initial=0), band_width(logs)
        weights = np.exp(logs[order] - self._scale)
        self._rules = Triples._make([*(column.astype(np.uint32) for column in columns), weights])

    def __call__(self, terms: Iterable[tuple[Vector, Vector]]) -> Floats:
        """ln of the sum over these pairs of vectors."""
        bands = [(a.scale + b.scale, a.values, b.values) for x in terms for a, b in product(*x)]
        top, groups = max((scale for scale, _, _ in bands), default=0), defaultdict(list)
        for band in bands:
            groups[(top - band[0]) // self._width].append(band)
        logs, pairs = np.full(self._size, -np.inf), np.zeros(len(self._rules.second))
        for group in groups.values():
            scales, firsts, seconds = map(np.array, zip(*group, strict=True))
            sums, scale = np.zeros(self._size), scales.max()
            contract(self._rules, firsts, seconds, np.exp(scales - scale), pairs, sums)
            logs = np.logaddexp(logs, _logs(sums, scale + self._scale))
        return logs


class Linear:
    """Steps ``x[target] += weight · x[source]``, in order. If ``once``, they read the old x."""

    def __init__(self, targets: Ints, sources: Ints, logs: Floats, *, once: bool = False) -> None:
        self._states = targets.astype(np.uint32), sources.astype(np.uint32)
        with np.errstate(over="ignore"):
            self._logs, self._weights, self._once = logs.copy(), np.exp(logs), once

    @classmethod
    def closure(cls, targets: Ints, sources: Ints, logs: Floats, size: int) -> "Linear":
        """The steps that take x to x + Wx + W²x + …, where W has these links.

        They are what `hastar.compiled.unary.close` does, written out so that they can run in plain
        float64.
        """
        chains = Chains(targets, sources, size, closed=False)
        (_, states, cycles, rules, _), lu, _ = chains.closure(WIDE, WIDE.of(-logs), solved=True)
        parts, weights = [(states[:0], states[:0], logs[:0])], -WIDE.costs(rules.weights)

        def add_entries(place: int, first: int, last: int) -> None:
            assert lu is not None
            entries = -WIDE.costs(lu.values[first:last])
            parts.append((states[[place] * (last - first)], states[lu.member[first:last]], entries))

        for place, size in enumerate(cycles.tolist()):
            if lu is not None:
                for row in range(place, place + size):
                    add_entries(row, lu.starts[row], lu.diagonal[row])
                for row in reversed(range(place, place + size)):
                    add_entries(row, lu.diagonal[row] + 1, lu.starts[row + 1])
                    with np.errstate(divide="ignore"):
                        loops = np.log(np.expm1(-WIDE.costs(lu.values[lu.diagonal[[row]]])).clip(0))
                    parts.append((states[[row]], states[[row]], loops))
            leaving = slice(*rules.starts[2 * place : 2 * place + 2])
            parents = rules.parents[leaving]
            parts.append((parents, states[[place] * len(parents)], weights[leaving]))
        targets, sources, logs = map(np.concatenate, zip(*parts, strict=True))
        kept = logs > -np.inf
        return cls(targets[kept], sources[kept], logs[kept])

    def __call__(self, logs: Floats) -> Floats:
        if (scale := logs.max()) == -np.inf or not len(self._logs):
            return logs
        if logs.min(where=logs > -np.inf, initial=scale) > scale - ROOM:
            values = np.exp(logs - scale)
            read = values.copy() if self._once else values
            if run_steps(*self._states, self._weights, read, values):
                return _logs(values, scale)
        result = logs.copy()
        run_steps_on_logs(*self._states, self._logs, logs if self._once else result, result)
        return result
