"""Tags, spans, other start symbols, lattices and partial parses."""

import math

import pytest
from hypothesis import assume, given

from hastar import Grammar, Lattice, NoParse, Parser, Sentence, UsageError, load_grammar
from hastar.inputs import Arc
from tests import brute, randomly
from tests.randomly import seeds
from tests.test_exactness import AGENDAS, score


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
    for parser in *parsers, Parser(hierarchy, levels=range(len(hierarchy))), Parser(grammar):
        assert score(parser, tokens, **given) == pytest.approx(
            max(kept, default=-math.inf), abs=1e-5
        )
    forest = parser.forest(tokens, **given)
    assert forest.count() == len(kept)
    assert math.exp(forest.log_inside()) == pytest.approx(sum(map(math.exp, kept)))
    if kept:
        found = [parse.log_prob for parse in parser.kbest(tokens, 5, **given)]
        assert found == pytest.approx(kept[:5], abs=1e-5)


def paths(lattice, node):
    if node == lattice.final:
        yield (), 0.0
    for arc in lattice.arcs:
        if arc.start == node:
            for words, log_prob in paths(lattice, arc.end):
                yield (arc.word,) * bool(arc.word) + words, arc.log_prob + log_prob


def random_lattice(rng, words):
    nodes = rng.sample(range(50), rng.randint(2, 5))
    links = [(i, k) for k in range(len(nodes)) for i in range(k)]
    arcs = [
        Arc(nodes[i], nodes[k], rng.choice(words), rng.uniform(-3, 3))
        for i, k in rng.choices(links, k=7)
    ]
    return Lattice(arcs, nodes[0], nodes[-1])


@given(seeds)
def test_a_lattice_gives_the_best_over_its_paths(rng):
    grammar, lattice = randomly.small_grammar(rng), random_lattice(rng, [*"aabbz", None])
    plain = Parser(grammar, "cky", "python")
    scores = [
        score(plain, words) + extra for words, extra in paths(lattice, lattice.initial) if words
    ]
    best = max(scores, default=-math.inf)
    for parser in Parser(grammar), plain, Parser(randomly.hierarchy(rng, grammar), "bridge"):
        assert score(parser, lattice) == pytest.approx(best, abs=1e-5)
    if best > -math.inf:
        parse = Parser(grammar).parse(lattice)
        path = max(
            extra for words, extra in paths(lattice, lattice.initial) if words == parse.tokens
        )
        assert score(plain, parse.tree.leaves()) + path == pytest.approx(best, abs=1e-5)


@given(seeds)
def test_a_lattice_sums_over_its_paths(rng):
    grammar = randomly.subcritical(randomly.small_grammar(rng))
    lattice = random_lattice(rng, "aabbz")
    every, forest = list(paths(lattice, lattice.initial)), Parser(grammar).forest(lattice)
    assert forest.count() == sum(brute.count(grammar, words) for words, _ in every)
    total = sum(brute.inside(grammar, words) * math.exp(extra) for words, extra in every)
    assert math.exp(forest.log_inside()) == pytest.approx(total)


def test_a_lattice_must_be_acyclic_with_clear_ends():
    with pytest.raises(UsageError, match="cycle"):
        Lattice([(0, 1, "a", 0), (1, 0, "a", 0)])
    with pytest.raises(UsageError, match=r"\[1, 2\] could be the final"):
        Lattice([(0, 1, "a", 0), (0, 2, "a", 0)])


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


def test_chunks_never_stand_in_for_a_required_span():
    with pytest.raises(NoParse, match="under these constraints"):
        Parser(load_grammar("example"), partial=True).parse("we saw the dog", required=[(0, 2)])


def test_a_lattice_names_its_unknown_words():
    with pytest.raises(NoParse, match="lacks 'zorp'"):
        Parser(load_grammar("example")).parse(Lattice([(0, 1, "zorp", 0)]))


def test_even_a_small_grammar_gets_a_level():
    assert len(Parser(load_grammar("example"), levels=[1]).parse("we walked").stats.levels) == 2


@pytest.mark.parametrize("algorithm", ["earley", "left-corner"])
def test_a_tag_does_not_forestall_a_cheaper_phrase_that_is_predicted_late(algorithm):
    text = "S -> X A [1]; X -> 'x' [0.01]; A -> 'y' [0.1] | B [0.9]; B -> 'y' [1]"
    parse = Parser(Grammar.from_string(text, check_sums=False), algorithm).parse("x y")
    assert str(parse.tree) == "(S (X x) (A (B y)))"
