"""The max-rule decoder."""

import math
from collections import Counter

import pytest
from hypothesis import assume, given, settings

from hastar import Grammar, NoParse, Parser, Rule, Terminal, UsageError, load_grammar
from hastar.compiled.maxrule import grouping
from hastar.formats import read_trees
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


@settings(max_examples=60)
@given(seeds)
def test_without_pruning_it_equals_enumeration(rng):
    grammar, tokens = latent_grammar(rng), randomly.sentence(rng, 3)
    assume(0 < brute.count(grammar, tokens) < 3000)
    trees, posteriors, total = Counter(), Counter(), brute.inside(grammar, tokens)
    for derivation in brute.derivations(grammar, tokens):
        trees[anchored(derivation)] += math.exp(brute.log_prob(derivation))
    for tree, prob in trees.items():
        posteriors.update(dict.fromkeys(tree, prob / total))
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
