"""NLTK's grammars, trees and parser."""

import nltk
import pytest

from hastar import Grammar, Hierarchy, Parser, Tree, UsageError, load_grammar
from hastar.interop.nltk import ViterbiParser, from_nltk, to_nltk
from hastar.pictures import to_art, to_latex
from hastar.training import train

TOKENS = ["she", "saw", "the", "dog", "in", "the", "park"]


@pytest.mark.parametrize("grammar", [load_grammar("example"), Grammar.from_string("S -> 'a' S |")])
def test_grammars_both_ways(grammar):
    assert from_nltk(to_nltk(grammar)) == grammar


def test_trees_both_ways():
    text = "(S a " * 3000 + "(E )" + ")" * 3000
    assert from_nltk(to_nltk(Tree.from_string(text))) == Tree.from_string(text)
    assert to_nltk(Tree.from_string("(S (A a) b)")) == nltk.Tree.fromstring("(S (A a) b)")


def test_the_stand_in_answers_as_nltk_does():
    grammar = to_nltk(load_grammar("example"))
    ours, theirs = ViterbiParser(grammar), nltk.ViterbiParser(grammar)
    assert isinstance(ours, nltk.ParserI)
    assert ours.grammar() is grammar
    for a, b in zip(
        ours.parse_one(TOKENS).subtrees(), theirs.parse_one(TOKENS).subtrees(), strict=True
    ):
        assert (a.label(), a.leaves(), a.prob()) == (b.label(), b.leaves(), pytest.approx(b.prob()))
    assert ours.parse_all(["the"]) == theirs.parse_all(["the"]) == []
    with pytest.raises(ValueError, match="does not cover"):
        ours.parse_all(["zorp"])


@pytest.mark.parametrize("function", [Parser, to_art, to_latex, lambda x: train([x]), Hierarchy])
def test_an_object_of_nltk_in_the_place_of_ours(function):
    with pytest.raises(UsageError, match="Convert it with"):
        function(nltk.Tree("S", ["a"]))


def test_a_string_is_taken_letter_by_letter():
    grammar = nltk.PCFG.fromstring("S -> 'a' 'b' [0.6] | 'ab' [0.4]")
    assert ViterbiParser(grammar).parse_one("ab") == nltk.ViterbiParser(grammar).parse_one("ab")


def test_words_need_not_be_strings():
    start, words = nltk.Nonterminal("S"), [1, ("a", "N"), "1"]
    grammar = nltk.PCFG(start, [nltk.ProbabilisticProduction(start, words, prob=1)])
    assert ViterbiParser(grammar).parse_one(words).leaves() == words


def test_max_time_raises_a_timeout_error(slow_clock):
    with pytest.raises(TimeoutError):
        ViterbiParser(load_grammar("example"), max_time=0.5).parse_one(TOKENS)


def test_tokens_may_come_from_an_iterator():
    grammar = nltk.PCFG.fromstring("S -> S S [0.4] | 'a' [0.6]")
    ours, theirs = (
        kind(grammar).parse_one(map(str.lower, ["A", "A"]))
        for kind in (ViterbiParser, nltk.ViterbiParser)
    )
    assert (str(ours), ours.leaves()) == (str(theirs), ["a", "a"])


def test_symbols_that_print_alike_stay_apart():
    start, number, text, primed = map(nltk.Nonterminal, [("S", 0), 1, "1", "1'"])
    sides = {start: [number, text, primed], number: ["a"], text: ["b"], primed: ["c"]}
    rules = [nltk.ProbabilisticProduction(lhs, rhs, prob=1) for lhs, rhs in sides.items()]
    grammar = nltk.PCFG(start, rules)
    ours, theirs = ViterbiParser(grammar), nltk.ViterbiParser(grammar)
    assert ours.parse_one("abc") == theirs.parse_one("abc")
    assert [x.label() for x in ours.parse_one("abc").subtrees()] == [("S", 0), 1, "1", "1'"]
    assert ours.parse_all("bac") == theirs.parse_all("bac") == []
    assert set(from_nltk(grammar).symbols) == {"('S', 0)", "1''", "1", "1'"}
