"""k-best lists, counts, sums and samples against references on the grammar as written."""

import math
import re
from collections import Counter
from itertools import islice

import numpy as np
import pytest
from attrs import evolve
from hypothesis import assume, given, settings

from hastar import Grammar, NoParse, Parser, UsageError, load_grammar
from tests import brute, randomly
from tests.parsers import hierarchical
from tests.randomly import seeds


@given(seeds)
def test_kbest(rng):
    grammar, tokens = randomly.small_grammar(rng), randomly.sentence(rng, shortest=0)
    best = brute.best_log_probs(grammar, tokens, 12)
    parser = rng.choice([Parser(grammar), Parser(grammar, engine="python"), hierarchical(grammar)])
    if not best:
        with pytest.raises(NoParse):
            parser.kbest(tokens, 12)
        return
    parses = parser.kbest(tokens, 12)
    assert [parse.log_prob for parse in parses] == pytest.approx(best, abs=1e-5)
    assert parses[0] == parser.parse(tokens)
    for parse in parses:
        brute.assert_valid(parse, grammar, tokens)
    if len(set(grammar.rules)) == len(grammar.rules):
        assert len(set(parses)) == len(parses)


@given(seeds)
def test_count_and_inside(rng):
    grammar = randomly.subcritical(randomly.small_grammar(rng))
    tokens = randomly.sentence(rng, shortest=0)
    forest, count = Parser(grammar).forest(tokens), brute.count(grammar, tokens)
    assert forest.count() == count
    assert bool(forest) == (count > 0)
    assert math.exp(forest.log_inside()) == pytest.approx(brute.inside(grammar, tokens), 1e-9, 0)


@given(seeds)
def test_marginals_equal_those_of_enumeration(rng):
    grammar, tokens = randomly.small_grammar(rng), randomly.sentence(rng)
    assume(0 < brute.count(grammar, tokens) < 500)
    total, spans = brute.inside(grammar, tokens), Counter()
    for derivation in brute.derivations(grammar, tokens):
        for rule, start, end in derivation:
            if start < end:
                spans[rule.lhs, start, end] += math.exp(brute.log_prob(derivation)) / total
    assert Parser(grammar).forest(tokens).marginals() == pytest.approx(spans)


@settings(max_examples=60)
@given(seeds)
def test_expected_counts_are_the_derivatives_of_the_inside_probability(rng):
    grammar = randomly.subcritical(randomly.small_grammar(rng))
    tokens = randomly.sentence(rng, 3, 0)
    assume(brute.count(grammar, tokens))

    def log_inside(nudge):
        rules = grammar.rules.with_probs(grammar.rules.probs * np.exp(nudge))
        return math.log(brute.inside(evolve(grammar, rules=rules), tokens))

    slopes = [(log_inside(d) - log_inside(-d)) / 2e-5 for d in 1e-5 * np.eye(len(grammar.rules))]
    assert Parser(grammar).forest(tokens).rule_counts() == pytest.approx(slopes, abs=1e-6)


@settings(max_examples=25)
@given(seeds)
def test_samples_follow_the_distribution(rng):
    grammar = randomly.subcritical(randomly.small_grammar(rng))
    tokens = randomly.sentence(rng, 3)
    assume(brute.count(grammar, tokens) > 1 and len(set(grammar.rules)) == len(grammar.rules))
    parser = Parser(grammar)
    forest = parser.forest(tokens)
    samples = forest.sample(300, seed=1)
    assert samples[:9] == forest.sample(9, seed=1)
    brute.assert_valid(samples[0], grammar, tokens)
    for parse in parser.kbest(tokens, 3):
        prob = math.exp(parse.log_prob - forest.log_inside())
        assert samples.count(parse) / 300 == pytest.approx(prob, abs=0.12)


def test_a_critical_grammar_converges():
    grammar = Grammar.from_string("S -> A 'x' [1]; A -> A A [0.5] | [0.5]")
    assert Parser(grammar).forest("x").log_inside() == pytest.approx(0, abs=1e-6)


def test_a_sum_may_diverge_but_only_where_it_is_used():
    grammar = Grammar.from_string("S -> A 'y' | 'x' 'x'; A -> B | 'x'; B -> A")
    assert Parser(grammar).forest("x x").marginals() == {("S", 0, 2): 1}
    forest = Parser(grammar).forest("x y")
    assert (forest.count(), forest.log_inside()) == (math.inf, math.inf)
    with pytest.raises(UsageError, match="sum to infinity"):
        forest.sample(1)


def test_an_unlikely_item_survives_beside_a_likely_one():
    grammar = Grammar.from_string(
        "S -> Rare 'b' [1]; Rare -> 'a' Rare [1e-30] | 'a' [1];Often -> 'a' Often [0.9] | 'a' [0.1]"
    )
    forest = Parser(grammar).forest(["a"] * 61 + ["b"])
    assert forest.log_inside() == pytest.approx(60 * math.log(1e-30))
    assert forest.marginals()["Rare", 0, 61] == pytest.approx(1)


def test_counts_are_exact_beyond_floats():
    forest = Parser(Grammar.from_string("S -> S S | 'a'")).forest(["a"] * 81)
    assert forest.count() == math.comb(160, 80) // 81


def test_an_empty_forest_says_why():
    forest = Parser(Grammar.from_string("S -> 'a'")).forest("b")
    assert (bool(forest), forest.count(), forest.log_inside()) == (False, 0, -math.inf)
    with pytest.raises(NoParse, match="'b' at position 0"):
        forest.marginals()


def test_an_endless_list_of_ties_is_lazy():
    ranked = Parser(Grammar.from_string("S -> S | 'x'")).ranked("x")
    assert [len(parse.derivation) for parse in islice(ranked, 4)] == [1, 2, 3, 4]


def test_attachment_has_two_readings():
    grammar = Grammar.from_string(
        """
        S -> NP VP [1.0]
        NP -> DET N [0.7] | NP PP [0.3]
        PP -> P NP [1.0]
        VP -> V NP [0.6] | VP PP [0.4]
        DET -> 'Die' [1] | 'das' [1] | 'dem' [1]
        N -> 'Frau' [1] | 'Kind' [1] | 'Fernglas' [1]
        V -> 'sieht'
        P -> 'mit'
        """,
        check_sums=False,
    )
    verb, noun = Parser(grammar).kbest("Die Frau sieht das Kind mit dem Fernglas", 5)
    assert [math.exp(p.log_prob) for p in (verb, noun)] == pytest.approx([0.08232, 0.06174])
    assert ("VP", 2, 5) in verb.tree.spans()
    assert ("NP", 3, 8) in noun.tree.spans()


@pytest.mark.parametrize(("name", "size"), [("atis", 98), ("commandtalk", 162)])
def test_published_counts(name, size, data):
    parser = Parser(load_grammar(data / "nltk" / f"{name}.cfg"))
    text = (data / "nltk" / f"{name}_sentences.txt").read_text(encoding="latin-1")
    rows = re.findall(r"^(\d+) *: *(.*)", text, re.MULTILINE)
    assert len(rows) == size
    assert [parser.forest(words).count() for _, words in rows] == [int(n) for n, _ in rows]


def test_kbest_on_the_large_grammar(sm6, expected):
    best, tokens = expected("gum-sm6.text.tsv")[3]
    parses = Parser(sm6).kbest(tokens, 100)
    assert len(set(parses)) == 100
    assert parses[0].log_prob == pytest.approx(best, abs=1e-3)
    total = np.logaddexp.reduce([parse.log_prob for parse in parses])
    assert total < Parser(sm6).forest(tokens).log_inside()
