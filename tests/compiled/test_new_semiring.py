"""How to add a semiring: max-min, for the derivation whose weakest rule is the strongest."""

import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given

from hastar import Sentence
from hastar.backend import Budget
from hastar.backend.task import make_task
from hastar.compiled.dense_chart import DenseChart
from hastar.compiled.semirings import Semiring
from hastar.compiled.simd import maximum, minimum
from hastar.compiled.sparse_chart import SparseChart
from hastar.compiled.tables import Tables, Weighted
from hastar.grammar.normal import NormalForm
from tests import brute, randomly
from tests.randomly import seeds


class MaxMin(Semiring):
    """A derivation weighs as much as its least probable rule, and the heaviest counts."""

    idempotent = True  # so unary cycles need no `star`

    # These two get NumPy arrays.
    def of(self, costs):
        return np.exp(-costs)

    def costs(self, values):
        with np.errstate(divide="ignore"):
            return -np.log(values)

    # These two are traced into the kernels, so they are written with `hastar.compiled.simd`.
    def plus(self, a, b):
        return maximum(a, b)

    def times(self, a, b):
        return minimum(a, b)

    lanes = 8  # which only the dense layout needs


MAX_MIN = MaxMin(zero=np.float64(0), one=np.float64(1))  # their type is that of the chart


def by_chart(layout, grammar, tokens, bans):
    normal = NormalForm.of(grammar)
    weighted = Weighted(Tables(normal, normal.level), MAX_MIN, normal.level.cost)
    sentence = Sentence(tokens, span_scores=dict.fromkeys(bans, -math.inf))
    task = make_task(normal, sentence, goal=grammar.symbols.index(grammar.start))
    if layout == "dense":
        return math.exp(-DenseChart(weighted, [task], Budget()).cost)
    return SparseChart(weighted, task, Budget()).value()


def by_brute_force(grammar, tokens, bans):
    """Raise each item to the best that its rules and children allow, until none rises."""
    ways = {item: x for item, x in brute.edges(grammar, tokens).items() if item[:3] not in bans}
    old, new = None, {}
    while new != old:
        old, new = new, dict.fromkeys(ways, 0)
        for item in ways:
            for rule, children in ways[item]:
                weakest = min([rule.prob, *(old.get(child, 0) for child in children)])
                new[item] = max(new[item], weakest)
    return new.get(brute.goal(grammar, tokens), 0)


@pytest.mark.parametrize("layout", ["sparse", "dense"])
@given(rng=seeds)
def test_max_min_agrees_with_brute_force(layout, rng):
    # No empty rules: the normal form adds their costs to other rules', and adding is not this ⊗.
    grammar, tokens = randomly.small_grammar(rng, general=False), randomly.sentence(rng, 5)
    spans = list(combinations(range(len(tokens) + 1), 2))
    bans = {(rng.choice(grammar.symbols), *rng.choice(spans)) for _ in range(rng.randint(0, 3))}
    expected = by_brute_force(grammar, tokens, bans)
    assert by_chart(layout, grammar, tokens, bans) == pytest.approx(expected, rel=1e-12)
