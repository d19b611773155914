"""Fits a log-linear classifier over features that have names."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse, special

from hastar.arrays import Floats

FEWEST = 3  # examples that a feature needs
STEPS = 60  # of L-BFGS


class Example(NamedTuple):
    """Its likelihood is the classifier's probability of the ``label``, plus ``known``."""

    features: list[str]
    label: int
    weight: float = 1.0
    known: float = 0.0


def fit(examples: Sequence[Example], labels: int, penalty: float) -> dict[str, list[float]]:
    """For each feature its weight for each label. The penalty is on their squares."""
    uses = Counter(feature for example in examples for feature in example.features)
    names = [name for name, count in uses.items() if count >= FEWEST]
    if not names:
        return {}
    matrix = _matrix(examples, {name: number for number, name in enumerate(names)})
    right = np.arange(len(examples)), np.array([example.label for example in examples])
    weights, known = np.array([(example.weight, example.known) for example in examples]).T
    scale = (matrix.T @ weights + 10)[:, None] ** -0.5  # so that all features converge alike

    def loss(point: Floats) -> tuple[float, Floats]:
        values = point.reshape(len(names), labels) * scale
        shares = special.softmax(matrix @ values, axis=1)
        guessed = shares[right] + 1e-300
        shares[right] -= 1
        shares *= (weights * guessed / (known + guessed))[:, None]
        slope = (matrix.T @ shares + penalty * values) * scale
        return penalty / 2 * (values**2).sum() - weights @ np.log(known + guessed), slope.ravel()

    start = np.zeros(len(names) * labels)
    found = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": STEPS})
    return dict(zip(names, (found.x.reshape(len(names), labels) * scale).tolist(), strict=True))


def _matrix(examples: Sequence[Example], numbers: dict[str, int]) -> "sparse.csr_array":
    rows = [[numbers[name] for name in x.features if name in numbers] for x in examples]
    columns = np.array([number for row in rows for number in row])
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((np.ones(len(columns)), columns, starts), (len(rows), len(numbers)))
