"""Every algorithm and engine equals plain CKY, and that equals enumeration."""

import math
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hastar import NoParse, Parser, testing
from tests import brute, randomly
from tests.parsers import ACTIVE_CHARTS, AGENDAS, hierarchical, score
from tests.randomly import seeds


def every_parser(hierarchy):
    yield from (Parser(hierarchy, algorithm, "python") for algorithm in AGENDAS)
    yield from (Parser(hierarchy, algorithm, "compiled") for algorithm in ("hastar", "cky"))
    yield Parser(hierarchy, levels=range(len(hierarchy)) if len(hierarchy) > 1 else None)
    yield hierarchical(hierarchy)
    if not hierarchy.grammar.closed_unaries:
        yield from (Parser(hierarchy, algorithm) for algorithm in ACTIVE_CHARTS)


@given(seeds)
def test_cky_equals_enumeration(rng):
    grammar, tokens = randomly.small_grammar(rng, general=False), randomly.sentence(rng, 3)
    best = max(map(brute.log_prob, brute.derivations(grammar, tokens)), default=-math.inf)
    assert score(Parser(grammar, "cky", "python"), tokens) == pytest.approx(best)


@given(seeds)
def test_cky_equals_the_fixed_point_on_any_grammar(rng):
    grammar, tokens = randomly.small_grammar(rng), randomly.sentence(rng, shortest=0)
    [best] = brute.best_log_probs(grammar, tokens, 1) or [-math.inf]
    assert score(Parser(grammar, "cky", "python"), tokens) == pytest.approx(best)


@given(seeds)
def test_every_algorithm_equals_cky(rng):
    grammar, tokens = randomly.small_grammar(rng), randomly.sentence(rng, 5)
    best = score(Parser(grammar, "cky", "python"), tokens)
    for parser in every_parser(randomly.hierarchy(rng, grammar)):
        assert score(parser, tokens) == pytest.approx(best, abs=1e-5), parser
        if best > -math.inf:
            brute.assert_valid(parser.parse(tokens), grammar, tokens)


@given(st.data(), st.booleans())
def test_every_algorithm_gives_a_best_tree(data, closed):
    grammar, tokens = data.draw(testing.problems(closed_unaries=closed))
    for parser in every_parser(data.draw(testing.hierarchies(grammar))):
        [result] = parser.parse_many([tokens])
        testing.assert_best(grammar, tokens, None if isinstance(result, NoParse) else result.tree)


@given(st.data(), st.booleans())
def test_priorities_never_fall_and_never_pass_the_goal(data, closed):
    grammar, tokens = data.draw(testing.problems(closed_unaries=closed).filter(lambda p: p[1]))
    cost, hierarchy = testing.chart(grammar, tokens).cost, data.draw(testing.hierarchies(grammar))
    for algorithm in AGENDAS:
        priorities = [
            step.priority for step in Parser(hierarchy, algorithm, "python").trace(tokens)
        ]
        assert all(a <= b + 1e-9 for a, b in pairwise(priorities))
        assert max(priorities, default=0) <= cost + 1e-9


@pytest.mark.parametrize("algorithm", [*AGENDAS, "cky"])
def test_the_python_engine_on_a_real_grammar(algorithm, sm2, expected):
    best, tokens = next(row for row in expected("gum-sm2.text.tsv") if len(row[1]) == 4)
    assert score(Parser(sm2, algorithm, "python"), tokens) == pytest.approx(best, abs=1e-3)
