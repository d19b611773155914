"""Operators and groups add no derivations that differ only in what trees hide."""

import math
import re
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hastar import Grammar, NoParse, Parser
from hastar.grammar.analysis import analyze

WORDS = "\nA -> 'a'\nB -> 'b'"


def count(parser, tokens):
    try:
        return parser.forest(list(tokens)).count()
    except NoParse:
        return 0


def check(right, weight=""):
    """Python's regular expressions say which strings are in the language."""
    grammar = Grammar.from_string(f"S -> {right} {weight}{WORDS}")
    pattern = re.compile(right.lower().replace(" ", "").replace("ε", ""))
    strings = ["".join(x) for length in range(4) for x in product("ab", repeat=length)]
    parser, expected = Parser(grammar), [x for x in strings if pattern.fullmatch(x)]
    assert {x: count(parser, x) for x in strings} == {x: int(x in expected) for x in strings}
    assert sorted("".join(x.leaves()) for x in grammar.generate(max_length=3)) == sorted(expected)
    return grammar


@pytest.mark.parametrize(
    "right",
    [
        "(A?)*",
        "(A*)*",
        "(A? B?)*",
        "(A | ε)+",
        "A? A?",
        "A* A*",
        "(A | A)",
        "(A? | B?)",
        "(A+)+ B?",
    ],
)
def test_each_tree_has_one_derivation(right):
    check(right)
    assert analyze(check(right, "[1.0]")).mass == pytest.approx(1)


@pytest.mark.parametrize("right", ["A* | B*", "A | A?", "A B? | A A? | B", "ε | A*"])
def test_without_weights_the_rules_of_a_symbol_do_not_overlap(right):
    assert check(right).start == "S"


expressions = st.recursive(
    st.sampled_from("AB"),
    lambda inner: (
        st.builds("({}){}".format, inner, st.sampled_from("?*+"))
        | st.builds("({} | {})".format, inner, inner | st.just("ε"))
        | st.builds("{} {}".format, inner, inner)
    ),
    max_leaves=5,
)


@settings(max_examples=60)
@given(st.lists(expressions, min_size=1, max_size=2))
def test_any_expression_has_one_derivation_for_each_string(alternatives):
    grammar = check(" | ".join(alternatives))
    assert Grammar.from_string(grammar.to_string()) == grammar


def test_kbest_repeats_no_tree_and_weighs_as_a_plain_star():
    for right in "(A?)*", "A*":
        parses = Parser(Grammar.from_string(f"S -> {right} [1.0]{WORDS}")).kbest("a a", 5)
        found = [(str(parse.tree), math.exp(parse.log_prob)) for parse in parses]
        assert found == [("(S (A a) (A a))", pytest.approx(1 / 8))]


def test_generate_ends(cli, tmp_path):
    (path := tmp_path / "g.cfg").write_text("S -> (A?)*\nA -> 'a'")
    assert cli("generate", "-g", path, "-n", 5, "--max-length", 2)[:2] == (0, "\na\na a\n")


def test_what_is_unambiguous_keeps_its_helpers():
    assert Grammar.from_string(f"S -> A+ B?{WORDS}").hidden == {"A+", "B?"}


def test_rules_with_weights_keep_a_derivation_each():
    assert count(Parser(Grammar.from_string(f"S -> A? [0.5] | A [0.5]{WORDS}")), "a") == 2


def test_deep_nesting_makes_a_small_automaton():
    grammar = Grammar.from_string(f"S -> {'(' * 100}A{')+' * 100}{WORDS}")
    assert (len(grammar.hidden), count(Parser(grammar), "aaa")) == (2, 1)


def test_an_automaton_that_explodes_is_given_up(caplog):
    parser = Parser(Grammar.from_string(f"S -> (A | B)* A {'(A | B) ' * 30}{WORDS}"))
    assert "too intricate to disambiguate" in caplog.text
    assert count(parser, "a" + "b" * 30) == 1
