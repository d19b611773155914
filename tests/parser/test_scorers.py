"""A parser with a scorer, against plain CKY and the enumeration of all derivations."""

import math
import pickle
from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given, settings

from hastar import Grammar, Lattice, NoParse, Parser, Sentence, SpanTable, UsageError, load_grammar
from hastar.inputs import TagTable
from tests import randomly
from tests.parsers import ACTIVE_CHARTS, LAYOUTS, laid_out
from tests.randomly import seeds
from tests.scores import AMBIGUOUS, problem, total, unless_a_cycle_gains


def random_scorer(rng, grammar):
    """The scores of a sentence depend on its length alone."""
    seed, symbols, as_table = rng.getrandbits(32), grammar.symbols, rng.random() < 0.7

    def scores(length):
        draw = np.random.default_rng([seed, length]).uniform
        tags = TagTable(symbols, draw(-3, 3, (length, len(symbols))))
        spans = SpanTable(symbols, draw(-4, 0.5, (length + 1, length + 1, len(symbols))))
        return tags if as_table else list(map(dict, tags)), spans

    return lambda sentences: [scores(len(tokens)) for tokens in sentences]


def as_dicts(tags, table):
    spans = combinations(range(table.length + 1), 2)
    cells = {
        (x, *span): table.scores[span][k] for span in spans for k, x in enumerate(table.labels)
    }
    return {"tag_scores": list(map(dict, tags)), "span_scores": cells}


def scored_problem(rng):
    """With each derivation's score and log probability, best first."""
    grammar, tokens, users, every = problem(rng)
    scorer = random_scorer(rng, grammar)
    own = as_dicts(*scorer([tokens])[0])
    nothing = {"tag_scores": [None] * len(tokens), "span_scores": {}}
    every = [(x + total(steps, **own) - total(steps, **nothing), x) for x, steps in every]
    every = sorted((pair for pair in every if pair[0] > -math.inf), reverse=True)
    assume(every)
    return grammar, tokens, users, scorer, every


@given(seeds)
def test_each_chart_finds_the_best_sum_and_tells_its_parts_apart(rng):
    grammar, tokens, users, scorer, every = scored_problem(rng)
    parsers = [laid_out(layout, grammar, scorer=scorer) for layout in LAYOUTS]
    parsers += [Parser(grammar, name, "python", scorer=scorer) for name in ("cky", "hastar")]
    for parser in parsers:
        parse = unless_a_cycle_gains(parser.parse, tokens, **users)
        assert parse.score == pytest.approx(every[0][0], abs=1e-4)
        assert (parse.score, parse.log_prob) in [pytest.approx(pair) for pair in every]


@settings(max_examples=40)
@given(seeds)
def test_kbest_and_forests(rng):
    grammar, tokens, users, scorer, every = scored_problem(rng)
    parser = Parser(grammar, scorer=scorer)
    parses = unless_a_cycle_gains(parser.kbest, tokens, 5, **users)
    assert [x.score for x in parses] == pytest.approx([x for x, _ in every[:5]], abs=1e-4)
    forest = parser.forest(tokens, **users)
    whole = unless_a_cycle_gains(forest.log_inside)
    assert whole == pytest.approx(math.log(sum(math.exp(x) for x, _ in every)))
    [sample] = forest.sample(1, seed=0)
    assert (sample.score, sample.log_prob) in [pytest.approx(pair) for pair in every]


@settings(max_examples=30)
@given(seeds)
def test_batches_and_threads_change_nothing(rng):
    grammar = randomly.small_grammar(rng, general=False)
    scorer = random_scorer(rng, grammar)
    parser, cky = laid_out("bytes", grammar, scorer=scorer), Parser(grammar, "cky", "python")
    inputs = [randomly.sentence(rng, 7) for _ in range(8)]
    found = unless_a_cycle_gains(list, parser.parse_many(inputs, rng.choice([1, 2])))
    plain = [Sentence(x, **as_dicts(*scorer([x])[0])) for x in inputs]
    wanted = [
        getattr(x, "log_prob", None) for x in unless_a_cycle_gains(list, cky.parse_many(plain))
    ]
    assert [getattr(x, "score", None) for x in found] == pytest.approx(wanted, abs=1e-4)


def likes_long_objects(sentences):
    for tokens in sentences:
        scores = np.zeros((len(tokens) + 1, len(tokens) + 1, 2))
        scores[2:3, -1, 0] = 9
        yield None, SpanTable(["NP", "NOT-IN-THE-GRAMMAR"], scores)


def test_it_decides_beside_the_constraints_of_the_user():
    parser = Parser(load_grammar("example"), scorer=likes_long_objects)
    plain, parse = Parser(parser.grammar).kbest(AMBIGUOUS, 2), parser.parse(AMBIGUOUS)
    assert (parse.tree, parse.log_prob) == (plain[1].tree, plain[1].log_prob)
    assert (parse.score, plain[1].score) == (pytest.approx(parse.log_prob + 9), parse.log_prob)
    assert parser.parse(AMBIGUOUS, forbidden=[(2, 7)]) == plain[0]
    assert parser.parse(AMBIGUOUS, required=[(1, 4)]) == plain[0]
    assert pickle.loads(pickle.dumps(parser)).parse(AMBIGUOUS) == parse
    assert pickle.loads(pickle.dumps(parse)).score == parse.score


def test_a_lattice_and_a_prefix_do_without_it():
    plain = Parser(load_grammar("example"))
    parser = Parser(plain.grammar, scorer=likes_long_objects)
    lattice = Lattice([(i, i + 1, word) for i, word in enumerate(AMBIGUOUS.split())])
    assert next(parser.parse_many([lattice, AMBIGUOUS])) == plain.parse(lattice)
    assert parser.prefix_log_probs(AMBIGUOUS) == plain.prefix_log_probs(AMBIGUOUS)


@pytest.mark.parametrize("decoder", ["viterbi", "max-rule"])
@pytest.mark.parametrize(
    "users", [{}, {"tag_scores": [None, {"NN": 2}, None]}, {"tags": "DT NN VB"}]
)
def test_log_prob_is_as_without_it(berkeley, decoder, users):
    tags = TagTable(["DT", "NN", "VB"], np.full((3, 3), -1))
    scores = tags, SpanTable(["NP", "VB"], np.full((4, 4, 2), 0.25))
    plain = Parser(load_grammar(berkeley), decoder=decoder).parse("the dog barks", **users)
    parser = Parser(load_grammar(berkeley), decoder=decoder, scorer=lambda _: [scores])
    parse = parser.parse("the dog barks", **users)
    assert (parse.log_prob, parse.score) == pytest.approx((plain.log_prob, plain.log_prob - 2.5))


def test_the_root_of_a_partial_parse_is_scored():
    grammar = Grammar.from_string("S -> A A; A -> 'a' [0.5] | 'b' [0.5]")
    table = SpanTable(["S"], np.full((2, 2, 1), 3))
    parser = Parser(grammar, partial=True, scorer=lambda _: [(None, table)])
    parse = parser.parse("a", span_scores={("S", 0, 1): 1})
    assert (parse.log_prob, parse.score) == pytest.approx((1 - math.log(2), 4 - math.log(2)))


def test_a_tag_from_the_user_outranks_its_ban():
    grammar = Grammar.from_string("S -> A [0.5] | B [0.5]; A -> 'a'; B -> 'b'")
    parser = Parser(grammar, scorer=lambda _: [([{"B": -1}], None)])
    assert [str(parser.parse("a", tags=x).tree) for x in (None, "A")] == ["(S (B a))", "(S (A a))"]


def flat(*tags):
    return lambda sentences: [
        (TagTable(tags, np.zeros((len(x), len(tags)))), None) for x in sentences
    ]


def test_a_scorer_of_zeros_changes_nothing_that_the_user_says():
    grammar = Grammar.from_string(
        "S -> A B [0.5] | -LRB- B [0.5]; A -> 'a'; -LRB- -> 'a'; B -> 'b'"
    )
    plain, parser = (
        Parser(grammar, partial=True, scorer=x) for x in (None, flat("A", "-LRB-", "B"))
    )
    for options in {"tag_scores": [{"(": 0, "A": -9}, None]}, {"tags": ["NOUN", None]}:
        assert parser.parse("a b", **options).tree == plain.parse("a b", **options).tree


def test_a_failure_blames_no_constraint():
    parser = Parser(Grammar.from_string("S -> A B; A -> 'a'; B -> 'b'"), scorer=flat("A", "B"))
    with pytest.raises(NoParse, match=r"start symbol S\. .*Expected there: 'b'"):
        parser.parse("a a")


@pytest.mark.parametrize("decoder", ["viterbi", "max-rule"])
def test_a_huge_score_leaves_log_prob_whole(decoder):
    scores = [({"A": 1e30},) * 2, SpanTable(["S"], np.full((3, 3, 1), -1e30))]
    grammar = Grammar.from_string("S -> A A; A -> 'a' [0.5] | 'b' [0.5]")
    parser = Parser(grammar, decoder=decoder, scorer=lambda _: [scores])
    parse = parser.parse("a b", span_scores={("S", 0, 2): 7}, tag_scores=[{"A": 1}, None])
    assert parse.log_prob == pytest.approx(8 + math.log(0.25))


def test_it_gets_batches_and_no_input_that_is_refused():
    calls = []

    def scorer(sentences):
        calls.append(sentences)
        return [(None, None)] * len(sentences)

    parser = Parser(Grammar.from_string("S -> 'a' 'b'"), "knuth", scorer=scorer, max_length=2)
    results = parser.parse_many(["a b", "", "a b c", "b a"])
    assert [isinstance(x, NoParse) for x in results] == [False, True, True, True]
    assert calls == [[["a", "b"], ["b", "a"]]]
    with pytest.raises(NoParse, match="max_memory"):
        Parser(parser.grammar, scorer=scorer, max_length=None).parse(["a"] * 5000)
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("results", "message"),
    [
        (None, "a result for each of 1 sentences, got None"),
        ([], "a result for each of 1 sentences"),
        ([SpanTable(["S"], np.zeros((2, 2, 1)))], "on 'a': expected a pair"),
        ([(None, np.zeros((2, 2, 1)))], "expected a SpanTable or None"),
        ([(None, SpanTable(["S"], np.zeros((3, 3, 1))))], "the spans of 2 tokens for 1"),
        ([(None, SpanTable(["S"], np.zeros((1, 1, 1))))], "the spans of 0 tokens for 1"),
        ([([{"S": 0}] * 2, None)], "the tags of 2 tokens for 1"),
        ([([], None)], "the tags of 0 tokens for 1"),
        ([([{"S": math.nan}], None)], "the score of 'S' is nan"),
        ([(None, SpanTable(["X"], np.zeros((2, 2, 1))))], "scorer's spans: .* no label X"),
    ],
)
def test_a_faulty_scorer_is_named(results, message):
    with pytest.raises(UsageError, match=message):
        Parser(Grammar.from_string("S -> 'a'"), scorer=lambda _: results).parse("a")


def test_what_cannot_take_a_scorer_says_so():
    for algorithm in ACTIVE_CHARTS:
        with pytest.raises(UsageError, match="no active chart"):
            Parser(load_grammar("example"), algorithm, scorer=likes_long_objects)
    with pytest.raises(UsageError, match="a function of token lists"):
        Parser(load_grammar("example"), scorer="english")


def test_a_tag_table():
    table = TagTable(["V", "N"], [[0, -1], [-math.inf, 2]])
    assert list(table) == [(("N", -1), ("V", 0)), (("N", 2),)]
    assert list(table[1:]) == list(table)[1:]
    assert pickle.loads(pickle.dumps(Sentence("a b", tag_scores=table))).tag_scores == table
    with pytest.raises(UsageError, match=r"of shape \(n, 1\), got \(2, 2\)"):
        TagTable(["V"], table.scores)
    with pytest.raises(UsageError, match="the score of 'V' is inf"):
        TagTable(["V"], [[math.inf]])
