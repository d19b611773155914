"""Abstractions for a grammar that comes without any."""

import re

import numpy as np

from hastar.grammar.arrays import Floats, Ints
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
    deepest = max(map(len, paths))
    for depth in range(deepest - 2, 2, -2) or [max(deepest - 2, 0)]:
        coarser = [f"X{path[:depth]}" for path in paths]
        coarser[grammar.rules.symbol_numbers[grammar.start]] = "START"
        abstractions.append(dict(zip(names, coarser, strict=True)))
        names = coarser
    return abstractions


def _profiles(grammar: Grammar) -> Floats:
    """For each symbol, a unit vector of the children and the parents that it has, hashed."""
    rules = grammar.rules
    parents, weights = np.repeat(rules.lhs, rules.lengths), np.repeat(rules.probs, rules.lengths)
    is_first = np.arange(len(parents)) == np.repeat(rules.offsets[:-1], rules.lengths)
    symbols, size = rules.rhs >= 0, len(rules.symbols) * _DIMENSIONS

    def half(owners: Ints, features: Ints, weights: Floats) -> Floats:
        counts = np.bincount(owners * _DIMENSIONS + features % _DIMENSIONS, weights, size)
        counts = counts.reshape(-1, _DIMENSIONS)
        shares: Floats = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-300)
        return np.sqrt(shares)

    below = half(parents, 2 * rules.rhs + is_first, weights)
    above = half(rules.rhs[symbols], (2 * parents + is_first)[symbols], weights[symbols])
    return np.hstack([below, above])


def _bisect(profiles: Floats) -> list[str]:
    """Halve the symbols along their principal axis again and again. Return each one's path."""
    paths, todo = [""] * len(profiles), [np.arange(len(profiles))]
    while todo:
        members = todo.pop()
        centred = profiles[members] - profiles[members].mean(axis=0)
        scores = centred @ centred[np.argmax((centred**2).sum(axis=1))]
        for _ in range(20):  # power iteration
            scores = centred @ (centred.T @ scores)
            scores /= abs(scores).max() or 1
        order = members[np.argsort(scores.round(9), kind="stable")]
        for digit, half in enumerate(np.array_split(order, 2)):
            for symbol in half:
                paths[symbol] += str(digit)
            todo += [half] if len(half) > 1 else []
    return paths
