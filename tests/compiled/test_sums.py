"""The scaled sums of dense grammars equal the wide ones, which other tests hold to brute force."""

import math

import numpy as np
import pytest
from hypothesis import given

from hastar import Grammar, Parser, Sentence
from hastar.backend import Budget
from hastar.backend.task import make_task
from hastar.compiled.spans import Spans
from hastar.compiled.sums.scaled import Scaling
from hastar.compiled.sums.weighting import Weighting
from hastar.compiled.sums.wide import WideInside
from hastar.grammar.levels import Levels
from hastar.grammar.normal import NormalForm
from tests import brute, randomly
from tests.parsers import hierarchical
from tests.randomly import seeds


def both_passes(grammar, given):
    normal = NormalForm.of(grammar)
    weighting = Weighting(normal, normal.level, Levels(normal, ()).hidden)
    task = make_task(normal, given, grammar.symbols.index(grammar.start))
    return Scaling(weighting).inside(task, Budget()), WideInside(
        weighting, task, Spans.all(task.length, Budget()), Budget()
    )


def assert_equal(scaled, wide):
    assert scaled.log_goal == pytest.approx(wide.log_goal, rel=1e-12, abs=1e-10)
    np.testing.assert_allclose(scaled.logs(), wide.logs(), rtol=1e-12, atol=1e-10)
    if math.isfinite(wide.log_goal):
        for found, expected in zip(scaled.expected(True), wide.expected(True), strict=True):
            np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-100)
        assert np.array_equal(scaled.expected(False).nodes, scaled.expected(True).nodes)


@given(seeds)
def test_on_any_small_grammar_they_equal_the_wide_sums(rng):
    grammar = randomly.subcritical(randomly.small_grammar(rng))
    given = rng.choice([Sentence(randomly.sentence(rng, 20)), randomly.lattice(rng, "aabbz")])
    assert_equal(*both_passes(grammar, given))


@given(seeds)
def test_over_many_runs_they_equal_the_wide_sums_or_decline(rng):
    spread = rng.choice([5, 30, 150, 700])
    grammar = randomly.wide_grammar(rng, rng.randint(8, 40), rng.choice([60, 1500]), spread)
    if spread <= 30:
        grammar = randomly.subcritical(grammar)
    scaled, wide = both_passes(grammar, Sentence(randomly.sentence(rng, 11)))
    if scaled or spread == 5:
        assert_equal(scaled, wide)


@given(seeds)
def test_a_dense_forest_equals_brute_force(rng):
    grammar = randomly.subcritical(randomly.small_grammar(rng))
    tokens = randomly.sentence(rng, shortest=0)
    forest = hierarchical(grammar).forest(tokens)
    assert math.exp(forest.log_inside()) == pytest.approx(brute.inside(grammar, tokens), 1e-9, 0)
    if forest:
        assert forest.marginals() == pytest.approx(Parser(grammar).forest(tokens).marginals())
        brute.assert_valid(forest.sample(1)[0], grammar, tokens)


@pytest.mark.parametrize(
    ("text", "words", "total"),
    [
        (
            "S -> Rare 'b' [1]; Rare -> 'a' Rare [1e-30] | 'a' [1];"
            "Often -> 'a' Often [0.9] | 'a' [0.1]",
            "a " * 61 + "b",
            60 * math.log(1e-30),
        ),
        ("S -> A 'y'; A -> B | 'x'; B -> A", "x y", math.inf),
    ],
)
def test_what_float64_cannot_hold_goes_to_the_wide_sums(text, words, total):
    grammar = Grammar.from_string(text)
    assert both_passes(grammar, Sentence(words))[0] is None
    assert hierarchical(grammar).forest(words).log_inside() == pytest.approx(total)
