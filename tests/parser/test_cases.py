"""Inputs of the kinds that break other parsers."""

import math
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from hastar import FormatError, Grammar, NoParse, Parser, Rule, Sentence, Terminal, Tree

G0 = "S -> S S [0.4] | 'a' [0.6]"


@pytest.fixture(params=["hastar/compiled", "cky/compiled", "hastar/python", "cky/python"])
def parser(request):
    return lambda text, **how: Parser(Grammar.from_string(text, **how), *request.param.split("/"))


def prob(parse):
    return pytest.approx(math.exp(parse.log_prob), rel=1e-8, abs=0)


def test_no_parse(parser):
    with pytest.raises(NoParse, match="no derivation exists") as caught:
        parser("S -> 'x' 'y' [1.0]").parse("y x")
    assert caught.value.reason == "no-derivation"


def test_unknown_word(parser):
    with pytest.raises(NoParse, match="'z' at position 1") as caught:
        parser("S -> 'x' 'y' [1.0]").parse("x z")
    assert (caught.value.reason, caught.value.position) == ("unknown-word", 1)


def test_batch(parser):
    one, empty, unknown, two = parser(G0).parse_many(["a", "", "b", "a a"])
    assert (prob(one), empty.reason, unknown.reason, prob(two)) == (
        0.6,
        "empty",
        "unknown-word",
        0.144,
    )


def test_a_string_is_split_at_spaces(parser):
    assert parser(G0).parse("a a").tokens == ("a", "a")


def test_rare_reading(parser):
    grammar = """S -> N V [0.99] | M N V [0.01]; N -> 'Will' [0.5] | 'we' [0.5]
        M -> 'Will' [0.000001] | 'can' [0.999999]; V -> 'go' [1.0]"""
    assert prob(parser(grammar).parse("Will we go")) == 5e-9


def test_underflow(parser):
    chain = parser("S -> 'a' S [0.001] | 'a' [0.999]")
    assert chain.parse(["a"] * 200).log_prob == pytest.approx(-1374.644301, abs=1e-6)
    assert chain.forest(["a"] * 200).log_inside() == pytest.approx(-1374.644301, abs=1e-6)


def test_brackets_and_spaces_in_tokens(parser):
    tree = parser("S -> 'f(x)' ':(' '1 000'").parse(["f(x)", ":(", "1 000"]).tree
    assert Tree.from_string(str(tree)).leaves() == ["f(x)", ":(", "1 000"]
    assert tree.to_treebank() == "(S f-LRB-x-RRB- :-LRB- 1_000)"


def test_deep_tree():
    text = "(S a " * 3000 + "b" + ")" * 3000
    tree = Tree.from_string(text)
    assert str(tree) == text
    assert {tree} == {pickle.loads(pickle.dumps(tree))}
    assert tree != Tree.from_string(text.replace("b", "c"))


def test_deep_derivation(parser):
    chain = parser("\n".join(f"A{n} -> A{n + 1}" for n in range(3000)) + "\nA3000 -> 'x'")
    assert len(pickle.loads(pickle.dumps(chain.parse("x"))).tree.spans()) == 3001
    assert len(chain.kbest("x", 2)) == chain.forest("x").count() == 1


def test_saved_grammar():
    rules = [Rule("PRP$", [",", Terminal("5'9\"")], 1e-05), Rule(",", [Terminal(",")])]
    assert Grammar.from_string(Grammar(rules).to_string()) == Grammar(rules)


@pytest.mark.parametrize(
    "text",
    [
        "S->A B\nA->'a'\nB->'b'",
        "S → A B\nA → 'a'\nB → \"b\"",
        "S ::= A B\nA ::= 'a'\nB ::= 'b'",
        "S -> A B # both\nA -> 'a'#one\nB -> 'b'",
        "S -> A B\nA -> ‘a’\nB -> “b”",
        "\ufeff\tS --> A \\\r\n B;\r\n\r\nA\u00a0-> 'a' [ 100% ];\rB -> 'b' [1,0] \\",
    ],
)
def test_as_typed(text):
    rules = [Rule("S", ["A", "B"]), Rule("A", [Terminal("a")]), Rule("B", [Terminal("b")])]
    assert Grammar.from_string(text) == Grammar(rules)


def test_weights():
    with pytest.raises(FormatError, match="rules for S sum to 4"):
        Grammar.from_string("S -> 'x' [3] | 'y' [1]")
    grammar = Grammar.from_string("S -> 'x' [3] | 'y' [1]", normalize=True)
    assert [rule.prob for rule in grammar.rules] == [0.75, 0.25]


def test_start_symbol(parser):
    text = "A -> 'x' [1.0]; S -> A A [1.0]"
    with pytest.raises(NoParse, match=r"start symbol A\. S is unreachable"):
        parser(text).parse("x x")
    assert prob(parser(text, start="S").parse("x x")) == 1
    assert prob(parser(text).parse("x x", start="S")) == 1


def test_long_and_mixed_rules(parser):
    long = parser("S -> A [0.3] | A A A [0.7]; A -> 'x' [1.0]")
    assert (prob(long.parse("x")), prob(long.parse("x x x"))) == (0.3, 0.7)
    assert str(long.parse("x x x").tree) == "(S (A x) (A x) (A x))"
    mixed = parser("S -> 'if' C 'then' C; C -> 'c'").parse("if c then c")
    assert str(mixed.tree) == "(S if (C c) then (C c))"


def test_no_name_clashes_with_an_internal_one(parser):
    text = """S -> A A 'x' | @"<A A>" | @"'x'"; A -> 'a'; @"<A A>" -> 'b'; @"'x'" -> 'c'"""
    assert [type(p) for p in parser(text).parse_many(["b x", "a a c", "x"])] == [NoParse] * 3
    assert parser(text).parse("b").tree.children[0].label == "<A A>"


def test_empty_rule(parser):
    parse = parser("S -> A 'y' [1.0]; A -> 'x' [0.75] | [0.25]").parse("y")
    assert (str(parse.tree), prob(parse)) == ("(S (A ) y)", 0.25)


def test_cycle(parser):
    cyclic = parser("S -> S [0.5] | 'x' [0.5]")
    assert [prob(parse) for parse in cyclic.kbest("x", 3)] == [0.5, 0.25, 0.125]
    assert cyclic.forest("x").log_inside() == pytest.approx(0)
    assert cyclic.forest("x").count() == math.inf


def test_sums(parser):
    assert prob(parser(G0).parse("a a a")) == 0.03456
    forest = parser(G0).forest("a a a")
    assert math.exp(forest.log_inside()) == pytest.approx(0.06912)
    assert forest.marginals()["S", 0, 2] == pytest.approx(0.5)


def test_huge_forest(parser):
    assert parser(G0).forest(["a"] * 20).count() == 1_767_263_190
    parses = parser(G0).kbest(["a"] * 20, 5)
    assert [prob(parse) for parse in parses] == [1.00499718e-12] * 5
    assert len({parse.tree for parse in parses}) == 5


def test_fewer_than_k(parser):
    three = parser("S -> A B [0.6] | B A [0.3] | A A [0.1]; A -> 'x' [1.0]; B -> 'x' [1.0]")
    assert [prob(parse) for parse in three.kbest("x x", 10)] == [0.6, 0.3, 0.1]
    assert three.kbest("x x", 10)[0] == three.parse("x x")


def test_ties_under_every_hash_seed():
    script = """if True:
        from hastar import Grammar, Parser
        grammar = Grammar.from_string("S -> A [0.5] | B [0.5]; A -> 'x' [1.0]; B -> 'x' [1.0]")
        for algorithm in "hastar", "cky", "knuth", "astar", "bridge", "earley":
            print(Parser(grammar, algorithm).parse("x").tree)
    """
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "0123"
    }
    assert len(outputs) == 1


def test_given_tags(parser):
    tagged = Sentence.from_tagged("zorbs/N go/V")
    parse = parser("S -> N V [1.0]; N -> 'we' [1.0]; V -> 'go' [1.0]").parse(tagged)
    assert str(parse.tree) == "(S (N zorbs) (V go))"


def test_span_constraint(parser):
    text = "S -> L X [0.8] | X R [0.2]; L -> X X [1.0]; R -> X X [1.0]; X -> 'x' [1.0]"
    parse = parser(text).parse("x x x", required=[(1, 3)])
    assert (str(parse.tree), prob(parse)) == ("(S (X x) (R (X x) (X x)))", 0.2)


def test_threads(parser):
    shared, sentences = parser(G0), [["a"] * n for n in range(1, 12)] * 3
    alone = [parser(G0).parse(sentence) for sentence in sentences]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(shared.parse, sentences)) == alone
    assert list(pickle.loads(pickle.dumps(shared)).parse_many(sentences, threads=2)) == alone
    assert [p.tree for p in pickle.loads(pickle.dumps(alone))] == [p.tree for p in alone]
    assert pickle.loads(pickle.dumps(shared.grammar)) == shared.grammar
