"""Weights, relaxation and span constraints for feature grammars."""

import json
import math
import pickle
from itertools import combinations, pairwise, product

import pytest
from hypothesis import given, settings

from hastar import FeatureGrammar, FormatError, Grammar, NoParse, Parser, UsageError
from hastar.results import Violation
from tests.parsers import score
from tests.randomly import seeds

PAPER = """
S[NUM=?n] -> NP[NUM=?n:10, CASE=nom:5] VP[NUM=?n:1]
NP[NUM=sg, CASE=nom] -> 'er'
NP[NUM=sg, CASE=dat] -> 'ihm'
VP[NUM=sg] -> 'schläft'
VP[NUM=pl] -> 'schlafen'
"""


def parser(text, **options):
    grammar = FeatureGrammar.from_string(text)
    assert FeatureGrammar.from_string(grammar.to_string()) == grammar
    return Parser(grammar, **options)


@pytest.mark.parametrize(
    ("sentence", "start", "label", "violations"),
    [
        ("er schläft", None, "S[NUM=sg]", []),
        ("er schlafen", None, "S[NUM=sg]", [("NUM", "sg", "pl", (1, 2), 1)]),
        ("er schlafen", "S[NUM=pl]", "S[NUM=pl]", [("NUM", "pl", "sg", (0, 1), 10)]),
        ("ihm schläft", None, "S[NUM=sg]", [("CASE", "nom", "dat", (0, 1), 5)]),
    ],
)
def test_the_example_of_the_paper(sentence, start, label, violations):
    parse = pickle.loads(pickle.dumps(parser(PAPER, relax={}).parse(sentence, start=start)))
    assert parse.violations == tuple(Violation(*fields, fields[:1]) for fields in violations)
    assert (parse.tree.label, parse.log_prob) == (label, -sum(x[-1] for x in violations))


def test_each_way_to_put_the_blame_is_an_analysis():
    relaxed = pickle.loads(pickle.dumps(parser(PAPER, relax={})))
    assert [parse.log_prob for parse in relaxed.ranked("ihm schlafen")] == [-6, -15]
    assert relaxed.forest("er schläft").count() == 1
    assert str(relaxed.parse("er schlafen").tree.children[1]) == "(VP[NUM=pl] schlafen)"


def test_without_relax_nothing_may_clash():
    assert not parser(PAPER).forest("er schlafen")


def test_a_place_overrides_the_cost_of_its_feature():
    text = "S -> A[F=x:inf] 'b' | A[F=x:2] 'c' | A[F=x] 'd'; A[F=y] -> 'a'"
    relaxed = parser(text, relax={"F": 7})
    assert [score(relaxed, f"a {word}") for word in "bcd"] == [-math.inf, -2, -7]


def test_a_feature_clashes_at_any_depth():
    text = "S -> 'so' N[AGR=?a] V[AGR=?a]; N[AGR=[NUM=sg, PER=3]] -> 'it'; V[AGR=[NUM=pl]] -> 'go'"
    parses = parser(text, relax={"NUM": 1, "AGR": 4}).kbest("so it go", 9)
    assert sorted(str(violation) for parse in parses for violation in parse.violations) == [
        "AGR of 1–2 is [NUM=sg,PER=3], not [NUM=pl] (cost 4)",
        "AGR of 2–3 is [NUM=pl], not [NUM=sg,PER=3] (cost 4)",
        "AGR.NUM of 1–2 is sg, not pl (cost 1)",
        "AGR.NUM of 2–3 is pl, not sg (cost 1)",
    ]


def test_a_feature_clashes_by_either_way_to_a_shared_structure():
    for wanted, cost in ("A=[N=sg]", 1), ("B=[N=sg]", 1), ("A=[N=sg], B=[N=sg]", 2):
        relaxed = parser(f"S -> X[{wanted}]; X[A=(1)[N=pl], B->(1)] -> 'x'", relax={"N": 1})
        assert score(relaxed, "x") == -cost


def test_a_blamed_child_learns_all_else_from_its_parent():
    text = "S -> X[N=sg, A=a, B=b]; X[N=pl, A=?a] -> Y[A=?a]; Y[A=?a] -> 'y'"
    tree = parser(text, relax={"N": 1}).parse("y").tree
    assert str(tree) == "(S (X[A=a,B=b,N=pl] (Y[A=a] y)))"


def test_rules_of_equal_weight_both_count():
    forest = parser("S -> X[F=a] [0.5] | X[F=b] [0.5]; X -> 'x'").forest("x")
    assert forest.log_inside() == pytest.approx(0)


def test_a_category_is_not_settled_before_its_cheaper_rule_is_predicted():
    text = """
        S -> X[F=a] 'b' | E X[F=b]
        E -> [0.01]
        X[F=?f] -> Y[F=?f] [0.1]
        X[F=b] -> 'x' [0.9]
        Y[F=?f] -> Z[F=?f]; Z[F=?f] -> W[G=?f]; W[G=b] -> 'x'
    """
    assert math.exp(parser(text).parse("x").log_prob) == pytest.approx(0.009)


def random_rules(rng):
    """Each is a weight and some categories, or a word. Features are flat."""

    def category():
        values = ["x", "y", "?a", "?a", "?b"]
        return rng.choice("SA"), {name: rng.choice(values) for name in "fg" if rng.random() < 0.7}

    def lexical():
        return rng.choice("SA"), {name: rng.choice("xy") for name in "fg"}

    sides = [[category(), category(), category()] for _ in range(4)]
    sides += [[category(), "a", category()], *([lexical(), word] for word in "aabb")]
    for lhs, *rhs in sides:  # each category comes out with both of its features
        bound = [v for x in rhs if not isinstance(x, str) for v in x[1].values()]
        lhs[1].update({name: rng.choice([*bound, "x"]) for name in "fg" if name not in lhs[1]})
        lhs[1].update({name: "y" for name, v in lhs[1].items() if v[0] == "?" and v not in bound})
    return [(rng.uniform(0.01, 1), side) for side in sides]


def written(rules):
    def text(x):
        return repr(x) if isinstance(x, str) else f"{x[0]}[{','.join(map('='.join, x[1].items()))}]"

    lines = (f"{text(lhs)} -> {' '.join(map(text, rhs))} [{p}]" for p, (lhs, *rhs) in rules)
    return "\n".join(["%start S", *lines])


def analyses(rules, tokens, start, end, relax):
    """Each as its category, its cost and its spans, by trying all values for all variables."""
    if end - start == 1 and start < len(tokens):
        yield tokens[start], 0, frozenset()
    for prob, (lhs, *rhs) in rules:
        for cuts in combinations(range(start + 1, end), len(rhs) - 1):
            spans = list(pairwise([start, *cuts, end]))
            below = [[(tokens[start], 0, frozenset())]] if end - start == 1 else []
            if len(rhs) > 1:
                below = [list(analyses(rules, tokens, *span, relax)) for span in spans]
            for children in product(*below) if below else ():
                for values, cost in bindings(rhs, [child for child, _, _ in children], relax):
                    made = lhs[0], {name: values.get(v, v) for name, v in lhs[1].items()}
                    total = cost - math.log(prob) + sum(child[1] for child in children)
                    yield made, total, frozenset([(start, end)]).union(*(x[2] for x in children))


def bindings(wanted, found, relax):
    """A variable takes its value from one of its places, and the others pay if they differ."""
    places = []
    for x, child in zip(wanted, found, strict=True):
        if x[0] != child[0] or isinstance(x, str) != isinstance(child, str):
            return
        places += (
            [] if isinstance(x, str) else [(name, v, child[1][name]) for name, v in x[1].items()]
        )
    names = sorted({v for _, v, _ in places if v[0] == "?"})
    for choice in product(*(sorted({own for _, v, own in places if v == x}) for x in names)):
        values = dict(zip(names, choice, strict=True))
        cost = sum(relax.get(name, math.inf) for name, v, own in places if values.get(v, v) != own)
        if cost < math.inf:
            yield values, cost


@settings(max_examples=120)
@given(seeds)
def test_the_costs_of_all_analyses_equal_brute_force(rng):
    rules, tokens = random_rules(rng), rng.choices("ab", k=rng.randint(1, 4))
    relax = {name: rng.uniform(0, 3) for name in "fg" if rng.random() < 0.6}
    spans = list(combinations(range(len(tokens) + 1), 2))
    required = rng.sample(spans, rng.randint(0, 1))
    forbidden = [(i, j) for i, j in spans if j - i > 1 and rng.random() < 0.1]
    wanted = sorted(
        cost
        for category, cost, own in analyses(rules, tokens, 0, len(tokens), relax)
        if category[0] == "S" and own.issuperset(required) and own.isdisjoint(forbidden)
    )
    ours = parser(written(rules), relax=relax or None)
    options = {"required": required, "forbidden": forbidden}
    forest = ours.forest(tokens, **options)
    assert forest.count() == len(wanted)
    assert math.exp(forest.log_inside()) == pytest.approx(sum(math.exp(-x) for x in wanted))
    parses = ours.kbest(tokens, 5, **options) if wanted else []
    assert [-parse.log_prob for parse in parses] == pytest.approx(wanted[:5])
    for parse in parses:
        costs = [x.cost for x in (*parse.derivation, *parse.violations)]
        assert (parse.tree.leaves(), -parse.log_prob) == (tokens, pytest.approx(sum(costs)))


def test_the_flag(cli, tmp_path):
    (path := tmp_path / "x.fcfg").write_text(PAPER, encoding="utf-8")
    _, out, _ = cli("parse", "-g", path, "--relax", "", "--format", "report", stdin="ihm schläft")
    assert "violation: CASE of 0–1 is dat, not nom (cost 5)" in out
    _, out, _ = cli("parse", "-g", path, "--relax=NUM=3", "--format", "json", stdin="er schlafen")
    assert json.loads(out)["violations"][0]["span"] == [1, 2]
    assert "expected NUM=1,CASE=5" in cli("parse", "-g", path, "--relax", "NUM")[2]


def test_what_is_refused():
    with pytest.raises(UsageError, match=r"no feature of the grammar.+Is NUM meant"):
        parser(PAPER, relax={"num": 1}).parse("er schläft")
    for relax in {"NUM": -1}, {"NUM": math.nan}, ["NUM"], ("N",):
        with pytest.raises(UsageError, match="relax"):
            parser(PAPER, relax=relax)
    with pytest.raises(UsageError, match="for feature grammars only"):
        Parser(Grammar.from_string("S -> 'a'"), relax={})
    with pytest.raises(FormatError, match="1: F takes no cost"):
        parser("S[F=x:1] -> 'a'")
    with pytest.raises(FormatError, match="1: N takes no cost"):
        parser("S -> X[A=(1)[N=sg]] Y[A=(1)[N=sg:3]]")
    with pytest.raises(FormatError, match="1: a rule has the weight 2"):
        parser("S[F=x] -> 'a' [2]")
    with pytest.raises(NoParse):
        parser("S[F=x] -> 'a' [0]").parse("a")
