"""tag_scores and span_scores against the enumeration of all derivations."""

import json
import math
import pickle
from collections import Counter

import numpy as np
import pytest
from attrs import evolve
from hypothesis import assume, given, settings

from hastar import Grammar, NoParse, Parser, Sentence, SpanTable, UsageError, load_grammar
from tests import randomly
from tests.parsers import ACTIVE_CHARTS, AGENDAS, LAYOUTS, hierarchical, laid_out, score
from tests.randomly import seeds
from tests.scores import AMBIGUOUS, problem, unless_a_cycle_gains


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
    parser = Parser(grammar, decoder="max-rule", beam=500)
    parse = unless_a_cycle_gains(parser.parse, tokens, **scores)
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


@pytest.mark.parametrize("engine", ["compiled", "python"])
@pytest.mark.parametrize("bonus", [1e7, 1e39, 1.7e308])
def test_a_score_is_no_less_exact_for_being_large(engine, bonus):
    parser = Parser(load_grammar("example"), engine=engine)
    best, second = parser.kbest(AMBIGUOUS, 2)
    assert parser.kbest(AMBIGUOUS, 3, span_scores={("NP", 0, 2): bonus}) == [best, second]
    in_both = parser.kbest(AMBIGUOUS, 3, span_scores={("PP", 4, 7): bonus})
    assert [parse.tree for parse in in_both] == [best.tree, second.tree]
    assert in_both[0].log_prob == pytest.approx(best.log_prob + bonus, rel=1e-15)


def test_a_huge_bonus_leaves_the_rest_of_an_english_tree_to_the_grammar():
    parser, tokens = Parser(load_grammar("english")), "I saw the old man with the telescope ."
    trees = {parser.parse(tokens, span_scores={("NP", 2, 8): x}).tree for x in (50, 1e6, 1e39)}
    assert trees == {parser.parse(tokens, required=[(2, 8)]).tree}


def test_a_mask_of_any_size():
    parser, decoder = (Parser(load_grammar("example"), decoder=x) for x in ("viterbi", "max-rule"))
    best = parser.parse(AMBIGUOUS)
    for mask in [-math.inf, *(-(10.0**power) for power in range(2, 309))]:
        scores = {"span_scores": {("NP", 2, 7): mask}}
        assert parser.forest(AMBIGUOUS, **scores).log_inside() == pytest.approx(best.log_prob)
        assert decoder.parse(AMBIGUOUS, **scores).tree == best.tree
        tags = {"tag_scores": [{"NP": 0, "N": mask}, {"V": 0, "N": mask}]}
        assert parser.forest("she saw", **tags).log_inside() == pytest.approx(
            decoder.parse("she saw", **tags).log_prob
        )


@pytest.mark.parametrize("mask", [-20, -1e9, -math.inf])
def test_max_rule_scores_the_middle_of_a_chain(mask):
    grammar = Grammar.from_string("S -> A [0.6] | B [0.4]; A -> C [1]; B -> C [1]; C -> 'x' [1]")
    for model in grammar, evolve(grammar, partners=[grammar]):
        parse = Parser(model, decoder="max-rule").parse("x", span_scores={("A", 0, 1): mask})
        assert (str(parse.tree), parse.log_prob) == ("(S (B (C x)))", pytest.approx(math.log(0.4)))


def test_max_rule_loses_none_of_many_chains():
    middles = [f"M{number}" for number in range(12)]
    rules = [f"S -> {x} [0.08]; {x} -> C [0.5] | M0 [0.25]" for x in middles]
    grammar = Grammar.from_string("; ".join([*rules, "C -> 'x'"]), normalize=True)
    parser = Parser(grammar, decoder="max-rule")
    parse = parser.parse("x", span_scores={("C", 0, 1): 1})
    assert parse.log_inside == pytest.approx(parser.parse("x").log_inside + 1)
    for kept in middles:
        bans = {(x, 0, 1): -math.inf for x in middles if x != kept}
        assert str(parser.parse("x", span_scores=bans).tree) == f"(S ({kept} (C x)))"


def test_a_required_span_keeps_the_partners_of_a_product():
    def grammar(odds):
        rules = f"S -> H Z; H -> Z Z; S -> A Z [{odds}] | B Z [{1 - odds}]; A -> Z Z; B -> Z Z"
        return Grammar.from_string(f"%hidden H; {rules}; Z -> 'z'")

    parser = Parser(evolve(grammar(0.6), partners=[grammar(0.01)]), decoder="max-rule")
    assert str(parser.parse("z z z", required=[(0, 2)]).tree) == "(S (B (Z z) (Z z)) (Z z))"


def test_the_root_of_a_partial_parse_takes_its_score():
    parser = Parser(Grammar.from_string("S -> A B; A -> 'a'; B -> 'b'"), partial=True)
    plain, scored = parser.parse("a a"), parser.parse("a a", span_scores={("S", 0, 2): 2})
    assert scored.partial
    assert scored.log_prob == pytest.approx(plain.log_prob + 2)


@pytest.mark.parametrize("chain", ["S -> A Z; A -> H; H -> Z Z", "S -> H Z; H -> A; A -> Z Z"])
@pytest.mark.parametrize("options", [{}, {"engine": "python"}, {"decoder": "max-rule"}])
def test_a_required_span_may_have_a_hidden_node_in_its_chain(chain, options):
    parser = Parser(Grammar.from_string(f"%hidden H; {chain}; Z -> 'z'"), **options)
    assert str(parser.parse("z z z", required=[(0, 2)]).tree) == "(S (A (Z z) (Z z)) (Z z))"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_cycle_that_gains_is_refused_in_every_layout(layout):
    parser = laid_out(layout, Grammar.from_string("S -> A [0.5] | 'a' [0.5]; A -> S"))
    assert parser.parse("a", span_scores={("A", 0, 1): math.log(2)}).log_prob == math.log(0.5)
    for bonus in math.log(2) + 1e-6, 1e300:
        with pytest.raises(UsageError, match=r"over \(0, 1\) outweigh a cycle"):
            parser.parse("a", span_scores={("A", 0, 1): bonus})


def test_a_table_is_a_value_that_ignores_what_is_no_span():
    scores = np.where(np.tri(8)[..., None], math.nan, np.zeros((8, 8, 2), np.float32))
    scores[2, 7, 1] = 1.5
    table, parser = SpanTable(["VP", "NP"], scores), Parser(load_grammar("example"))
    scores[2, 7, 1] = 0
    expected = parser.parse(AMBIGUOUS, span_scores={("NP", 2, 7): 1.5})
    assert parser.parse(AMBIGUOUS, span_scores=table) == expected
    sentence = Sentence(AMBIGUOUS, span_scores=table)
    assert len({sentence, pickle.loads(pickle.dumps(sentence))}) == 1
    assert table == SpanTable(table.labels, np.nan_to_num(table.scores))
    assert table != SpanTable(table.labels, scores)


@pytest.mark.parametrize(
    ("labels", "scores", "message"),
    [
        ("NP", np.zeros((3, 3, 1)), "expected labels like"),
        (["NP", "NP"], np.zeros((3, 3, 2)), "'NP' comes twice"),
        (["NP"], np.zeros((3, 3)), r"shape \(n \+ 1, n \+ 1, 1\), got \(3, 3\)"),
        (["NP"], np.zeros((2, 2, 1)), "over 1 tokens for 2 tokens"),
        (["NP"], np.full((3, 3, 1), math.inf), r"\('NP', 0, 1\) is inf"),
        (["NP"], [["x"]], "expected an array"),
        (["X"], np.zeros((3, 3, 1)), "no label X"),
    ],
)
def test_mistakes_in_a_table(labels, scores, message):
    with pytest.raises(UsageError, match=message):
        Parser(load_grammar("example")).parse("we walked", span_scores=SpanTable(labels, scores))


def test_the_stats_say_what_really_ran():
    grammar = load_grammar("example")
    stats = Parser(grammar).parse(AMBIGUOUS).stats
    assert (stats.algorithm, stats.ran) == ("hastar", "cky")
    assert hierarchical(grammar).parse(AMBIGUOUS).stats.ran == "hastar"
    assert Parser(grammar, beam=9).parse(AMBIGUOUS).stats.ran == "beam"
    runner = Parser(grammar, engine="python", levels=[1])
    assert runner.parse(AMBIGUOUS).stats.ran == "hastar"
    assert runner.parse(AMBIGUOUS, span_scores={("NP", 2, 7): 1}).stats.ran == "knuth"


@pytest.mark.parametrize("flags", [[], ["--engine", "python"], ["--decoder", "max-rule"]])
def test_distinct_trees_on_the_command_line(cli, tmp_path, flags):
    text = "%label N A B; S -> A [0.5] | B [0.3] | C [0.2]; A -> 'a'; B -> 'a'; C -> 'a'"
    (path := tmp_path / "g.pcfg").write_text(text)
    printed = cli("parse", "-g", path, "--kbest", 3, "--distinct", *flags, stdin="a")[1]
    assert printed == "(S (N a))\n(S (C a))\n\n"
