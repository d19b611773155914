"""Rare, unknown and oddly capitalised words."""

import math
from itertools import islice, pairwise, product

import numpy as np
import pytest

from hastar import Grammar, Parser, Tree, testing, training
from hastar.grammar.casing import Casing, casings
from hastar.training.loglinear import Example, fit
from tests.parsers import AGENDAS, hierarchical

STEMS = ["".join(letters) for letters in product("bdfg", "aio", "lmn", "kp")]


@pytest.fixture(scope="module")
def grammar():
    """In a made-up language, only the endings tell which of two words is the verb."""
    trees = [
        Tree.from_string(text)
        for a, b in pairwise(STEMS)
        for text in (f"(S (D Ta) (N {a}u) (V {b}ek))", f"(S (D Ta) (V {a}it) (N {b}o))")
    ]
    named = [Tree.from_string(f"(S (D Ta) (V {x}at) (Name {x.title()}a))") for x in STEMS[:20]]
    return training.train(trees + named, 1)


def tags(grammar, sentence):
    return " ".join(x.label for x in Parser(grammar).parse(sentence).tree.subtrees() if x.is_tag)


@pytest.mark.parametrize("spelt", [str, str.upper, str.lower, str.title])
def test_endings_of_any_language_in_any_case(grammar, spelt):
    assert tags(grammar, spelt("Ta zurru wexek")) == "D N V"
    assert tags(grammar, spelt("Ta zurrit balko")) == "D V N"


def test_a_capital_inside_a_sentence_counts(grammar):
    assert tags(grammar, "Ta zurrit Wex") == "D V Name"
    assert tags(grammar, "Ta zurrit wex") == "D V N"


def test_how_a_sentence_is_written():
    first, inner = Casing.FIRST, Casing.INNER
    assert casings(["(", "She", "said", ":", "Go"]) == [first, first, inner, inner, first]
    assert set(casings(["THE", "DOG", "-LRB-", "1"])) == {Casing.BLIND}
    assert set(casings(["The", "Dogs", "of", "Rome"])) == {Casing.TITLE}


@pytest.mark.parametrize("sentence", ["TA ZURRU BALKEK", "Ta balkit Wex", "ta ? ?"])
def test_every_engine_is_exact_with_it(grammar, sentence):
    parsers = [Parser(grammar, name, engine="python") for name in [*AGENDAS, "cky"]]
    parses = [x.parse(sentence) for x in [*parsers, Parser(grammar), hierarchical(grammar)]]
    for parse in parses:
        testing.assert_best(grammar, sentence.split(), parse.tree)
        assert parse.log_prob == pytest.approx(parses[0].log_prob)
        assert parse.log_prob == pytest.approx(-sum(rule.cost for rule in parse.derivation))


def test_the_text_format_holds_it(grammar):
    assert Grammar.from_string(grammar.to_string()) == grammar


def test_inside_outside_goes_on_without_it(grammar):
    steps = list(islice(training.reestimate(grammar, ["Ta zurru wexek"]), 3))
    assert (steps[-1][0].guesser, steps[-1][1] > steps[0][1]) == (None, True)


def test_the_fit_finds_the_odds_of_the_data():
    examples = [Example(["a"], 0, 3), Example(["a"], 1), Example(["b"], 1, 2), Example(["b"], 0)]
    odds = {name: np.diff(row).item() for name, row in fit(2 * examples, 2, 1e-6).items()}
    assert odds == pytest.approx({"a": -math.log(3), "b": math.log(2)}, abs=1e-2)
