"""Pictures of trees and of searches."""

import re
from xml.etree import ElementTree

import pytest

from hastar import Grammar, Hierarchy, Parser, Tree
from hastar.pictures import search_to_svg, to_art, to_latex, to_svg

SVG_TEXT = "{http://www.w3.org/2000/svg}text"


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


def test_words_in_capitals_stay_apart():
    tree = Tree.from_string("(NP (NNP COMMONWEALTH) (NNP MEADOWS))")
    x = {t.text: int(t.get("x")) for t in ElementTree.fromstring(to_svg(tree)).iter(SVG_TEXT)}
    widths = 124, 75  # in DejaVu Sans, the broadest of the usual fonts
    assert x["MEADOWS"] - x["COMMONWEALTH"] > sum(widths) / 2 + 10


@pytest.mark.parametrize(
    ("tree", "quotes"),
    [
        ("(S (`` \") (`` ') (N a) ('' ') ('' \"))", ["``", "`", "'", "''"]),
        ('(S " (N a ") " b ")', ["``", "''", "``", "''"]),
        ("(S (N a) ('' \"))", ["''"]),
    ],
)
def test_quotes_open_and_close_in_latex(tree, quotes):
    assert re.findall(r"\[\{([`'\"]+)\}\]", to_latex(Tree.from_string(tree))) == quotes
