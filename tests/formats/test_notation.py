"""NLTK's notation, and what we add to it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hastar import FormatError, Grammar, Rule, Terminal, load_grammar
from hastar.grammar import Signatures
from tests import randomly
from tests.randomly import odd_names, seeds


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S -> 'a'\nS 'b'", "2: expected a rule"),
        ("S -> 'a\n", "1: the ' is never closed"),
        ("\n\nS -> 'a' [x]", "3: the weight 'x' is not a number"),
        ("S -> 'a' [-1]", "1: the weight -1 is negative"),
        ("S -> 'a' [0.5] 'b' [0.5]", r"1: .* Is a \| missing"),
        ("S -> 'a' [0.5]\nS -> 'b'", "2: this rule for S has no weight"),
        ("S -> A -> 'b'", "1: unexpected '->'"),
        ("'S' -> A", "1: expected a symbol"),
        ("%begin S", "1: '%begin S' is no directive"),
        ("%start T\nS -> 'a'", " the start symbol T has no rules"),
        ("# nothing", " the grammar has no rules"),
    ],
)
def test_malformed_text(text, message):
    with pytest.raises(FormatError, match=f"^<string>:{message}"):
        Grammar.from_string(text)


def test_more_of_the_notation():
    grammar = Grammar.from_string(
        "% start S'\nA -> ε | '' | \"it's\"\n  | ‘don’t’\nS' -> A N'' VP/NP"
    )
    assert grammar.start == "S'"
    words = [(), (Terminal(""),), (Terminal("it's"),), (Terminal("don’t"),)]
    assert [rule.rhs for rule in grammar.rules] == [*words, ("A", "N''", "VP/NP")]


def test_weights_without_their_brackets():
    grammar = Grammar.from_string("S -> 'a' 0.25 | 'b' (.75)")
    assert grammar == Grammar.from_string("S -> 'a' [0.25] | 'b' [0.75]")


def test_a_repeated_rule_counts_twice_only_with_weights():
    assert len(Grammar.from_string("S -> 'a' | 'a'").rules) == 1
    assert len(Grammar.from_string("S -> 'a' [0.5] | 'a' [0.5]").rules) == 2


items = odd_names | st.builds(Terminal, odd_names)
rules = st.builds(Rule, odd_names, st.lists(items, max_size=3), st.just(1) | st.floats(0, 1))


@given(st.lists(rules, min_size=1, max_size=5), seeds)
def test_write_then_read_is_the_identity(tmp_path_factory, rules, rng):
    plain = Grammar(rules)
    grammar = Grammar(
        rules,
        rng.choice(rules).lhs,
        closed_unaries=all(rule.rhs for rule in rules) and rng.random() < 0.5,
        signatures=rng.choice([None, Signatures(4)]),
        labels={rng.choice(plain.symbols): rng.choice(plain.symbols)},
        hidden=rng.sample(plain.symbols, rng.randint(0, 1)),
        abstractions=randomly.hierarchy(rng, plain).abstractions,
    )
    assert Grammar.from_string(grammar.to_string()) == grammar
    grammar.save(path := tmp_path_factory.getbasetemp() / "saved.hastar")
    assert load_grammar(path) == grammar
