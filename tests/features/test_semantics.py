"""Lambda terms and tuples, against NLTK."""

import pickle
import random
from collections import Counter

import nltk
import pytest
from nltk.grammar import FeatStructNonterminal
from nltk.sem import Expression

from hastar import FeatureGrammar, FormatError, GrammarError, NoParse, Parser, load_grammar
from hastar.formats.text import read_text

SCOPE = r"""
S[SEM=<app(?np,?vp)>] -> NP[SEM=?np] VP[SEM=?vp]
VP[SEM=<?v(?np)>] -> V[SEM=?v] NP[SEM=?np]
NP[SEM=<?d(?n)>] -> D[SEM=?d] N[SEM=?n]
D[SEM=<\P Q.all x.(P(x) -> Q(x))>] -> 'every'
D[SEM=<\P Q.exists x.(P(x) & Q(x))>] -> 'a'
N[SEM=<\x.(dog(x) | pup(x))>] -> 'dog'
V[SEM=<\X x.X(\y.see(x,y))>] -> 'sees'
"""


def meaning(parse):
    return FeatStructNonterminal(parse.tree.label)["SEM"]


def label(text, sentence):
    grammar = FeatureGrammar.from_string(text)
    assert FeatureGrammar.from_string(grammar.to_string()) == grammar
    return Parser(grammar).parse(sentence).tree.label


def test_terms_are_reduced_without_capture():
    parser = pickle.loads(pickle.dumps(Parser(FeatureGrammar.from_string(SCOPE))))
    parse = pickle.loads(pickle.dumps(parser.parse("every dog sees a dog")))
    wanted = "all a.((dog(a) | pup(a)) -> exists b.((dog(b) | pup(b)) & see(a,b)))"
    assert meaning(parse) == Expression.fromstring(wanted)
    assert label(SCOPE, "a dog sees a dog").startswith("S[SEM=<exists x.")


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (r"S[F=<\x.?p(x)>] -> A[F=?p]; A[F=<\y.near(y,x)>] -> 'a'", r"S[F=<\y.near(y,x)>]"),
        (r"S -> A[F=<\y.dog(y)>]; A[F=<\z.dog(z)>] -> 'a'", "S"),
        (r"S[F=<son(?n)>] -> A[N=?n]; A[N=john] -> 'a'", "S[F=<son(john)>]"),
        (r"S[F=<?p(?q)>] -> A[F=?p]; A[F=<\x.(dog(x) <-> q)>] -> 'a'", "S[F=<(dog(?x1) <-> q)>]"),
        (r"S[F=?f] -> A[F=?f, N=<b>]; A[F=<son(?n)>, N=?n] -> 'a'", "S[F=<son(b)>]"),
        ("S[F=(x + ?a + ())] -> A[F=?a]; A[F=(y, 'z z', (/))] -> 'a'", "S[F=(x,y,'z z',())]"),
        ("S[F=<see(?a,?b)>] -> E[F=?a] E[F=?b] 'a'; E[F=<@x>] ->", "S[F=<see(?x1,?x2)>]"),
        ("S[F=(?a, ?a)] -> A[F=?a]; A[F=(1)] -> 'a'", "S[F=((1,),(1,))]"),
        ("S[F=?b] -> A[F=(x, ?b)]; A[F=(?a, [N=sg])] -> 'a'", "S[F=[N=sg]]"),
        ("S[F=(?a + ?b)] -> A[F=?a]; A[F=(x, y)] -> 'a'", "S[F=((x,y)+?x1)]"),
    ],
)
def test_values(text, wanted):
    assert label(text, "a") == wanted


@pytest.mark.parametrize(
    "text",
    [
        "S -> A[F=(x, y)]; A[F=(x)] -> 'a'",
        "S -> A[F=[N=sg]]; A[F=(x)] -> 'a'",
        "S -> A[F=<p>]; A[F=<q>] -> 'a'",
        "S -> A[F=?x, G=?x]; A[F=(?y), G=?y] -> 'a'",
    ],
)
def test_values_that_do_not_unify(text):
    assert not Parser(FeatureGrammar.from_string(text)).forest("a")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r"S[F=<?p(?p)>] -> A[F=?p]; A[F=<\P.P(P)>] -> 'a'", "has no end"),
        ("S[F=<son(?p)>] -> A[F=?p]; A[F=[N=sg]] -> 'a'", "only a term or a name"),
        ("S -> A 'b'; A[F=(?x + ?x)] -> A[F=?x]; A[F=(a)] -> 'a'", "a tuple has over"),
        ("S -> A 'b'; A[F=<son(?x,?x)>] -> A[F=?x]; A[F=<a>] -> 'a'", "a term grew"),
    ],
)
def test_values_that_cannot_be_worked_out(text, message):
    with pytest.raises((GrammarError, NoParse), match=message):
        Parser(FeatureGrammar.from_string(text)).parse("a")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nS[F=<dog(x>] -> 'a'", r"2: <dog\(x> is no term"),
        ("S[F=<dog(x)] -> 'a'", "1: expected a term that ends in >"),
        ("S[F=(a b)] -> 'a'", r"1: expected , or \+ or \)"),
        ("S[F=" + "(" * 200, "1: structures are nested"),
    ],
)
def test_malformed_values(text, message):
    with pytest.raises(FormatError, match=message):
        FeatureGrammar.from_string(text)


def test_a_limit_fails_only_its_sentence():
    grammar = FeatureGrammar.from_string("A[T=(?a + ?a)] -> A[T=?a] 'x'; A[T=a] -> 'y'")
    results = Parser(grammar).parse_many(["y" + " x" * 15, "y x"])
    assert [isinstance(result, NoParse) for result in results] == [True, False]


@pytest.mark.parametrize("name", ["simple-sem", "sem2", "sql0"])
def test_the_readings_equal_those_of_nltk(name, data):
    path, rng = data / "nltk" / f"{name}.fcfg", random.Random(0)
    ours = Parser(load_grammar(path))
    theirs = nltk.FeatureChartParser(nltk.grammar.FeatureGrammar.fromstring(read_text(path)))

    def words(category):
        rule = rng.choice(theirs.grammar().productions(lhs=category))
        return [w for x in rule.rhs() for w in ([x] if isinstance(x, str) else words(x))]

    compared = Counter()
    for sentence in {tuple(words(theirs.grammar().start())) for _ in range(150)}:
        if len(sentence) <= 9 and "who" not in sentence:  # whose terms NLTK cannot read back
            wanted = [tree.label()["SEM"] for tree in theirs.parse(sentence)]
            found = list(map(meaning, ours.ranked(sentence))) if ours.forest(sentence) else []
            assert len(found) == len(wanted)
            assert all(found.count(reading) == wanted.count(reading) for reading in wanted)
            compared[bool(wanted)] += 1
    assert compared[True] >= 10
