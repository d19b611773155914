"""Whichever charts the plan chooses, the best derivation is that of plain CKY."""

import math
import random
import tracemalloc
from itertools import product

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings

from hastar import Grammar, NoParse, Parse, Parser, Rule, Sentence, SpanTable, Terminal
from hastar.backend import Budget
from hastar.backend.task import make_task
from hastar.compiled import engine, plan
from hastar.compiled.dense_chart import DenseChart
from hastar.compiled.semirings import MIN_PLUS, Rounded
from hastar.compiled.sparse_chart import SparseChart
from hastar.grammar.normal import NormalForm
from tests import brute, randomly
from tests.parsers import LAYOUTS, hierarchical, laid_out, score
from tests.randomly import seeds
from tests.samples import G0


def dense_grammar(rng):
    spread = rng.choice([0, 0.01, 1, 10, 40, 700])
    return randomly.wide_grammar(rng, rng.randint(8, 24), rng.choice([40, 300]), spread)


def nearly_tied(rng, grammar):
    """Costs that are whole numbers but for a trifle, which only float64 can see."""
    costs = [rng.randint(0, 3) + rng.uniform(0, 1e-7) for _ in grammar.rules]
    return evolve(grammar, rules=grammar.rules.with_probs([math.exp(-cost) for cost in costs]))


def constrained(rng, grammar, tokens):
    """Often with a span that is required or forbidden, or with scores of its own labels."""
    spans, size = [(i, k) for k in range(len(tokens) + 1) for i in range(k - 1)], len(tokens) + 1
    said = {}
    if spans and rng.random() < 0.3:
        said[rng.choice(["required", "forbidden"])] = [rng.choice(spans)]
    if rng.random() < 0.5:
        labels, random = rng.sample(grammar.symbols, 4), np.random.default_rng(rng.getrandbits(32))
        scores = random.normal(0, rng.choice([1e-9, 1, 30, 2000]), (size, size, 4))
        scores[random.random(scores.shape) < 0.1] = rng.choice([-1e30, -math.inf])
        said["span_scores"] = SpanTable(labels, scores if grammar.closed_unaries else -abs(scores))
    return Sentence(tokens, **said)


def plain(grammar, given):
    return pytest.approx(score(Parser(grammar, "cky", "python"), given), rel=1e-13, abs=1e-11)


@given(seeds)
def test_each_layout_equals_cky_whatever_the_costs(rng):
    grammar = dense_grammar(rng)
    grammar = nearly_tied(rng, grammar) if rng.random() < 0.3 else grammar
    sentence = constrained(rng, grammar, randomly.sentence(rng, 7))
    best = plain(grammar, sentence)
    for layout in LAYOUTS:
        parser = laid_out(layout, grammar)
        assert score(parser, sentence) == best, layout
        if best != -math.inf and not sentence.span_scores:
            brute.assert_valid(parser.parse(sentence), grammar, list(sentence.tokens))


@settings(max_examples=settings().max_examples // 3)
@given(seeds)
def test_levels_and_beams(rng):
    grammar = randomly.wide_grammar(rng, rng.randint(20, 70), rng.choice([300, 4000]))
    hierarchy, layout = randomly.hierarchy(rng, grammar), rng.choice(list(LAYOUTS))
    sentence = constrained(rng, grammar, randomly.sentence(rng, 6))
    best = plain(grammar, sentence)
    assert (
        score(laid_out(layout, hierarchy, levels=range(max(len(hierarchy), 2))), sentence) == best
    )
    found = score(laid_out(layout, hierarchy, "cky", beam=3), sentence)
    assert found == best or -math.inf < found < best.expected


@given(seeds)
def test_the_search_alone_is_exact_over_any_rounding(rng):
    grammar = nearly_tied(rng, dense_grammar(rng))
    sentence = constrained(rng, grammar, randomly.sentence(rng, 5))
    with pytest.MonkeyPatch.context() as patch:
        ring = Rounded.with_cap(rng.choice([0.9, 18, 900]), np.uint8(255))
        patch.setattr(plan, "BYTES", [plan.RoundedLevel(2, 9, ring)])
        patch.setattr(engine, "most_operations", lambda chart, length: 10**9)
        patch.setattr(engine, "OPERATIONS_PER_CALL", 10**3)
        assert score(hierarchical(grammar), sentence) == plain(grammar, sentence)


@given(seeds)
def test_a_search_that_meets_its_limits_hands_over(rng):
    grammar, tokens = dense_grammar(rng), randomly.sentence(rng, 6)
    unlimited = laid_out("sparse", grammar)
    if not unlimited.forest(tokens):
        return
    best = [parse.log_prob for parse in unlimited.kbest(tokens, 8)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "first_room", lambda length: 1 << rng.randint(3, 8))
        patch.setattr(engine, "most_operations", lambda chart, length: rng.randint(1, 3000))
        parser = hierarchical(grammar)
        assert score(parser, tokens) == plain(grammar, tokens)
        assert [parse.log_prob for parse in parser.kbest(tokens, 8)] == pytest.approx(best, 1e-12)


@given(seeds)
def test_every_rounded_cost_is_a_lower_bound_and_the_least_is_tight(rng):
    normal = NormalForm.of(grammar := dense_grammar(rng))
    tables = plan.Plan(normal, normal.level).tables
    ring = rng.choice([*plan.BYTES, plan.SHORTS]).ring
    task = make_task(normal, constrained(rng, grammar, randomly.sentence(rng, 12)), 0)
    if task.weights and task.weights.costs.min() < -10:  # which may be more than it can hold
        return
    bounds = DenseChart(tables.best(ring), [task], Budget()).costs()
    exact = SparseChart(tables.best(MIN_PLUS), task, Budget())
    assert (bounds <= exact.costs() + 1e-9).all()
    if not task.weights:
        words = exact.spans.ends - exact.spans.starts == 1
        assert (bounds[words].min(1) > exact.costs()[words].min(1) - 2 * ring.unit).all()


@settings(max_examples=settings().max_examples // 3)
@given(seeds)
def test_a_mixed_batch_changes_no_result(rng):
    grammar = dense_grammar(rng)
    sentences = [
        constrained(rng, grammar, randomly.sentence(rng, 12, 0)) for _ in range(rng.randint(2, 30))
    ]
    sentences += [Sentence("a zorp"), Sentence("a b", tags=["X0", "?"]), Sentence(["a"] * 14)]
    sentences.append(randomly.lattice(rng, "ab"))
    rng.shuffle(sentences)
    parser = laid_out(rng.choice(["bytes", "shorts"]), grammar, max_length=13)
    exact = laid_out("sparse", grammar, max_length=13)
    together = parser.parse_many(sentences, rng.randint(1, 2))
    for sentence, result in zip(sentences, together, strict=True):
        [alone] = parser.parse_many([sentence])
        assert result == alone
        if isinstance(result, Parse):
            assert result.stats == alone.stats
            assert result.log_prob == pytest.approx(score(exact, sentence), rel=1e-13, abs=1e-11)
        else:
            assert score(exact, sentence) == -math.inf


@settings(max_examples=settings().max_examples // 30)
@given(seeds)
def test_long_sentences(rng):
    grammar = randomly.wide_grammar(rng, 12, 300, rng.choice([5, 20, 700]))
    tokens = randomly.sentence(rng, 140, 70)
    parsers = [laid_out(layout, grammar) for layout in LAYOUTS]
    best = [score(parser, tokens) for parser in parsers]
    assert best == pytest.approx([best[-1]] * len(best), rel=1e-13)
    dense, sparse = (parser.forest(tokens) for parser in parsers[2:])
    assert dense.log_inside() == pytest.approx(sparse.log_inside(), rel=1e-12)
    if math.isfinite(sparse.log_inside()):
        assert dense.rule_counts() == pytest.approx(sparse.rule_counts(), rel=1e-8)


def test_derivations_that_all_tie_are_not_all_searched():
    parser = Parser(Grammar.from_string("S -> S S [0.4] | 'a' [0.6]"), max_memory=200 << 20)
    parses = parser.kbest(["a"] * 400, 3)
    assert len({parse.tree for parse in parses}) == 3
    assert parses[2].log_prob == pytest.approx(399 * math.log(0.4) + 400 * math.log(0.6))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_states_that_derive_a_few_words(layout):
    text = (
        "S -> C S [0.5] | S Two [0.2] | C [0.3]; C -> Two N; Two -> N N; N -> 'a' [0.7] | 'b' [0.3]"
    )
    grammar, tokens = Grammar.from_string(text), list("abaabbabaaa")
    parser = laid_out(layout, grammar)
    assert score(parser, tokens) == plain(grammar, tokens)
    assert math.exp(parser.forest(tokens).log_inside()) == pytest.approx(
        brute.inside(grammar, tokens)
    )


@pytest.mark.parametrize("layout", LAYOUTS)
def test_items_that_lie_further_apart_than_the_integers_reach(layout):
    costs = {"S A A": 0, "S A B": 0, "A C C": 40, "B C C": 30}
    rules = [Rule.from_cost(x[0], x.split()[1:], cost) for x, cost in costs.items()]
    words = [Rule.from_cost(x, [Terminal("a")], cost) for x, cost in (("A", 20), ("C", 0))]
    assert score(laid_out(layout, Grammar([*rules, *words], "S")), "a a a") == pytest.approx(-50)


def test_the_stats_show_each_level_that_ran():
    def levels(handicap):
        """The useless X is cheaper than all else by the handicap, so it sets the spans' bases."""
        rng, names = random.Random(0), [f"B{number}" for number in range(12)]
        rules = [Rule("X", ["X", "X"]), Rule("X", [Terminal("a")])]
        rules += [Rule.from_cost(name, [Terminal("a")], handicap / 20) for name in names]
        rules += [Rule.from_cost(a, bc, rng.uniform(3, 60)) for a, *bc in product(names, repeat=3)]
        rules += [Rule.from_cost(name, [Terminal("a"), name], handicap / 20) for name in names]
        parse = hierarchical(Grammar(rules, "B0")).parse(["a"] * 20)
        assert parse.log_prob == pytest.approx(-handicap)
        return [parse.stats.ran, *(stats.level for stats in parse.stats.levels)]

    assert levels(5) == ["hastar", 0, 2]
    assert levels(30) == ["hastar", 0, 1, 2]
    assert levels(500) == ["cky", 0, 1, 2]


def test_a_sentence_over_a_limit_does_not_harm_its_batch():
    sentences = [["a"] * length for length in (80, 65, 80, 65)]
    needed = next(
        size
        for size in range(10**5, 10**7, 20_000)
        if isinstance(next(hierarchical(G0, max_memory=size).parse_many(sentences[1:2])), Parse)
    )
    results = list(hierarchical(G0, max_memory=needed).parse_many(sentences))
    assert [result.reason for result in results[::2]] == ["memory-limit"] * 2
    assert results[1::2] == [hierarchical(G0).parse(sentences[1])] * 2


def test_a_batch_that_runs_out_of_time_leaves_each_sentence_its_own(monkeypatch):
    def check_time(budget):
        if len(budget.tokens) in (0, 5):  # a batch has no tokens of its own
            raise NoParse("too slow", "time-limit", budget.tokens)

    parser = hierarchical(G0)
    monkeypatch.setattr(Budget, "check_time", check_time)
    slow, quick = parser.parse_many([["a"] * 5, ["a"] * 4])
    assert (slow.reason, quick.tokens) == ("time-limit", ("a",) * 4)


def test_a_batch_keeps_within_max_memory(sm6):
    sentences = [f"The {n} dogs barked at the old man in the park ." for n in range(12)]

    def peak(max_memory):
        parser = Parser(sm6, max_memory=max_memory)
        parser.parse("It barked .")
        tracemalloc.start()
        assert all(isinstance(result, Parse) for result in parser.parse_many(sentences))
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(2.5e6) < 2.5e6 < peak(None)


def test_the_search_expands_few_items_of_a_treebank_grammar(sm6):
    tokens = "The dog barked at the old man in the park ."
    search, coarse = Parser(sm6).parse(tokens).stats.levels
    [exhaustive] = Parser(sm6, "cky").parse(tokens).stats.levels
    assert (search.level, coarse.level) == (0, 2)
    assert search.items < exhaustive.items / 100
    assert coarse.rules < search.rules / 2


def test_coarse_levels_spare_items_of_the_grammar(sm2):
    tokens = "The dog barked at the old man in the park ."
    plain = Parser(sm2, "cky").parse(tokens).stats.levels
    swept = Parser(sm2, "hastar", levels=[1, 2]).parse(tokens).stats.levels
    assert [(s.level, s.states) for s in swept] == [(0, 216), (1, 145), (2, 97)]
    assert swept[0].items < plain[0].items
    assert swept[1].contexts < swept[2].contexts


def test_a_beam_says_that_it_is_approximate():
    grammar = Grammar.from_string(
        """
        S -> Near X [0.000001] | Far X [0.999999]
        Near -> X X [1.0]
        Far -> X X [0.001] | 'y' [0.999]
        X -> 'x' [1.0]
        """
    )
    exact, narrow = Parser(grammar).parse("x x x"), Parser(grammar, beam=2).parse("x x x")
    assert (exact.exact, exact.tree.children[0].label) == (True, "Far")
    assert (narrow.exact, narrow.tree.children[0].label) == (False, "Near")


def test_a_beam_that_loses_everything_falls_back():
    grammar = Grammar.from_string("S -> A 'x' [1]; A -> 'x' 'x' [1e-9] | 'y' [0.999999999]")
    assert Parser(grammar, beam=1).parse("x x x").log_prob == pytest.approx(math.log(1e-9))


@pytest.mark.parametrize("algorithm", ["hastar", "cky"])
@pytest.mark.parametrize("name", ["sm2", "sm6"])
def test_the_benchmark_scores(name, algorithm, expected, request):
    parser = Parser(request.getfixturevalue(name), algorithm)
    scores, sentences = zip(*expected(f"gum-{name}.text.tsv"), strict=True)
    found = [parse.log_prob for parse in parser.parse_many(sentences, threads=2)]
    assert found == pytest.approx(scores, abs=1e-3)


@settings(max_examples=settings().max_examples // 3)
@given(seeds)
def test_the_capped_pass_skips_only_what_stays_at_the_cap(rng):
    """Each span of two or more words against all rules at all splits, from the same children."""
    normal = NormalForm.of(grammar := dense_grammar(rng))
    level, ring = normal.level, rng.choice([*plan.BYTES, plan.SHORTS]).ring
    task = make_task(normal, Sentence(randomly.sentence(rng, 6)), 0)
    weighted = plan.Plan(normal, level).tables.best(ring, weighs_spans=rng.random() < 0.5)
    chart = DenseChart(weighted, [task], Budget())
    units, cap = np.round(chart.costs() / ring.unit), int(ring.zero)
    weights, row = ring.of(level.cost).astype(float), chart.spans.row
    is_binary, is_long = level.right >= 0, chart.rules.slots < chart.rules.long
    for start, end in zip(chart.spans.starts.tolist(), chart.spans.ends.tolist(), strict=True):
        sides = [(units[row(start, j)], units[row(j, end)]) for j in range(start + 1, end)]
        base = min((left.min() + right.min() for left, right in sides), default=math.inf)
        if base == math.inf:
            continue
        bare = np.full(len(level.names), base + cap)
        for middle, (left, right) in enumerate(sides, start + 1):
            fits = is_binary & (is_long[level.left] | (middle - start <= chart.rules.reach))
            fits &= is_long[level.right] | (end - middle <= chart.rules.reach)
            np.minimum.at(
                bare, level.parent[fits], (weights + left[level.left] + right[level.right])[fits]
            )
        full = bare.copy()
        for _ in range(1 if grammar.closed_unaries else len(bare)):
            np.minimum.at(full, level.parent[~is_binary], (weights + full[level.left])[~is_binary])
        assert units[row(start, end)][is_long].tolist() == full[is_long].tolist()


def test_a_chart_that_is_refused_takes_no_memory():
    grammar = Grammar.from_string("S -> S S [0.4] | 'a' [0.6]")
    parser = Parser(grammar, max_memory=50e6, max_length=None)
    parser.parse("a a")
    tracemalloc.start()
    with pytest.raises(NoParse, match="max_memory"):
        parser.parse(["a"] * 4000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6
