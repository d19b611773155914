"""A parse that makes its rules on first use is the same value as one that was given them."""

import copy
import gc
import math
import pickle
import weakref

import pytest
from attrs import asdict, evolve
from hypothesis import given

from hastar import Grammar, NoParse, Parse, Parser, Tree, load_grammar
from hastar.pcfg.trees import Builder
from tests import randomly
from tests.randomly import seeds


@given(seeds)
def test_the_flat_tree_is_that_of_the_rules(rng):
    grammar = randomly.small_grammar(rng)
    hidden = {symbol for symbol in grammar.symbols if rng.random() < 0.3} - {grammar.start}
    labels = {symbol: rng.choice("XY") for symbol in grammar.symbols if rng.random() < 0.5}
    grammar = evolve(grammar, hidden=hidden, labels=labels)
    build, tokens = Builder(grammar.labels, grammar.hidden), randomly.sentence(rng, 4, 0)
    try:
        parses = Parser(grammar).kbest(tokens, 3, start=rng.choice(grammar.symbols))
    except NoParse:
        return
    for parse in parses:
        assert parse.tree == build(parse.tokens, parse.derivation, False)
        assert parse.annotated_tree == build(parse.tokens, parse.derivation, True)
        assert parse.log_prob == math.fsum(math.log(rule.prob) for rule in parse.derivation)


@pytest.mark.parametrize(
    "made", [copy.copy, copy.deepcopy, evolve, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_it_is_a_value(made):
    parser = Parser(load_grammar("example"))
    parse, unread = (parser.parse("we saw the dog") for _ in range(2))
    given = Parse(**{k.lstrip("_"): v for k, v in asdict(parse, recurse=False).items()})
    assert hash(unread) == hash(given)
    assert made(parser.parse("we saw the dog")) == given == unread
    assert made(parser.parse("we saw the dog")).tree == given.tree
    assert b"FlatDerivation" not in pickle.dumps(parser.parse("we saw the dog"))


def test_other_rules_give_another_tree():
    parser = Parser(load_grammar("example"))
    parse, other = parser.parse("we saw the dog"), parser.parse("we walked")
    assert evolve(parse, tokens=other.tokens, derivation=other.derivation).tree == other.tree
    with pytest.raises(AttributeError, match="no attribute 'trees'"):
        _ = parse.trees


def test_it_does_not_keep_its_parser():
    parser = Parser(load_grammar("example"))
    parse, tables = parser.parse("we walked"), weakref.ref(parser._backend(None)._engines)
    del parser
    gc.collect()
    assert tables() is None
    assert parse.derivation[0].lhs == "S"


@pytest.mark.parametrize("options", [{}, {"partial": True}, {"decoder": "max-rule"}])
def test_tokens_become_plain_strings(options):
    parser = Parser(Grammar.from_string("S -> S S [0.4] | 'a' [0.6]"), **options)
    leaves = Tree.from_string("(S (S 1=a) (S 0=a))").leaves() + ["zorp"] * ("partial" in options)
    parse = parser.parse(leaves)
    assert {type(token) for token in parse.tokens} == {str}
    assert "=" not in str(parse.tree)
