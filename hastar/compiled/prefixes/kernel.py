"""The loops over a grammar's rules, for one span or one position at a time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.arrays import Floats
from hastar.compiled.compiler import kernel

Unsigned = NDArray[np.uint32]

SMALLEST, LARGEST = 1e-300, 1e300


class Triples(NamedTuple):
    """Rules as ``(first, second) → target``, grouped by their pairs, and those by their firsts."""

    pair_starts: Unsigned
    second: Unsigned
    rule_starts: Unsigned
    target: Unsigned
    weights: Floats


@kernel
def contract(
    rules: Triples, firsts: Floats, seconds: Floats, factors: Floats, pairs: Floats, sums: Floats
) -> None:
    """sums[target] += weight · Σₜ factors[t] · firsts[t, first] · seconds[t, second]

    ``pairs`` is room for the inner sums. It must be 0, and is so again afterwards.
    """
    for first in range(len(sums)):
        low, high, has_any = rules.pair_starts[first], rules.pair_starts[first + 1], False
        for term in range(len(factors) if low < high else 0):
            value = firsts[term, first] * factors[term]
            if value:
                has_any, others = True, seconds[term]
                for pair in range(np.uintp(low), np.uintp(high)):
                    pairs[pair] += value * others[rules.second[pair]]
        for pair in range(np.uintp(low), np.uintp(high if has_any else low)):
            both, pairs[pair] = pairs[pair], 0
            if both:
                for rule in range(rules.rule_starts[pair], rules.rule_starts[pair + 1]):
                    sums[rules.target[rule]] += both * rules.weights[rule]


@kernel
def run_steps(
    targets: Unsigned, sources: Unsigned, weights: Floats, read: Floats, values: Floats
) -> bool:
    """values[target] += weight · read[source]. Returns whether float64 was enough."""
    fits, last, total = True, -1, 0.0
    for step in range(len(weights)):
        target, source = targets[step], read[sources[step]]
        if target != last:  # else its value is at hand, which spares waiting for the last store
            last, total = target, values[target]
        product = source * weights[step]
        values[target] = total = total + product
        fits &= (source == 0) | ((product > SMALLEST) & (product < LARGEST))
    return fits


@kernel
def run_steps_on_logs(
    targets: Unsigned, sources: Unsigned, weights: Floats, read: Floats, values: Floats
) -> None:
    """The same, where all numbers are logarithms."""
    for step in range(len(weights)):
        old, new = values[targets[step]], read[sources[step]] + weights[step]
        if new > -math.inf:
            values[targets[step]] = max(old, new) + math.log1p(math.exp(-abs(old - new)))
