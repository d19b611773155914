import math

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hastar import (
    Abstraction,
    FormatError,
    Grammar,
    GrammarError,
    Hierarchy,
    Rule,
    Terminal,
    Tree,
    load_grammar,
)
from hastar.grammar import Signatures
from hastar.grammar.analysis import analyze
from tests import randomly
from tests.randomly import seeds

TWO = Grammar.from_string("S -> A B [0.2] | B A [0.8]; A -> 'x' [1]; B -> 'x' [0.5] | 'y' [0.5]")


def test_values_are_immutable():
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        TWO.start = "A"
    with pytest.raises(ValueError, match="read-only"):
        TWO.rules.probs[0] = 1
    images = {"A": "X"}
    abstraction = Abstraction(images)
    images["A"] = "Y"
    assert {abstraction} == {Abstraction({"A": "X"})}
    assert len({TWO, Grammar(list(TWO.rules)), Hierarchy(TWO).grammar}) == 1


def test_an_abstract_rule_costs_the_least_of_its_preimages():
    coarse = Hierarchy(TWO, {"S": "S", "A": "X", "B": "X"}).levels[1]
    assert list(map(str, coarse.rules)) == ["S -> X X [0.8]", "X -> 'x' [1]", "X -> 'y' [0.5]"]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Rule("S", [], 1.5), r"S -> \[1.5\]: .* not negative"),
        (lambda: Rule("S", [], math.nan), "between 0 and 1"),
        (lambda: Rule.from_cost("S", [], -1), "costs -1"),
        (lambda: Rule("S", "NP VP"), "as a list"),
        (lambda: Grammar([]), "no rules"),
        (lambda: Grammar(["S -> 'a'"]), "use from_string"),
        (lambda: Grammar([Rule("S", [1])]), "1 is neither"),
        (lambda: Grammar(TWO.rules, "T"), "T has no rules"),
        (lambda: Grammar([Rule("S", [])], closed_unaries=True), "do not go with empty rules"),
        (lambda: Hierarchy(TWO, {"S": "X", "A": "X"}), "no image for B"),
        (lambda: Hierarchy(TWO, dict.fromkeys("SABC", "X")), "maps C, which level 0"),
        (lambda: Hierarchy(TWO, [dict.fromkeys("SAB", "X"), {"Y": "Z"}]), "1 has no image for X"),
        (lambda: Abstraction({"A": 1}), "two strings"),
    ],
)
def test_invalid_values(build, message):
    with pytest.raises(GrammarError, match=message):
        build()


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


names = st.text("aε.5 '\"\\#%@$|[];->→=‘’”\n\ufeff", max_size=4) | st.text(max_size=3)
items = names | st.builds(Terminal, names)
rules = st.builds(Rule, names, st.lists(items, max_size=3), st.just(1) | st.floats(0, 1))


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


trees = st.recursive(names, lambda below: st.builds(Tree, names, st.lists(below, max_size=3)))


@given(names, st.lists(trees, max_size=3))
def test_a_tree_reads_back_from_its_text(label, children):
    tree = Tree(label, children)
    back = Tree.from_string(str(tree))
    assert (back.leaves(), back.spans()) == (tree.leaves(), tree.spans())


@pytest.mark.parametrize(
    ("text", "message"),
    [("(S (A x)", "1: .* never closed"), ("(S)\n)", "2: .* follows the end"), ("x", "starts with")],
)
def test_malformed_trees(text, message):
    with pytest.raises(FormatError, match=message):
        Tree.from_string(text)


@pytest.mark.parametrize(
    ("text", "mass"),
    [
        ("S -> S S [0.4] | 'a' [0.6]", 1),
        ("S -> S S [0.5] | 'a' [0.5]", 1),
        ("S -> S S [0.6] | 'a' [0.4]", 2 / 3),
        ("S -> S S | 'a'", math.inf),
        ("S -> 'a' [0.5] | A [0.5]; A -> A [1]", 0.5),
    ],
)
def test_consistency(text, mass):
    report = analyze(Grammar.from_string(text))
    assert (report.mass, report.consistent) == (pytest.approx(mass), mass == 1)


def test_useless_symbols():
    report = analyze(Grammar.from_string("S -> A | 'x'; A -> A B; B -> 'b'; C -> S"))
    assert (report.unreachable, report.unproductive, report.sums) == (("C",), ("A",), {"S": 2})


def test_a_hierarchy_from_annotations():
    grammar = Grammar.from_string("S -> NP^S NP-OBJ -LRB-; NP^S -> NP_1; NP_1 -> 'x'")
    assert Hierarchy.derive(grammar).levels[1].symbols == ("-LRB-", "NP", "S")


def test_a_hierarchy_by_clustering_merges_like_symbols():
    kinds = {f"{kind}{letter}": kind for kind in "abcdefgh" for letter in "wxyz"}
    rules = [Rule(symbol, [Terminal(kind)], 0.5) for symbol, kind in kinds.items()]
    first, *_ = Hierarchy.derive(Grammar(rules)).abstractions
    assert first["aw"] == "START"
    assert len({(image, kinds[symbol]) for symbol, image in first.items()}) == 8 + 1


SIGNATURES = """
    Zorp@0 UNK-INITC  Zorp UNK-CAPS  Table@0 UNK-INITC-KNOWNLC  McZorp@0 UNK-CAPS  zorpy UNK-LC-y
    ZORPS@0 UNK-CAPS-s  Zorption@0 UNK-INITC-ion  iZorp UNK-LC  zorps UNK-LC-s  zorpless UNK-LC
    zs UNK-LC  zing UNK-LC  zorping UNK-LC-ing  %% UNK  zorply UNK-LC-ly  zorpity UNK-LC-ity
    re-zorped UNK-LC-DASH  re-zorps UNK-LC-DASH-s  3.14 UNK-NUM  1990s UNK-LC-NUM-s  中文 UNK
    3D UNK-CAPS-NUM  B2zorped UNK-CAPS-NUM  4zorped UNK-LC-NUM-ed  12-34 UNK-NUM-DASH  Élan UNK-CAPS
"""


def test_signatures():
    words, wanted = SIGNATURES.split()[::2], SIGNATURES.split()[1::2]
    found = [Signatures(5).of(w.removesuffix("@0"), int("@0" not in w), {"table"}) for w in words]
    assert found == wanted
    assert [Signatures(4).of(w, 0, ()) for w in ("Zorp", "3.14")] == ["UNK-SC-p", "UNK-S-n-P"]
    assert Signatures.infer(["UNK-SC-p", "UNK-L", "dog"]) == Signatures(4)
