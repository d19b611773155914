"""NLTK, spaCy and pictures."""

import subprocess
import sys
from xml.etree import ElementTree

import nltk
import pytest
import spacy
from spacy.tokens import Doc

from hastar import Grammar, Hierarchy, Parser, Tree, UsageError, load_grammar
from hastar.interop.nltk import ViterbiParser, from_nltk, to_nltk
from hastar.pictures import search_to_svg, to_art, to_latex, to_svg
from hastar.training import train

TOKENS = ["she", "saw", "the", "dog", "in", "the", "park"]
SVG_TEXT = "{http://www.w3.org/2000/svg}text"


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


def test_spacy(tmp_path):
    load_grammar("example").save(path := tmp_path / "g.hastar")
    nlp = spacy.blank("en")
    nlp.add_pipe("sentencizer", config={"punct_chars": ["barked", "zorp"]})
    nlp.add_pipe("hastar", config={"grammar": str(path), "threads": 2})
    nlp.to_disk(tmp_path / "pipeline")
    path.unlink()
    nlp = spacy.load(tmp_path / "pipeline")

    doc, empty = nlp.pipe(["the  dog barked we zorp we walked", ""])
    first, failed, last = Doc(nlp.vocab).from_bytes(doc.to_bytes()).sents
    assert str(first._.tree) == "(S (NP (Det the) (N dog)) (VP (V barked)))"
    assert (failed._.tree, "'zorp'" in failed._.parse_error) == (None, True)
    assert [(s.label_, s.text) for s in last._.constituents] == [
        ("S", "we walked"),
        ("VP", "walked"),
    ]
    assert (len(doc.spans["constituents"]), len(empty.spans["constituents"])) == (5, 0)


def test_spacy_finds_the_component_without_an_import():
    script = "import spacy; nlp = spacy.blank('en'); nlp.add_pipe('hastar');"
    script += "print(nlp('It works.')[:]._.tree)"
    assert "(NP (PRP It))" in subprocess.check_output([sys.executable, "-c", script], text=True)


def test_art():
    assert to_art(Tree.from_string("(S (NP 日本) (VP (V is) far))")).splitlines() == [
        "     S",
        "  ┌──┴───┐",
        "  │     VP",
        "  │    ┌─┴─┐",
        " NP    V   │",
        "  │    │   │",
        "日本  is  far",
    ]


def test_crossing_branches_are_drawn():
    assert to_art(Tree.from_string("(S (VP (V 0=is) (A 2=ill)) (N 1=Al))")).splitlines() == [
        "   S",
        " ┌─┴─┐",
        "VP   │",
        " ├───┼───┐",
        " V   N   A",
        " │   │   │",
        "is  Al  ill",
    ]


def test_tokens_stay_text():
    tokens = ["<b>", "&", "100%", "\\x{]", "a\x1b"]
    tree = Tree("S", tokens)
    shown = [*tokens[:-1], r"a\x1b"]
    assert [text.text for text in ElementTree.fromstring(to_svg(tree)).iter(SVG_TEXT)] == [
        "S",
        *shown,
    ]
    assert to_art(tree).splitlines()[-1].split() == shown
    assert to_latex(tree) == (
        r"\begin{forest} [{S} [{\textless{}b\textgreater{}}] [{\&}] [{100\%}] "
        r"[{\textbackslash{}x\{]}] [{a\textbackslash{}x1b}]] \end{forest}"
    )
    assert tree._repr_svg_() == to_svg(tree)


def test_the_picture_of_a_search():
    grammar = Grammar.from_string("S -> A '<b>' [1]; A -> 'x' 'x' [1]; B -> 'x' '<b>' [1]")
    parser = Parser(Hierarchy(grammar, {"S": "S", "A": "X", "B": "X"}), engine="python")
    texts = [
        t.text for t in ElementTree.fromstring(search_to_svg(parser, "x x <b>")).iter(SVG_TEXT)
    ]
    assert {"level 1: 6 items", "level 0, the grammar: 5 items", "<b>"} <= set(texts)


@pytest.mark.parametrize("form", ["art", "svg", "latex", "export"])
def test_pictures_on_the_command_line(cli, form):
    status, out, _ = cli("parse", "-g", "example", "--format", form, stdin="we walked\nzorp")
    assert (status, "walked" in out) == (0, True)
