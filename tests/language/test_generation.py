"""Trees from a grammar: all in order, and at random."""

import math
from collections import Counter
from itertools import islice, product

import pytest
from attrs import evolve
from hypothesis import given, settings
from scipy.stats import chisquare

from hastar import Grammar, Parser, UsageError, load_grammar
from hastar.errors import LimitReached
from hastar.pcfg.trees import Builder
from tests import brute, randomly
from tests.randomly import seeds


def grammar_of(text):
    return Grammar.from_string(text, check_sums=False)


def sentences(trees):
    return [" ".join(tree.leaves()) for tree in trees]


@settings(max_examples=100)
@given(seeds)
def test_generation_equals_brute_force(rng):
    grammar = randomly.small_grammar(rng)
    others = [symbol for symbol in grammar.symbols if symbol != "S"]
    labels = {symbol: rng.choice("XY") for symbol in others}
    grammar = evolve(grammar, hidden=others[: rng.randint(0, 1)], labels=labels)
    strings = [tokens for length in range(4) for tokens in product("ab", repeat=length)]
    if not all(Parser(grammar).forest(tokens).count() < 300 for tokens in strings):
        return
    best, build = {}, Builder(grammar.labels, grammar.hidden)
    for tokens in strings:
        for derivation in brute.derivations(grammar, tokens):
            tree = build(tokens, [rule for rule, _, _ in derivation], False)
            best[tree] = max(best.get(tree, -math.inf), brute.log_prob(derivation))
    trees = list(grammar.generate(max_length=3))
    assert Counter(trees) == Counter(best.keys())
    assert [best[tree] for tree in trees] == pytest.approx(sorted(best.values(), reverse=True))


def test_without_weights_every_tree_comes_in_its_turn():
    trees = grammar_of("S -> S 'a' | 'b' S | 'c'").generate()
    assert sorted(sentences(islice(trees, 3))) == ["b c", "c", "c a"]


def test_a_hidden_cycle_repeats_nothing():
    grammar = evolve(grammar_of("S -> H\nH -> H [0.5] | 'a' [0.5]"), hidden=["H"])
    assert sentences(grammar.generate()) == ["a"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("S -> H; H -> H E | ε; E -> 'a' | ε", ["", "a", "a a"]),
        ("S -> H; H -> H H | E; E -> 'a' | ε", ["", "a", "a a"]),
        ("S -> H; H -> E H E E E | 'a'; E -> E E | ε", ["a"]),
        ("H -> H E | ε; E -> 'a' | ε", ["", "a", "a a"]),
        (f"S -> H; H -> {'E ' * 60}; E -> 'a' | ε", ["", "a", "a a"]),
    ],
)
def test_generation_ends_whatever_hidden_symbols_may_be_empty(text, expected):
    grammar = evolve(grammar_of(text), hidden=["H", "E"])
    assert sentences(grammar.generate(max_length=2)) == expected


def test_hidden_empty_symbols_keep_their_weight():
    text = "S -> H 'a' [0.6] | 'b' [0.4]; H -> H H [0.4] | ε [0.5] | 'c' [0.1]"
    trees = evolve(grammar_of(text), hidden=["H"]).generate(max_length=2)
    assert sentences(trees) == ["b", "a", "c a"]


def test_a_cycle_that_trees_show_has_a_tree_for_each_turn():
    trees = islice(grammar_of("S -> S | 'a'").generate(), 3)
    assert list(map(str, trees)) == ["(S a)", "(S (S a))", "(S (S (S a)))"]


def test_a_limit_that_rules_out_the_best_ending_is_no_trap():
    text = f"S -> {'A ' * 40} B\nA -> 'a' [0.5] | 'b' [0.5]\nB -> 'x' 'x' [0.6] | 'y' [0.4]"
    trees = list(islice(grammar_of(text).generate(max_length=41), 5))
    assert (len(set(trees)), {tree.leaves()[-1] for tree in trees}) == (5, {"y"})


def test_deep_trees_need_no_recursion():
    grammar = grammar_of("\n".join(f"X{k} -> X{k + 1} 'a'" for k in range(3000)) + "\nX3000 -> 'b'")
    assert len(next(grammar.generate()).leaves()) == 3001
    assert list(grammar.sample(1, max_length=None)) == list(grammar.generate())


def fit(trees, probs):
    """The p-value of these trees' sentences, where the rare ones count as one."""
    counts = Counter(sentences(trees))
    probs = {text: prob for text, prob in probs.items() if prob * counts.total() > 5}
    found, wanted = [counts[text] for text in probs], [x * counts.total() for x in probs.values()]
    if (rest := counts.total() - sum(wanted)) > 1e-3:
        found, wanted = [*found, counts.total() - sum(found)], [*wanted, rest]
    return chisquare(found, wanted).pvalue


def distribution(grammar, longest):
    parser = Parser(grammar)
    texts = (" ".join(x) for length in range(longest + 1) for x in product("ab", repeat=length))
    return {text: math.exp(parser.prefix(text).sentence_log_prob) for text in texts}


@pytest.mark.parametrize("closed", [False, True])
def test_frequencies_fit_the_weights_and_not_a_wrong_one(closed):
    text = "S -> S S [0.55] | A [0.25] | 'a' [{}]\nA -> S [0.2] | 'b' [0.5] | 'a' A [0.1]"
    grammar, wrong = (
        evolve(grammar_of(text.format(p)), closed_unaries=closed) for p in (0.2, 0.17)
    )
    trees = list(grammar.sample(6000, seed=1))
    assert fit(trees, distribution(grammar, 4)) > 0.01
    assert fit(trees, distribution(wrong, 4)) < 1e-3


def test_a_limit_on_length_keeps_the_proportions():
    grammar = grammar_of("S -> 'a' S [0.6] | 'b' S [0.3] | [0.1]")
    probs = distribution(grammar, 2)
    probs = {text: prob / sum(probs.values()) for text, prob in probs.items()}
    assert fit(grammar.sample(2000, max_length=2), probs) > 0.01


def test_samples_are_lazy_and_seeded():
    grammar = load_grammar("example")
    assert list(islice(grammar.sample(10**12, seed=3), 20)) == list(grammar.sample(20, seed=3))
    assert list(grammar.sample(20)) != list(grammar.sample(20, seed=3))


def test_a_recursive_grammar_without_weights_has_samples():
    assert len(set(sentences(grammar_of("S -> S S S | S S | 'a'").sample(500)))) > 3


def test_what_has_no_samples(monkeypatch):
    with pytest.raises(UsageError, match="sum to infinity"):
        grammar_of("S -> S S [0.9] | 'a' [0.9]").sample(1)
    with pytest.raises(UsageError, match="derives no sentence"):
        grammar_of("S -> S 'a'").sample(1)
    with pytest.raises(UsageError, match="the shortest sentence has 2 words"):
        grammar_of("S -> 'a' 'a'").sample(1, max_length=1)
    monkeypatch.setattr("hastar.grammar.sampling.MAX_TRIES", 50)
    with pytest.raises(LimitReached, match="Raise max_length"):
        next(grammar_of("S -> 'a' 'a' [1] | 'b' [1e-9]").sample(1, max_length=1))
    assert list(grammar_of("S -> S 'a'").generate()) == []


def test_the_generate_command(cli):
    grammar = load_grammar("example")
    assert "no sentence of up to 1" in cli("generate", "-g", "example", "--max-length", 1)[2]
    _, out, _ = cli("generate", "-g", "example", "-n", 4)
    assert out.splitlines() == sentences(islice(grammar.generate(), 4))
    _, out, _ = cli("generate", "-g", "example", "--random", "--seed", 2, "--format", "lossless")
    assert out.splitlines() == list(map(str, grammar.sample(10, seed=2)))
