"""tag_scores and span_scores against the enumeration of all derivations."""

import json
import math
from collections import Counter
from itertools import combinations

import pytest
from attrs import evolve
from hypothesis import assume, given, settings

from hastar import Grammar, NoParse, Parser, Sentence, Terminal, UsageError, load_grammar
from tests import brute, randomly
from tests.parsers import ACTIVE_CHARTS, AGENDAS, hierarchical, score
from tests.randomly import seeds

AMBIGUOUS = "she saw the dog in the park"


def random_scores(rng, grammar, tokens):
    """Each word keeps a tag that the grammar has for it, so that none needs a new rule."""

    def tags(word):
        own = [rule.lhs for rule in grammar.rules if rule.rhs == (Terminal(word),)]
        allowed = [rng.choice(own), *rng.choices(grammar.symbols, k=2)]
        return {tag: rng.uniform(-3, 3) for tag in allowed}

    spans = list(combinations(range(len(tokens) + 1), 2))
    scored = [(rng.choice(grammar.symbols), *rng.choice(spans)) for _ in range(rng.randint(0, 8))]
    return {
        "tag_scores": [tags(word) if rng.random() < 0.4 else None for word in tokens],
        "span_scores": {span: rng.uniform(-4, 4) for span in scored},
    }


def total(derivation, tag_scores, span_scores):
    """−∞ where a word with scores has another tag, or none."""
    tags = {
        start: rule.lhs
        for rule, start, _ in derivation
        if len(rule.rhs) == 1 and isinstance(rule.rhs[0], Terminal)
    }
    of_tags = [row.get(tags.get(i), -math.inf) for i, row in enumerate(tag_scores) if row]
    of_spans = [span_scores.get((rule.lhs, start, end), 0) for rule, start, end in derivation]
    return brute.log_prob(derivation) + sum(of_tags) + sum(of_spans)


def problem(rng):
    """A grammar, a sentence, scores, and each derivation with its total."""
    grammar, tokens = randomly.small_grammar(rng), randomly.sentence(rng)
    assume(0 < brute.count(grammar, tokens) < 300)
    scores = random_scores(rng, grammar, tokens)
    every = [(total(x, **scores), x) for x in brute.derivations(grammar, tokens)]
    return (
        grammar,
        tokens,
        scores,
        sorted((x for x in every if x[0] > -math.inf), key=lambda x: -x[0]),
    )


def unless_a_cycle_gains(function, *args, **options):
    try:
        return function(*args, **options)
    except UsageError as error:
        assume("cycle" not in str(error))
        raise


@given(seeds)
def test_every_search_finds_the_best_total(rng):
    grammar, tokens, scores, every = problem(rng)
    levels = randomly.hierarchy(rng, grammar)
    parsers = [Parser(levels, algorithm, "python") for algorithm in [*AGENDAS, "cky"]]
    parsers += [Parser(grammar), hierarchical(grammar), Parser(levels, levels=range(len(levels)))]
    if not (scores["span_scores"] or grammar.closed_unaries):
        parsers += [Parser(grammar, algorithm) for algorithm in ACTIVE_CHARTS]
    for parser in parsers:
        found = unless_a_cycle_gains(score, parser, tokens, **scores)
        assert found == pytest.approx(every[0][0] if every else -math.inf, abs=1e-4)


@given(seeds)
def test_kbest(rng):
    grammar, tokens, scores, every = problem(rng)
    assume(every)
    parser = Parser(grammar, engine=rng.choice(["python", "compiled"]))
    parses = unless_a_cycle_gains(parser.kbest, tokens, 10, **scores)
    assert [x.log_prob for x in parses] == pytest.approx([x for x, _ in every[:10]], abs=1e-4)


@given(seeds)
def test_sums(rng):
    grammar, tokens, scores, every = problem(rng)
    assume(every)
    forest, whole = Parser(grammar).forest(tokens, **scores), sum(math.exp(x) for x, _ in every)
    spans, rules = Counter(), Counter()
    for log, derivation in every:
        for rule, start, end in derivation:
            rules[rule] += math.exp(log) / whole
            if start < end:
                spans[rule.lhs, start, end] += math.exp(log) / whole
    assert forest.count() == len(every)
    assert unless_a_cycle_gains(forest.log_inside) == pytest.approx(math.log(whole))
    assert unless_a_cycle_gains(forest.marginals) == pytest.approx(spans)
    assert forest.expected_counts() == pytest.approx(rules)


@settings(max_examples=40)
@given(seeds)
def test_max_rule_sums_with_the_scores(rng):
    grammar, tokens, scores, every = problem(rng)
    assume(every and all(rule.rhs for rule in grammar.rules))
    is_unary = [len(rule.rhs) == 1 and isinstance(rule.rhs[0], str) for rule in grammar.rules]
    assume(grammar.closed_unaries or not any(is_unary))  # a chain's middle takes no score
    parse = Parser(grammar, decoder="max-rule", beam=500).parse(tokens, **scores)
    assert parse.log_inside == pytest.approx(math.log(sum(math.exp(x) for x, _ in every)))


@pytest.mark.parametrize("closed", [False, True])
def test_samples_follow_the_scores(closed):
    grammar = Grammar.from_string("S -> A [0.5] | B [0.5]; A -> 'a'; B -> 'a'")
    parser = Parser(evolve(grammar, closed_unaries=closed))
    samples = parser.forest("a", span_scores={("A", 0, 1): math.log(4)}).sample(1000, seed=0)
    assert sum(x.log_prob == pytest.approx(math.log(2)) for x in samples) in range(760, 840)


@pytest.mark.parametrize("options", [{}, {"engine": "python"}, {"algorithm": "cky"}])
def test_each_turn_of_a_unary_cycle_takes_the_score(options):
    parser = Parser(Grammar.from_string("S -> S [0.25] | 'a' [0.75]"), **options)
    twice = {("S", 0, 1): math.log(2)}
    assert [math.exp(x.log_prob) for x in parser.kbest("a", 2, span_scores=twice)] == pytest.approx(
        [1.5, 0.75]
    )
    assert parser.forest("a", span_scores=twice).log_inside() == pytest.approx(math.log(3))
    with pytest.raises(UsageError, match=r"over \(0, 1\) outweigh a cycle of unary rules"):
        parser.parse("a", span_scores={("S", 0, 1): 2})


@pytest.mark.parametrize("decoder", ["viterbi", "max-rule"])
def test_a_label_stands_for_all_its_substates(berkeley, decoder):
    parser = Parser(load_grammar(berkeley), decoder=decoder)
    scores = {"span_scores": {("NP", 0, 2): 1.5}, "tag_scores": [None, {"NN": -1, "XX": 9}, None]}
    plain = parser.parse("the dog barks").log_prob
    assert parser.parse("the dog barks", **scores).log_prob == pytest.approx(plain + 0.5)


def test_scores_go_with_constraints_batches_and_json(cli):
    parser, noun = Parser(load_grammar("example")), {("NP", 2, 7): 9}
    best, second = parser.kbest(AMBIGUOUS, 2)
    [scored] = parser.parse_many([Sentence(AMBIGUOUS, span_scores=noun)])
    assert (scored.tree, scored.log_prob) == (second.tree, pytest.approx(second.log_prob + 9))
    assert parser.parse(AMBIGUOUS, span_scores=noun, forbidden=[(2, 7)]) == best
    line = json.dumps({"tokens": AMBIGUOUS.split(), "span_scores": [["NP", 2, 7, 9]]})
    assert cli("parse", "-g", "example", "--input", "json", stdin=line)[1] == f"{second.tree}\n"


def test_chunks_take_their_scores():
    parser = Parser(load_grammar("example"), partial=True)
    plain, scored = (parser.parse("( the dog", span_scores={("NP", 1, 3): x}) for x in (0, 2))
    assert scored.log_prob == pytest.approx(plain.log_prob + 2)


@pytest.mark.parametrize(
    ("scores", "error", "message"),
    [
        ({"tag_scores": [None]}, UsageError, "got 1 tag_scores for 2 tokens"),
        ({"tag_scores": [{"NP": math.nan}, None]}, UsageError, "not a finite number"),
        ({"tag_scores": ["NP", "V"]}, UsageError, "expected tag_scores like"),
        ({"tag_scores": [{"NP": -math.inf}, None]}, NoParse, "ruled out at position 0"),
        ({"tag_scores": [{"X": 0}, None]}, NoParse, "no tag 'X'"),
        ({"span_scores": {(0, 2): 1}}, UsageError, "expected span_scores like"),
        ({"span_scores": {("NP", 0, 3): 1}}, UsageError, r"\(0, 3\) is no span"),
        ({"span_scores": {("X", 0, 2): 1}}, UsageError, "no label X"),
    ],
)
def test_mistakes(scores, error, message):
    with pytest.raises(error, match=message):
        Parser(load_grammar("example")).parse("we walked", **scores)
