"""The active charts: Earley, left-corner and bottom-up."""

import pytest

from hastar import Grammar, Parser, load_grammar
from tests import brute


@pytest.mark.parametrize("agenda", ["best-first", "depth-first", "breadth-first"])
@pytest.mark.parametrize("algorithm", ["earley", "left-corner", "bottom-up"])
def test_active_charts_in_every_order(algorithm, agenda):
    grammar = load_grammar("example")
    tokens = ["she", "saw", "the", "dog", "in", "the", "park", "with", "a", "telescope"]
    parse = Parser(grammar, algorithm, agenda=agenda).parse(tokens)
    brute.assert_valid(parse, grammar, tokens)
    assert parse.exact == (agenda == "best-first")


def test_prediction_spares_what_bottom_up_builds():
    grammar = Grammar.from_string("S -> 'x' A; A -> 'y'; Useless -> A")
    for algorithm, builds in ("earley", False), ("left-corner", False), ("bottom-up", True):
        steps = [str(step.statement) for step in Parser(grammar, algorithm).trace("x y")]
        assert "[S → 'x' • A](0,1)" in steps
        assert ("[Useless → A •](1,2)" in steps) == builds


@pytest.mark.parametrize("algorithm", ["earley", "left-corner"])
def test_a_tag_does_not_forestall_a_cheaper_phrase_that_is_predicted_late(algorithm):
    text = "S -> X A [1]; X -> 'x' [0.01]; A -> 'y' [0.1] | B [0.9]; B -> 'y' [1]"
    parse = Parser(Grammar.from_string(text, check_sums=False), algorithm).parse("x y")
    assert str(parse.tree) == "(S (X x) (A (B y)))"
