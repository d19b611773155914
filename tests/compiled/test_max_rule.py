"""The max-rule decoder."""

import math
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from attrs import evolve
from hypothesis import assume, given, settings

from hastar import Grammar, NoParse, Parser, Rule, Sentence, Terminal, UsageError, load_grammar
from hastar.backend import Budget
from hastar.backend.task import make_task
from hastar.compiled.maxrule import averaging, grouping
from hastar.compiled.maxrule.averaging import AveragedLevels
from hastar.compiled.maxrule.labels import Labels
from hastar.compiled.maxrule.posteriors import Items, Posteriors, cell_of
from hastar.compiled.maxrule.product import LIKELY
from hastar.compiled.plan import Plan
from hastar.formats import read_trees
from hastar.grammar.normal import NormalForm
from tests import brute, randomly
from tests.parsers import f1, hierarchical
from tests.randomly import seeds


def latent_grammar(rng):
    states = ["S_0", "A_0", "A_1", "B_0", "B_1"]
    rules = [
        Rule(s, [Terminal(w)], rng.random()) for w in randomly.WORDS for s in rng.sample(states, 2)
    ]
    parents = ["S_0", "S_0", *rng.choices(states, k=10)]
    rules += [Rule(parent, rng.choices(states, k=2), rng.random()) for parent in parents]
    rules += [Rule("S_0", [state], rng.random()) for state in rng.sample(states[1:], 2)]
    used = Grammar(rules).symbols
    labels = {state: state[0] for state in used}
    return Grammar(
        rules, "S_0", closed_unaries=rng.random() < 0.5, labels=labels, abstractions=[labels]
    )


def anchored(derivation):
    """The rules over labels, each with its span and its split."""
    return tuple(
        (
            rule.lhs[0],
            *(x if isinstance(x, Terminal) else x[0] for x in rule.rhs),
            i,
            k,
            after[2] if rule.rhs[1:] else 0,
        )
        for (rule, i, k), after in zip(derivation, [*derivation[1:], None], strict=True)
    )


def enumerated(grammar, tokens, weight=lambda derivation: 1):
    """The probability of each tree, and the posterior of each `anchored` rule."""
    trees, posteriors = Counter(), Counter()
    for derivation in brute.derivations(grammar, tokens):
        trees[anchored(derivation)] += math.exp(brute.log_prob(derivation)) * weight(derivation)
    for tree, prob in (+trees).items():
        posteriors.update(dict.fromkeys(tree, prob / trees.total()))
    return +trees, posteriors


@settings(max_examples=60)
@given(seeds)
def test_without_pruning_it_equals_enumeration(rng):
    grammar, tokens = latent_grammar(rng), randomly.sentence(rng, 3)
    assume(0 < brute.count(grammar, tokens) < 3000)
    (trees, posteriors), total = enumerated(grammar, tokens), brute.inside(grammar, tokens)
    scores = {tree: sum(math.log(posteriors[rule]) for rule in tree) for tree in trees}

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grouping, "MAX_PAIRS", rng.choice([1, 5, 1000]))
        parser = rng.choice([Parser, hierarchical])(grammar, decoder="max-rule", beam=1000)
        parses = parser.kbest(tokens, 4)
    found = [-sum(rule.cost for rule in parse.derivation) for parse in parses]
    assert found == pytest.approx(sorted(scores.values(), reverse=True)[:4], abs=1e-9)
    assert parses[0].log_inside == pytest.approx(math.log(total))
    best = [prob for tree, prob in trees.items() if scores[tree] > found[0] - 1e-9]
    assert pytest.approx(math.exp(parses[0].log_prob)) in best


@settings(max_examples=60)
@given(seeds)
def test_pruned_passes_sum_over_the_derivations_that_are_left(rng):
    grammar, tokens = evolve(latent_grammar(rng), closed_unaries=True), randomly.sentence(rng, 3)
    assume(0 < brute.count(grammar, tokens) < 3000)
    normal, length = NormalForm.of(grammar), len(tokens)
    levels, states = AveragedLevels(normal, ()), grammar.rules.symbol_numbers
    spans = combinations(range(length + 1), 2)
    kept = [(*span, state) for span in spans for state in states.values() if rng.random() < 0.9]
    left = set(kept).issuperset
    trees, posteriors = enumerated(
        grammar, tokens, lambda steps: left((i, k, states[rule.lhs]) for rule, i, k in steps)
    )
    starts, ends, numbers = np.array(kept, int).reshape(-1, 3).T
    found = Posteriors(
        grouping.Grouping.of(levels, 0, Labels(levels).group),
        make_task(normal, Sentence(tokens), states["S_0"]),
        Items(cell_of(starts, ends, length), numbers),
        Budget(),
    )
    assert math.exp(found.log_inside) == pytest.approx(trees.total())
    if trees:
        nonzero = [x for column in found.posteriors for x in column if x]
        assert sorted(nonzero) == pytest.approx(sorted(posteriors.values()))


@settings(max_examples=60)
@given(seeds)
def test_a_product_equals_enumeration(rng):
    first, tokens = evolve(latent_grammar(rng), closed_unaries=True), randomly.sentence(rng, 3)
    assume(0 < brute.count(first, tokens) < 3000)
    rules = [evolve(rule, prob=rng.random()) for rule in first.rules if rng.random() < 0.9]
    rules += [Rule(a, rng.choices(first.symbols, k=2), rng.random()) for a in first.symbols]
    partner = evolve(first, rules=rules)
    assume(brute.count(partner, tokens) < 3000)
    bonus, tags = rng.choice([0, 2]), {label: -rng.random() for label in first.labels.values()}
    scores = {"span_scores": {("S", 0, 1): bonus}, "tag_scores": [tags] * len(tokens)}

    def weight(derivation):
        nodes = sum((rule.lhs[0], i, k) == ("S", 0, 1) for rule, i, k in derivation)
        lexical = [rule for rule, _, _ in derivation if isinstance(rule.rhs[0], Terminal)]
        return math.exp(bonus * nodes + sum(tags[rule.lhs[0]] for rule in lexical))

    trees, own = enumerated(first, tokens, weight)
    likely = {rule for rule, x in own.items() if x > LIKELY or isinstance(rule[1], Terminal)}
    shared, other = enumerated(partner, tokens, lambda x: weight(x) * (likely >= {*anchored(x)}))
    assume(set(shared) & set(trees))
    best = max(sum(math.log(own[x] * other[x]) / 2 for x in tree) for tree in shared & trees)
    parser = Parser(evolve(first, partners=[partner]), decoder="max-rule", beam=1000)
    assert -sum(x.cost for x in parser.parse(tokens, **scores).derivation) == pytest.approx(best)


def test_a_partner_gets_the_given_tag_that_it_lacks():
    def grammar(odds, word):
        rules = f"S -> A [{odds}] | B [{1 - odds}]; A -> T [1]; B -> T [1]; U -> 'x' [1]"
        return Grammar.from_string(f"{rules}; T -> '{word}' [1]")

    parser = Parser(evolve(grammar(0.6, "x"), partners=[grammar(0.1, "y")]), decoder="max-rule")
    assert str(parser.parse("x", tags=["T"], span_scores={("T", 0, 1): 1}).tree) == "(S (B (T x)))"
    assert str(parser.parse("x", span_scores={("T", 0, 1): 1}).tree) == "(S (A (T x)))"


def test_tables_from_the_disk_give_the_same_parses(monkeypatch, tmp_path):
    monkeypatch.setattr(averaging, "LARGE", 0)
    monkeypatch.setenv("HASTAR_CACHE_DIR", str(tmp_path))
    grammar = load_grammar("example")
    product = evolve(grammar, partners=[grammar])
    built, read = (
        Parser(product, decoder="max-rule").kbest("she saw the dog in the park", 2)
        for _ in range(2)
    )
    assert built == read
    assert any(tmp_path.iterdir())


@given(seeds)
def test_skipping_negligible_spans_changes_no_item_within_the_threshold(rng):
    grammar, threshold = latent_grammar(rng), rng.choice([0.01, 1, 3])
    normal, goal = NormalForm.of(grammar), grammar.rules.symbol_numbers["S_0"]
    task = make_task(normal, Sentence(randomly.sentence(rng, 7)), goal)
    assume(task.length)
    chart = Plan(normal, normal.level).beam(task, Budget(), math.inf)  # in the sparse layout
    assume(chart.cost < math.inf)
    every, some = (chart.through(Budget(), negligible=x).nodes for x in (math.inf, threshold))
    assert np.minimum(some, threshold) == pytest.approx(np.minimum(every, threshold))


@given(seeds)
def test_pruning_never_loses_the_last_parse(rng):
    grammar, tokens = latent_grammar(rng), randomly.sentence(rng, 6)
    [result] = Parser(grammar, decoder="max-rule", beam=0.01).parse_many([tokens])
    assert isinstance(result, NoParse) != bool(Parser(grammar).forest(tokens))


SPLIT = """
    %label A A1 A2
    S -> A1 'x' [0.3] | A2 'x' [0.3] | 'x' B [0.4]
    A1 -> 'x' [1]; A2 -> 'x' [1]; B -> C [1]; C -> D [1]; D -> 'x' [1]
"""


def test_it_prefers_the_tree_to_the_derivation():
    grammar = Grammar.from_string(SPLIT)
    parse = Parser(grammar, decoder="max-rule").parse("x x")
    assert str(Parser(grammar).parse("x x").tree) == "(S x (B (C (D x))))"
    assert (str(parse.tree), parse.exact) == ("(S (A x) x)", False)
    assert math.exp(parse.log_prob) == pytest.approx(0.6)


def test_middle_nodes_are_restored():
    second = Parser(Grammar.from_string(SPLIT), decoder="max-rule").kbest("x x", 2)[1]
    assert str(second.tree) == "(S x (B (C (D x))))"
    closed = Grammar.from_string("%closed_unaries\n%chain S VP V\nS -> V; V -> 'go'")
    assert str(Parser(closed, decoder="max-rule").parse("go").tree) == "(S (VP (V go)))"


def test_constraints_and_long_sentences():
    parser = Parser(load_grammar("example"), decoder="max-rule")
    assert ("NP", 2, 7) in parser.parse(
        "she saw the dog in the park", required=[(2, 7)]
    ).tree.spans()
    chain = Parser(Grammar.from_string("S -> 'a' S [0.001] | 'a' [0.999]"), decoder="max-rule")
    assert chain.parse(["a"] * 200).log_prob == pytest.approx(-1374.644301)
    with pytest.raises(UsageError, match="empty rules"):
        Parser(Grammar.from_string("S -> 'a' S |"), decoder="max-rule").parse("a")


def test_on_the_benchmark_grammar(sm6, data):
    assert f1(sm6, list(read_trees(data / "gum" / "dev-200.mrg"))) > 82.8 - 1
