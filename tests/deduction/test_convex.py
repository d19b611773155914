"""The example of convex outlines, against a look at every outline."""

import runpy
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from hastar import deduction

convex = SimpleNamespace(**runpy.run_path(Path(__file__).parents[2] / "docs" / "convex.py"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(5))
def test_the_outline_is_the_best_convex_one(seed):
    costs = np.random.default_rng(seed).random((6, 4, 4))
    places = convex.corners(np.zeros((9, 9)), 6, 4)

    def turns_left(radii):
        sides = np.diff(places[range(6), radii][[*range(6), 0, 1]])
        return all((sides[1:] * sides[:-1].conj()).imag > -1e-9)

    def cost(radii):
        return costs[range(6), radii, np.roll(radii, -1)].sum()

    best = min(filter(turns_left, map(list, product(range(4), repeat=6))), key=cost)
    levels = convex.hierarchy(costs)
    deduction.check_abstraction(*levels, convex.halve)
    goal = deduction.hastar(levels, [convex.halve]).run()
    assert convex.radii_of(deduction.derivation(goal)) == best
    assert goal.weight == pytest.approx(cost(best))
