"""The search over a coarse pass equals plain CKY, alone and in batches."""

import math
import random
import tracemalloc
from itertools import product

import pytest
from attrs import evolve
from hypothesis import given, settings

from hastar import Grammar, NoParse, Parse, Parser, Rule, Sentence, Terminal
from hastar.backend import Budget
from hastar.backend.task import make_task
from hastar.compiled.cky.engine import CkyEngine
from hastar.compiled.hierarchical import attempt, engine
from hastar.compiled.hierarchical.chart import NEVER
from hastar.compiled.hierarchical.tables import Tables
from hastar.grammar.levels import Levels
from hastar.grammar.normal import NormalForm
from tests import brute, randomly
from tests.parsers import hierarchical, score
from tests.randomly import seeds
from tests.samples import G0


def dense_grammar(rng):
    spread = rng.choice([0, 0.01, 1, 10, 40, 700])
    return randomly.wide_grammar(rng, rng.randint(8, 24), rng.choice([40, 300]), spread)


def nearly_tied(rng, grammar):
    """Costs that are whole numbers but for a trifle, which only float64 can see."""
    costs = [rng.randint(0, 3) + rng.uniform(0, 1e-7) for _ in grammar.rules]
    return evolve(grammar, rules=grammar.rules.with_probs([math.exp(-cost) for cost in costs]))


def constrained(rng, tokens):
    spans = [(i, k) for k in range(len(tokens) + 1) for i in range(k - 1)]
    if not spans or rng.random() < 0.7:
        return Sentence(tokens)
    return Sentence(tokens, **{rng.choice(["required", "forbidden"]): [rng.choice(spans)]})


@given(seeds)
def test_it_equals_cky_whatever_the_costs(rng):
    grammar = dense_grammar(rng)
    sentence = constrained(rng, randomly.sentence(rng, 7))
    best, parser = score(Parser(grammar, "cky", "python"), sentence), hierarchical(grammar)
    assert score(parser, sentence) == pytest.approx(best, rel=1e-6, abs=1e-6)
    if best > -math.inf:
        brute.assert_valid(parser.parse(sentence), grammar, list(sentence.tokens))


@given(seeds)
def test_the_search_alone_tells_near_ties_apart(rng):
    grammar, tokens = nearly_tied(rng, dense_grammar(rng)), randomly.sentence(rng, 6)
    best = score(Parser(grammar, "cky", "python"), tokens)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "UNITS", [rng.choice([0.3, 14.0, 300.0])])
        patch.setattr(attempt, "most_edges", lambda length: 1 << 16)
        patch.setattr(attempt, "most_operations", lambda rules, length: 10**9)
        patch.setattr(attempt, "OPERATIONS_PER_CALL", 10**4)
        patch.setattr(CkyEngine, "best", None)
        assert score(hierarchical(grammar), tokens) == pytest.approx(best, rel=0, abs=1e-11)


@given(seeds)
def test_a_search_that_meets_its_limits_hands_over(rng):
    grammar, tokens = dense_grammar(rng), randomly.sentence(rng, 6)
    best = score(Parser(grammar, "cky", "python"), tokens)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(attempt, "most_edges", lambda length: 1 << rng.randint(1, 8))
        patch.setattr(attempt, "most_operations", lambda rules, length: rng.randint(1, 3000))
        assert score(hierarchical(grammar), tokens) == pytest.approx(best, rel=1e-6, abs=1e-6)


@given(seeds)
def test_every_estimate_is_admissible_and_under_the_cap_tight(rng):
    normal = NormalForm.of(dense_grammar(rng))
    levels, units = Levels(normal, ()), rng.choice([1.0, 14.0, 100.0])
    tasks = [make_task(normal, Sentence(randomly.sentence(rng, 12)), 0) for _ in range(4)]
    tables, exact = Tables(levels), CkyEngine(levels)
    chart = attempt.Estimates(tables, units, tasks, Budget())._chart
    bytes_of = chart.costs.reshape(tables.slots.count, -1)[tables.slots.of]
    is_phrase = tables.slots.of < tables.slots.phrases
    for k, task in enumerate(tasks):
        full = exact.chart(task, Budget())
        for end in range(1, task.length + 1):
            for start in range(end):
                cell = chart.grid.cell(k, start, end)
                assert chart.bases[cell] < NEVER or end > start + 1
                bounds = (chart.bases[cell] + bytes_of[:, cell].astype(float)) / units
                costs = full.row(start, end)[full.packed.slots]
                assert (bounds <= costs * (1 + 1e-6) + 1e-6)[is_phrase | (end == start + 1)].all()
                if end == start + 1:
                    assert bounds.min() > costs.min() - 1 / units - 1e-3


@settings(max_examples=settings().max_examples // 3)
@given(seeds)
def test_a_batch_of_mixed_lengths_changes_no_result(rng):
    grammar = dense_grammar(rng)
    sentences = [constrained(rng, randomly.sentence(rng, 12, 0)) for _ in range(rng.randint(2, 30))]
    sentences += [Sentence("a zorp"), Sentence("a b", tags=["X0", "?"]), Sentence(["a"] * 14)]
    rng.shuffle(sentences)
    parser, exact = hierarchical(grammar, max_length=13), Parser(grammar, "cky", max_length=13)
    together = parser.parse_many(sentences, rng.randint(1, 2))
    for sentence, result in zip(sentences, together, strict=True):
        [alone] = parser.parse_many([sentence])
        assert result == alone
        if isinstance(result, Parse):
            assert result.stats == alone.stats
            assert result.log_prob == pytest.approx(score(exact, sentence), rel=1e-5, abs=1e-5)
        else:
            assert score(exact, sentence) == -math.inf


@settings(max_examples=settings().max_examples // 30)
@given(seeds)
def test_long_sentences(rng):
    grammar = randomly.wide_grammar(rng, 12, 300, rng.choice([5, 20, 700]))
    tokens = randomly.sentence(rng, 140, 60)
    best = score(Parser(grammar, "cky"), tokens)
    assert score(hierarchical(grammar), tokens) == pytest.approx(best, rel=1e-5)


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
        return {stats.level: stats.items for stats in parse.stats.levels}

    assert list(levels(5)) == [0, 2]
    assert list(levels(30)) == [0, 1, 2]
    assert levels(5)[0] < levels(30)[0] < 13 * 210 < levels(500)[0]


def test_a_sentence_over_a_limit_does_not_harm_its_batch():
    sentences = [["a"] * length for length in (40, 33, 40, 33)]
    needed = next(
        size
        for size in range(10**5, 10**7, 1000)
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
