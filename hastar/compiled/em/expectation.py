"""Runs the E-step's kernel."""

from typing import NamedTuple

import numpy as np

from hastar.arrays import Floats
from hastar.compiled.em.kernel import Nodes, expect


class Expectation(NamedTuple):
    """The result of an E-step. ``inside`` and ``outside`` have a vector for each node."""

    counts: Floats
    likelihood: float
    inside: Floats
    outside: Floats


def expectation(nodes: Nodes, probs: Floats, widest: int) -> Expectation:
    """The expected count of each parameter. No rule's matrix has over ``widest`` columns."""
    inside, outside = np.empty((2, nodes.place[-1]))
    slopes, scales = np.zeros(len(probs)), np.empty(len(nodes.rule))
    likelihood = expect(nodes, probs, inside, outside, scales, np.empty(2 * widest), slopes)
    return Expectation(slopes * probs, likelihood, inside[:-1], outside[:-1])
