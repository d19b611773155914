"""Abstractions for a grammar that comes without any."""

import re

import numpy as np

from hastar.arrays import Floats, Ints
from hastar.grammar.grammar import Grammar

_ANNOTATION = re.compile(r"(?<=.)(?:_[0-9]+$|[\^=|~].*|-[A-Z0-9][^-]*$)")
_DIMENSIONS = 256


def derive_abstractions(grammar: Grammar) -> list[dict[str, str]]:
    """Strip the annotations of labels such as ``NP_3``, ``NP^S`` or ``NP-SBJ``.

    Where that merges few symbols, cluster those that occur in like rules instead.
    """
    plain = {s: grammar.labels.get(s) or _ANNOTATION.sub("", s) for s in grammar.symbols}
    if len(set(plain.values())) <= 0.75 * len(plain):
        return [plain]

    paths = _bisect(_profiles(grammar))
    abstractions, names = [], list(grammar.symbols)
    for depth in _depths(deepest=max(map(len, paths))):
        coarser = [f"X{path[:depth]}" for path in paths]
        coarser[grammar.rules.symbol_numbers[grammar.start]] = "START"
        abstractions.append(dict(zip(names, coarser, strict=True)))
        names = coarser
    return abstractions


def _depths(deepest: int) -> list[int]:
    """Where to cut the tree of clusters: at every other depth above 2, and at least once."""
    finest = max(deepest - 2, 0)
    return [finest, *range(finest - 2, 2, -2)]


def _profiles(grammar: Grammar) -> Floats:
    """For each symbol, a unit vector of the children and the parents that it has, hashed."""
    rules = grammar.rules
    parents, weights = np.repeat(rules.lhs, rules.lengths), np.repeat(rules.probs, rules.lengths)
    is_first = np.arange(len(parents)) == np.repeat(rules.offsets[:-1], rules.lengths)
    is_symbol = rules.rhs >= 0
    size = len(rules.symbols) * _DIMENSIONS

    def half(owners: Ints, features: Ints, weights: Floats) -> Floats:
        counts = np.bincount(owners * _DIMENSIONS + features % _DIMENSIONS, weights, size)
        counts = counts.reshape(-1, _DIMENSIONS)
        shares: Floats = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-300)
        return np.sqrt(shares)

    below = half(parents, 2 * rules.rhs + is_first, weights)
    above = half(rules.rhs[is_symbol], (2 * parents + is_first)[is_symbol], weights[is_symbol])
    return np.hstack([below, above])


def _bisect(profiles: Floats) -> list[str]:
    """Halve the symbols along their principal axis again and again. Return each one's path."""
    paths, todo = [""] * len(profiles), [np.arange(len(profiles))]
    while todo:
        members = todo.pop()
        scores = _along_principal_axis(profiles[members])
        order = members[np.argsort(scores.round(9), kind="stable")]
        for digit, half in enumerate(np.array_split(order, 2)):
            for symbol in half:
                paths[symbol] += str(digit)
            if len(half) > 1:
                todo.append(half)
    return paths


def _along_principal_axis(points: Floats) -> Floats:
    """Each point's coordinate, by power iteration from the point farthest from the centre."""
    centred = points - points.mean(axis=0)
    farthest = centred[np.argmax((centred**2).sum(axis=1))]
    scores: Floats = centred @ farthest
    for _ in range(20):
        scores = centred @ (centred.T @ scores)
        scores /= abs(scores).max() or 1
    return scores
