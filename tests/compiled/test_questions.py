"""Every question, in every layout, against all derivations in exact arithmetic."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations, islice

import numpy as np
import pytest
from attrs import evolve
from hypothesis import assume, given

from hastar import Grammar, Lattice, NoParse, Parser, Sentence, SpanTable, UsageError
from hastar.pcfg.trees import Builder
from tests import brute, randomly
from tests.parsers import LAYOUTS, laid_out, score
from tests.randomly import seeds


def any_score(rng):
    kind = rng.random()
    if kind < 0.15:
        return -math.inf
    size = 10 ** rng.uniform(-9, 2) if kind < 0.7 else 10.0 ** rng.choice([5, 7, 30, 39, 300])
    return rng.choice([-1, 1]) * (size if kind < 0.95 else 10 ** rng.uniform(2, 300))


def with_hidden(rng, grammar):
    """Some symbols make no node, and some share a label."""
    hidden = [symbol for symbol in grammar.symbols if rng.random() < 0.3]
    labels = {symbol: "X" for symbol in grammar.symbols if rng.random() < 0.4}
    return evolve(grammar, hidden=hidden, labels=labels)


def acyclic(rng):
    """A grammar, with tokens of which it has a few derivations."""
    for _ in range(200):
        grammar, tokens = with_hidden(rng, randomly.small_grammar(rng)), randomly.sentence(rng)
        if 1 < brute.count(grammar, tokens) < 200 and not has_a_cycle(grammar):
            return grammar, tokens
    return assume(False)


def has_a_cycle(grammar):
    """Whether some symbol derives itself, over any span."""
    empty = {x.lhs for x in grammar.rules if brute.count(evolve(grammar, start=x.lhs), [])}
    links = {
        (rule.lhs, child)
        for rule in grammar.rules
        for place, child in enumerate(rule.rhs)
        if empty.issuperset(rule.rhs[:place] + rule.rhs[place + 1 :])
    }
    for _ in grammar.symbols:
        links |= {(a, d) for a, b in links for c, d in links if b == c}
    return not grammar.closed_unaries and any(a == b for a, b in links)


class Problem:
    """``every`` has each allowed derivation with its exact score and its tree, best first."""

    def __init__(self, rng):
        self.grammar, self.tokens = grammar, tokens = acyclic(rng)
        spans = list(combinations(range(len(tokens) + 1), 2))
        names = [*grammar.symbols, *set(grammar.labels.values())]
        scores = {(rng.choice(names), *rng.choice(spans)): any_score(rng) for _ in range(5)}
        # A symbol's score and its label's would be added in float64.
        scores = {
            x: y for x, y in scores.items() if (grammar.labels.get(x[0]), *x[1:]) not in scores
        }
        long = [span for span in spans if span[1] - span[0] > 1]
        required = rng.sample(long, 1) if long and rng.random() < 0.4 else []
        table = np.zeros((len(tokens) + 1, len(tokens) + 1, len(names)))
        for (name, start, end), value in scores.items():
            table[start, end, names.index(name)] = value
        given = SpanTable(names, table) if rng.random() < 0.5 else scores
        self.sentence = Sentence(tokens, span_scores=given, required=required)

        self.every, build = [], Builder(grammar.labels, grammar.hidden)
        for nodes in brute.derivations(grammar, tokens):
            own = [
                scores.get((name, start, end), 0)
                for rule, start, end in nodes
                for name in {rule.lhs, grammar.labels.get(rule.lhs)}
            ]
            tree = build(tuple(tokens), [rule for rule, _, _ in nodes], False)
            if -math.inf not in own and {x[1:] for x in tree.spans()}.issuperset(required):
                total = sum(map(Fraction, own + [math.log(rule.prob) for rule, _, _ in nodes]))
                self.every.append((total, nodes, tree))
        self.every.sort(key=lambda found: -found[0])

    def exact_score(self, parse):
        """Of the derivations with these rules, which differ at most in their empty parts."""
        return next(
            x for x, nodes, _ in self.every if parse.derivation == tuple(n[0] for n in nodes)
        )

    def assert_ranked(self, parses, expected):
        """A float cannot show a loss beside a huge score, so the derivations are scored anew."""
        assert len(parses) == len(expected)
        for parse, (total, _, _) in zip(parses, expected, strict=True):
            assert abs(self.exact_score(parse) - total) < self.slack
            assert parse.log_prob == pytest.approx(float(total), rel=1e-14, abs=self.slack)

    @property
    def slack(self):
        """Each order of huge scores that a derivation takes costs a few of float64's digits."""
        return 1e-11 if all(abs(total) < 1e3 for total, _, _ in self.every) else 1e-3


@given(seeds)
def test_the_best_derivation(rng):
    problem = Problem(rng)
    parsers = [laid_out(layout, problem.grammar) for layout in LAYOUTS]
    parsers += [Parser(problem.grammar, name, "python") for name in ("hastar", "cky")]
    for parser in parsers:
        [result] = parser.parse_many([problem.sentence])
        problem.assert_ranked([] if isinstance(result, NoParse) else [result], problem.every[:1])


@given(seeds)
def test_the_best_derivations_and_the_best_trees(rng):
    problem = Problem(rng)
    assume(problem.every)
    firsts = {}
    for found in problem.every:
        firsts.setdefault(found[2], found)
    for layout in LAYOUTS:
        parser = laid_out(layout, problem.grammar)
        problem.assert_ranked(list(parser.ranked(problem.sentence)), problem.every)
        trees = list(parser.ranked(problem.sentence, distinct=True))
        problem.assert_ranked(trees, list(firsts.values()))
        assert {parse.tree for parse in trees} == set(firsts)
        assert trees[0] == parser.parse(problem.sentence)


@given(seeds)
def test_counts_sums_marginals_and_samples(rng):
    problem = Problem(rng)
    assume(problem.every)
    best = problem.every[0][0]
    shares = [math.exp(max(total - best, -800)) for total, _, _ in problem.every]
    spans, rules = Counter(), Counter()
    for share, (_, nodes, _) in zip(shares, problem.every, strict=True):
        for rule, start, end in nodes:
            rules[rule] += share / sum(shares)
            spans[rule.lhs, start, end] += (start < end) * share / sum(shares)
    for layout in "dense", "sparse":
        forest = laid_out(layout, problem.grammar).forest(problem.sentence)
        assert forest.count() == len(problem.every)
        total = float(best) + math.log(sum(shares))
        assert forest.log_inside() == pytest.approx(total, rel=1e-13, abs=problem.slack)
        for found, expected in (
            (forest.marginals(annotated=True), spans),
            (forest.expected_counts(), rules),
        ):
            assert set(found) <= set(expected)
            found = dict.fromkeys(expected, 0) | found
            assert found == pytest.approx(dict(expected), abs=10 * problem.slack)
        assert problem.exact_score(forest.sample(1, seed=0)[0]) > best - 50


def cyclic(rng):
    """A grammar that may have unary cycles, with tokens and scores under which none gains."""
    grammar, tokens = randomly.small_grammar(rng), randomly.sentence(rng)
    assume(brute.count(grammar, tokens))
    spans = list(combinations(range(len(tokens) + 1), 2))
    scores = {
        (rng.choice(grammar.symbols), *rng.choice(spans)): rng.choice([-math.inf, -1e-9, -2, 0.05])
        for _ in range(rng.randint(0, 4))
    }
    return grammar, tokens, scores


@given(seeds)
def test_the_best_derivations_through_cycles(rng):
    grammar, tokens, scores = cyclic(rng)
    scores = {span: min(value, 0) for span, value in scores.items()}  # a cycle may cost 0
    best = brute.best_log_probs(grammar, tokens, 8, scores)
    assume(best)
    for layout in LAYOUTS:
        parses = laid_out(layout, grammar).kbest(tokens, 8, span_scores=scores)
        assert [parse.log_prob for parse in parses] == pytest.approx(best, rel=1e-12, abs=1e-11)


@given(seeds)
def test_distinct_trees_through_cycles(rng):
    grammar, tokens, scores = cyclic(rng)
    grammar = with_hidden(rng, randomly.subcritical(grammar))
    assume(all(rule.rhs for rule in grammar.rules))
    parser, firsts = laid_out(rng.choice(list(LAYOUTS)), grammar), {}
    assume(score(parser, tokens, span_scores=scores) > -math.inf)
    every = list(islice(parser.ranked(tokens, span_scores=scores), 300))
    for parse in every:
        firsts.setdefault(parse.tree, parse.log_prob)
    trees = [x.log_prob for x in parser.kbest(tokens, 6, distinct=True, span_scores=scores)]
    assert trees[: len(firsts)] == pytest.approx(list(firsts.values())[:6], rel=1e-12)
    assert all(later <= every[-1].log_prob + 1e-9 for later in trees[len(firsts) :])


@given(seeds)
def test_sums_through_cycles(rng):
    grammar, tokens, scores = cyclic(rng)
    grammar = randomly.subcritical(grammar)
    total = brute.inside(grammar, tokens, scores)
    assume(total)
    node = rng.choice(grammar.symbols), 0, rng.randint(1, len(tokens))
    raised = brute.inside(grammar, tokens, scores | {node: scores.get(node, 0) + 1e-6})
    for layout in "dense", "sparse":
        forest = laid_out(layout, grammar).forest(tokens, span_scores=scores)
        assert forest.log_inside() == pytest.approx(math.log(total), abs=1e-9)
        slope = math.log(raised / total) / 1e-6
        assert forest.marginals().get(node, 0) == pytest.approx(slope, abs=1e-4)


@given(seeds)
def test_lattices(rng):
    grammar = randomly.subcritical(randomly.small_grammar(rng))
    arcs = [
        (*span, rng.choice("ab"), rng.choice([0.5, -2, 1e-9, -1e30, 1e39, -math.inf]))
        for span in rng.choices(list(combinations(range(4), 2)), k=7)
    ]
    paths = [(0, [], Fraction(0))]
    for node, words, total in paths:
        leaving = (arc for arc in arcs if arc[0] == node and arc[3] > -math.inf)
        paths += [(end, [*words, x], total + Fraction(own)) for _, end, x, own in leaving]
    whole = [(x, total) for end, x, total in paths if end == 3 and brute.count(grammar, x)]
    assume(whole)
    best = [(x, total + Fraction(brute.best_log_probs(grammar, x, 1)[0])) for x, total in whole]
    top = max(total for _, total in best)
    shares = [math.exp(max(total - top, -800)) * brute.inside(grammar, x) for x, total in whole]
    for layout in LAYOUTS:
        parser, lattice = laid_out(layout, grammar), Lattice(arcs, 0, 3)
        parse, forest = parser.parse(lattice), parser.forest(lattice)
        assert list(parse.tokens) in [x for x, total in best if top - total < 1e-4]
        assert parse.log_prob == pytest.approx(float(top), rel=1e-14, abs=1e-4)
        total = float(top) + math.log(sum(shares))
        assert forest.log_inside() == pytest.approx(total, rel=1e-14, abs=1e-4)


@given(seeds)
def test_the_two_layouts_sum_alike_over_many_runs(rng):
    spread = rng.choice([5, 30, 150, 700])
    grammar = randomly.wide_grammar(rng, rng.randint(8, 40), rng.choice([60, 1500]), spread)
    grammar = randomly.subcritical(grammar) if spread <= 30 else grammar
    tokens = randomly.sentence(rng, 11)
    dense, sparse = (laid_out(layout, grammar).forest(tokens) for layout in ("dense", "sparse"))
    assert dense.log_inside() == pytest.approx(sparse.log_inside(), rel=1e-12, abs=1e-10)
    if math.isfinite(sparse.log_inside()):
        np.testing.assert_allclose(dense.rule_counts(), sparse.rule_counts(), 1e-8, 1e-100)


@pytest.mark.parametrize(
    ("text", "words", "total"),
    [
        (
            "S -> Rare 'b' [1]; Rare -> 'a' Rare [1e-30] | 'a' [1];"
            "Often -> 'a' Often [0.9] | 'a' [0.1]",
            "a " * 61 + "b",
            60 * math.log(1e-30),
        ),
        ("S -> A 'y'; A -> B | 'x'; B -> A", "x y", math.inf),
        ("S -> S [0.999999] | 'x' [0.000001]", "x", 0),
    ],
)
def test_what_plain_float64_cannot_sum(text, words, total):
    forest = laid_out("dense", Grammar.from_string(text)).forest(words)
    assert forest.log_inside() == pytest.approx(total, abs=1e-9)


def test_shares_that_float64_cannot_tell_are_refused():
    parser = Parser(Grammar.from_string("S -> S S [0.4] | 'a' [0.6]"))
    table = SpanTable(["S"], np.random.default_rng(0).normal(0, 1e40, (13, 13, 1)))
    forest = parser.forest(["a"] * 12, span_scores=table)
    best = parser.parse(["a"] * 12, span_scores=table).log_prob
    assert forest.log_inside() == pytest.approx(best, rel=1e-12)
    with pytest.raises(UsageError, match="Scale them down"):
        forest.marginals()


@pytest.mark.parametrize("engine", ["compiled", "python"])
def test_distinct_trees_end_despite_a_hidden_cycle_of_empty_nodes(engine):
    grammar = Grammar.from_string("%hidden H; S -> 'a' H; H -> H [0.5] | E [0.25] | [0.25]; E ->")
    parses = Parser(grammar, engine=engine, timeout=20).kbest("a", 5, distinct=True)
    assert [parse.log_prob for parse in parses] == pytest.approx([math.log(0.25)] * 2)


def test_distinct_trees_of_no_words():
    parser = Parser(Grammar.from_string("S -> 'a' [0.5] | [0.5]"))
    assert [parse.log_prob for parse in parser.kbest([], 2, distinct=True)] == [math.log(0.5)]
