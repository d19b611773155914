"""Grammars, their hierarchies, their analysis, and the signatures of unknown words."""

import math
import pickle
import random

import attrs
import pytest

from hastar import Abstraction, Grammar, GrammarError, Hierarchy, Rule, Terminal
from hastar.grammar import Signatures
from hastar.grammar.analysis import analyze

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


@pytest.mark.parametrize(
    ("text", "consistent"),
    [
        ("S -> 'a' [0.333] | 'b' [0.333] | 'c' [0.333]", True),
        (f"S -> {'A ' * 50}; A -> 'a' [0.334] | 'b' [0.334] | 'c' [0.334]", True),
        ("S -> S S [0.499] | 'a' [0.499]", True),
        ("S -> S S [0.502] | 'a' [0.498]", False),
        ("S -> S S [0.502] | 'a' [0.502]", False),
        ("S -> 'a' [0.5] | 'b' [0.48]", False),
    ],
)
def test_sums_that_count_as_one_do_so_for_consistency(text, consistent):
    report = analyze(Grammar.from_string(text, check_sums=False))
    assert report.mass != pytest.approx(1)
    assert report.consistent == pickle.loads(pickle.dumps(report)).consistent == consistent


@pytest.mark.parametrize("seed", [2, 6, 8])
def test_a_large_recursive_grammar_does_not_diverge_by_the_solvers_error(seed):
    rng, rules, size = random.Random(seed), [], 300
    for k in range(size):
        stop = rng.choice([0.01, 0.3, 0.6, 0.9, 0.999])
        rules += [
            Rule(f"X{k}", [f"X{(k + 1) % size}", f"X{rng.randrange(size)}"], 0.9 * (1 - stop)),
            Rule(f"X{k}", [f"X{rng.randrange(size)}"], 0.1 * (1 - stop)),
            Rule(f"X{k}", [Terminal("a")], stop),
        ]
    assert analyze(Grammar(rules)).mass == pytest.approx(1)
    heavy = [Rule(rule.lhs, rule.rhs, min(1, 1.5 * rule.prob)) for rule in rules]
    assert analyze(Grammar(heavy)).mass == math.inf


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


def test_a_cost_that_no_probability_can_hold_is_refused():
    assert Rule.from_cost("S", ["A"], 720).cost == pytest.approx(720)
    assert Rule.from_cost("S", ["A"], math.inf).prob == 0
    with pytest.raises(GrammarError, match="costs 800"):
        Rule.from_cost("S", ["A"], 800)
