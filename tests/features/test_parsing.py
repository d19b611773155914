"""Feature grammars, against NLTK and published counts."""

import math
import os
import random
import re

import nltk
import pytest
from hypothesis import given, settings

from hastar import FeatureGrammar, FormatError, NoParse, Parser, load_grammar
from hastar.formats.text import read_text
from tests.randomly import seeds


def parser(text, **options):
    return Parser(FeatureGrammar.from_string(text), **options)


def test_feature_variables():
    parse = parser("S -> N[n=?k] V[n=?k]; N[n=pl] -> 'we'; V[n=?k] -> 'ran'").parse("we ran")
    assert str(parse.tree) == "(S (N[n=pl] we) (V[n=pl] ran))"


def test_nested_and_shared_structures():
    shared = parser(
        """
        S -> X[a=[n=sg], b=[p=3]] | 'not' X[a=[n=sg], b=[n=pl]]
        X[a=(1)[], b->(1)] -> 'x'
        """
    )
    assert shared.parse("x").tree.children[0].label == "X[a=(1)[n=sg,p=3],b->(1)]"
    assert not shared.forest("not x")


def test_slash_categories():
    gaps = parser(
        "S -> NP VP | 'who' S/NP; S/?x -> NP VP/?x; VP/?x -> 'see' NP/?x;"
        "VP -> 'see' NP; NP -> 'we'; NP/NP ->"
    )
    assert str(gaps.parse("who we see").tree) == "(S who (S/NP (NP we) (VP/NP see (NP/NP ))))"
    assert [gaps.forest(s).count() for s in ("we see", "who we see we", "zorp")] == [0, 0, 0]
    assert gaps.parse("see", start="VP/NP").tree.label == "VP/NP"


def test_prediction_ends_where_categories_grow():
    counting = parser("S -> A[n=zero]; A[n=?n] -> A[n=[s=?n]] 'a'; A[n=?n] -> 'b'")
    assert [node.label for node in counting.parse("b a a").tree.subtrees()][
        -1
    ] == "A[n=[s=[s=zero]]]"


def test_endless_analyses():
    assert parser("S[+f] -> S[+f] | 'a'").forest("a").count() == math.inf
    with pytest.raises(NoParse, match="a structure grew"):
        parser("S -> A 'b'; A[n=[s=?n]] -> A[n=?n]; A[n=z] -> 'a'").parse("a a")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S[a={x, y}] -> 'a'", "1: set values are not supported"),
        ("\nS[a=1 b=2] -> 'a'", "2: expected , or ]"),
        ("S[a=1, a=2] -> 'a'", "1: the feature a is given twice"),
        ("S[+a] 'a'", "1: expected ->"),
        ("S" + "[a=" * 200, "1: structures are nested over 100 deep"),
    ],
)
def test_malformed_text(text, message):
    with pytest.raises(FormatError, match=message):
        FeatureGrammar.from_string(text)


def assert_same_analyses(ours, theirs, tokens):
    """The trees pair off so that each of our labels is NLTK's, with perhaps more of it resolved."""
    wanted = list(nltk.FeatureChartParser(theirs).parse(tokens))
    found = [p.annotated_tree for p in ours.kbest(tokens, 999)] if ours.forest(tokens) else []

    def fits(a, b):
        if isinstance(a, str) or isinstance(b, str):
            return a == b
        label = nltk.grammar.FeatStructNonterminal(a.label)
        same = label.unify(b.label()) is not None and len(a.children) == len(b)
        return same and all(map(fits, a.children, b))

    assert all(any(fits(a, b) for a in found) for b in wanted)
    assert all(any(fits(a, b) for b in wanted) for a in found)
    return len(found), len(wanted)


@settings(max_examples=60)
@given(seeds)
def test_random_grammars_against_nltk(rng):
    def category():
        values = ["x", "y", "?a", "?b", "[h=x]", "[h=?a]", "[i=y]"]
        features = [f"{name}={rng.choice(values)}" for name in "fg" if rng.random() < 0.6]
        return f"{rng.choice('SA')}[{', '.join(features)}]"

    rules = [f"{category()} -> {category()} {category()}" for _ in range(4)]
    text = "\n".join(["%start S", *rules, *(f"{category()} -> '{word}'" for word in "aabb")])
    grammar = FeatureGrammar.from_string(text)
    assert FeatureGrammar.from_string(grammar.to_string()) == grammar
    assert_same_analyses(
        Parser(grammar),
        nltk.grammar.FeatureGrammar.fromstring(text),
        rng.choices("ab", k=rng.randint(1, 3)),
    )


@pytest.mark.parametrize("name", ["feat0", "feat1", "german"])
def test_the_grammars_of_the_nltk_book(name, data):
    path, rng = data / "nltk" / f"{name}.fcfg", random.Random(0)
    ours = Parser(load_grammar(path))
    theirs = nltk.grammar.FeatureGrammar.fromstring(read_text(path))

    def words(category):
        """Generate without regard to features, so that only some sentences agree."""
        rule = rng.choice(theirs.productions(lhs=category))
        return [w for x in rule.rhs() for w in ([x] if isinstance(x, str) else words(x))]

    sentences = [s for s in (words(theirs.start()) for _ in range(500)) if 0 < len(s) < 9]
    counts = [assert_same_analyses(ours, theirs, sentence) for sentence in sentences]
    assert all(found == wanted for found, wanted in counts)
    assert 5 <= sum(found > 0 for found, _ in counts) < len(counts)


def test_the_alvey_counts(data):
    stride = 1 if "HASTAR_TEST_EXAMPLES" in os.environ else 4  # all take minutes
    alvey = Parser(load_grammar(data / "nltk" / "alvey.fcfg"))
    rows = re.findall(
        r"^(\d+) *: *(.*)", read_text(data / "nltk" / "alvey_sentences.txt"), re.MULTILINE
    )[:129:stride]
    assert [alvey.forest(words).count() for _, words in rows] == [int(n) for n, _ in rows]
