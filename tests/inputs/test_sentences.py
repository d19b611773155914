"""Tags, spans and other start symbols."""

import math

import pytest
from hypothesis import assume, given

from hastar import Grammar, NoParse, Parser, Sentence, UsageError, load_grammar
from tests import brute, randomly
from tests.parsers import AGENDAS, hierarchical, score
from tests.randomly import seeds


@given(seeds)
def test_span_constraints_filter_the_derivations(rng):
    grammar, tokens = randomly.small_grammar(rng), randomly.sentence(rng, 5, 3)
    assume(0 < brute.count(grammar, tokens) < 500)
    spans = [(i, k) for k in range(len(tokens) + 1) for i in range(k - 1)]
    given = {name: rng.sample(spans, rng.randint(0, 1)) for name in ("required", "forbidden")}

    def obeys(derivation):
        nodes = {(start, end) for _, start, end in derivation}
        return nodes.issuperset(given["required"]) and nodes.isdisjoint(given["forbidden"])

    kept = sorted(map(brute.log_prob, filter(obeys, brute.derivations(grammar, tokens))))[::-1]
    hierarchy = randomly.hierarchy(rng, grammar)
    parsers = [Parser(hierarchy, algorithm, "python") for algorithm in (*AGENDAS, "cky")]
    parsers += [Parser(hierarchy, levels=range(len(hierarchy))), hierarchical(grammar)]
    for parser in *parsers, Parser(grammar):
        assert score(parser, tokens, **given) == pytest.approx(
            max(kept, default=-math.inf), abs=1e-5
        )
    forest = parser.forest(tokens, **given)
    assert forest.count() == len(kept)
    assert math.exp(forest.log_inside()) == pytest.approx(sum(map(math.exp, kept)))
    if kept:
        found = [parse.log_prob for parse in parser.kbest(tokens, 5, **given)]
        assert found == pytest.approx(kept[:5], abs=1e-5)


def test_a_tag_stands_for_all_its_substates(berkeley):
    parser = Parser(load_grammar(berkeley))
    parse = parser.parse("zorbs barks", tags=["NN", None])
    assert str(parse.tree) == "(ROOT (S (NP (NN zorbs)) (VP (VB barks))))"
    assert math.exp(parse.log_prob) == pytest.approx(0.9 * 0.25 * 0.5 * 0.25 * 0.5)
    with pytest.raises(NoParse, match=r"no tag 'XX' \(position 1\)"):
        parser.parse("dog barks", tags="NN XX")


def test_tagged_text():
    sentence = Sentence.from_tagged("dogs/NNS bark 1/2/CD 3/4/ /")
    assert sentence.tokens == ("dogs", "bark", "1/2", "3/4", "/")
    assert sentence.tags == ("NNS", None, "CD", None, None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tags": ["A"]}, "1 tags for 2 tokens"),
        ({"required": [(1, 3)]}, r"\(1, 3\) is no span"),
        ({"required": (0, 2)}, "expected spans like"),
        ({"forbidden": [(0, 1)]}, "single token"),
        ({"start": "T"}, "no symbol T"),
    ],
)
def test_bad_constraints(options, message):
    with pytest.raises(UsageError, match=message):
        Parser(Grammar.from_string("S -> 'a' 'a'")).parse("a a", **options)


def test_a_label_as_the_start(berkeley, cli):
    parser = Parser(load_grammar(berkeley))
    parses = parser.kbest("the dog", 5, start="NP")
    assert [math.exp(parse.log_prob) for parse in parses] == pytest.approx([0.375, 0.25])
    assert str(parser.parse("dog", start="NP").tree) == "(NP (NN dog))"
    assert (
        cli("parse", "-g", berkeley, "--start", "NP", stdin="dog dog")[1]
        == "(NP (NN dog) (NN dog))\n"
    )
    assert parser.parse("the dog").tree.label == "ROOT"
