"""The compiled search for the best derivation equals plain CKY, unless it has a beam."""

import math

import pytest
from hypothesis import given, settings

from hastar import Grammar, Hierarchy, Parser
from hastar.compiled.cky import engine
from tests import randomly
from tests.parsers import score
from tests.randomly import seeds


@settings(max_examples=40)
@given(seeds)
def test_the_kernels_equal_cky_over_many_blocks(rng):
    grammar = randomly.wide_grammar(rng, rng.randint(20, 70), rng.choice([300, 4000]))
    hierarchy, tokens = randomly.hierarchy(rng, grammar), randomly.sentence(rng, 7)
    best = score(Parser(grammar, "cky", "python"), tokens)
    for options in {"algorithm": "cky"}, {}, {"levels": range(max(len(hierarchy), 2))}:
        assert score(Parser(hierarchy, **options), tokens) == pytest.approx(best, abs=1e-4)
    assert score(Parser(hierarchy, beam=3), tokens) <= best + 1e-4


@settings(max_examples=3)
@given(seeds)
def test_spans_with_more_splits_than_a_mask_has_bits(rng):
    grammar, tokens = randomly.wide_grammar(rng, 8, 40, 5), randomly.sentence(rng, 75, 70)
    best = score(Parser(grammar, "cky", "python"), tokens)
    coarse = Hierarchy(grammar, {symbol: str(int(symbol[1:]) // 2) for symbol in grammar.symbols})
    for parser in Parser(grammar), Parser(coarse, levels=[1]):
        assert score(parser, tokens) == pytest.approx(best, abs=1e-3)


def test_coarse_levels_spare_items_of_the_grammar(sm2):
    tokens = "The dog barked at the old man in the park ."
    plain = Parser(sm2, "cky").parse(tokens).stats.levels
    swept = Parser(sm2, "hastar", levels=[1, 2]).parse(tokens).stats.levels
    assert [(s.level, s.states) for s in swept] == [(0, 216), (1, 145), (2, 97)]
    assert swept[0].items < plain[0].items
    assert swept[1].contexts < swept[2].contexts


def test_a_beam_says_that_it_is_approximate():
    grammar = Grammar.from_string(
        """
        S -> Near X [0.000001] | Far X [0.999999]
        Near -> X X [1.0]
        Far -> X X [0.001] | 'y' [0.999]
        X -> 'x' [1.0]
        """
    )
    exact, narrow = Parser(grammar).parse("x x x"), Parser(grammar, beam=2).parse("x x x")
    assert (exact.exact, exact.tree.children[0].label) == (True, "Far")
    assert (narrow.exact, narrow.tree.children[0].label) == (False, "Near")


def test_a_beam_that_loses_everything_falls_back():
    grammar = Grammar.from_string("S -> A 'x' [1]; A -> 'x' 'x' [1e-9] | 'y' [0.999999999]")
    assert Parser(grammar, beam=1).parse("x x x").log_prob == pytest.approx(math.log(1e-9))


@pytest.mark.parametrize("algorithm", ["hastar", "cky"])
@pytest.mark.parametrize("name", ["sm2", "sm6"])
def test_the_benchmark_scores(name, algorithm, expected, request):
    parser = Parser(request.getfixturevalue(name), algorithm)
    scores, sentences = zip(*expected(f"gum-{name}.text.tsv"), strict=True)
    found = [parse.log_prob for parse in parser.parse_many(sentences, threads=2)]
    assert found == pytest.approx(scores, abs=1e-3)


@settings(max_examples=60)
@given(seeds)
def test_a_cap_of_any_height_keeps_the_search_exact(rng):
    grammar = randomly.wide_grammar(rng, 24, 1500, spread=rng.choice([10, 100]))
    tokens = randomly.sentence(rng, 7)
    with pytest.MonkeyPatch.context() as patch:
        margins = sorted(rng.uniform(0.1, 20) for _ in range(3))
        patch.setattr(engine, "margins", lambda length: margins)
        parser = Parser(grammar, levels=[1])
        best = score(Parser(grammar, "cky", "python"), tokens)
        assert score(parser, tokens) == pytest.approx(best, abs=1e-4)
