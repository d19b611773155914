"""Chunks for a sentence without a parse."""

import pytest

from hastar import NoParse, Parser, load_grammar


def test_partial_parses():
    parser = Parser(load_grammar("example"), partial=True)
    assert not parser.parse("we walked").partial
    parse = parser.parse("the dog zorp in the park we walked")
    assert parse.partial
    assert str(parse.tree) == (
        "(S (NP (Det the) (N dog)) zorp (PP (P in) (NP (Det the) (N park)))"
        " (S (NP we) (VP (V walked))))"
    )
    assert parse.log_prob == pytest.approx(-sum(rule.cost for rule in parse.derivation))
    assert str(parser.parse("zorp").tree) == "(S zorp)"


def test_chunks_never_stand_in_for_a_required_span():
    with pytest.raises(NoParse, match="under these constraints"):
        Parser(load_grammar("example"), partial=True).parse("we saw the dog", required=[(0, 2)])
