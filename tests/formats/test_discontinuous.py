"""The notations of LCFRS, and of trees with crossing branches."""

import math

import pytest

from hastar import LCFRS, FormatError, Parser, load_grammar
from hastar.formats import read_trees, to_export
from tests.samples import EXPORT, ILL


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S(x) -> A(x, y)", "1: the variable y is not used"),
        ("\nS(x x) -> A(x)", "2: x is no child's variable, or is used twice"),
        ("S(x) -> A(x 'a')", "1: each component of the child A"),
        ("S -> A", "1: expected a rule"),
        ("S(x) -> A(x)\nA('a', 'b')", " A has 2 components in .*, but 1 before"),
        ("S('a', 'b')", " the start symbol S must"),
    ],
)
def test_malformed_text(text, message):
    with pytest.raises(FormatError, match=f"<string>:{message}"):
        LCFRS.from_string(text)


def test_the_files_of_disco_dop(tmp_path):
    rules = "ROOT\tS\t0\t1\nS\tVP_2\tN\t010\t2/3\n"
    rules += "S\tN\tV\t01\t0x1.5555555555555p-2\nVP_2\tV\tA\t0,1\t7\n"
    (tmp_path / "g.rules").write_text(rules)
    (tmp_path / "g.lex").write_text("is\tV 1\nAl\tN 1\nill\tA 1\n")
    parse = Parser(load_grammar(tmp_path / "g.rules")).parse("is Al ill")
    assert str(parse.tree) == "(ROOT (S (VP (V 0=is) (A 2=ill)) (N 1=Al)))"
    assert math.exp(parse.log_prob) == pytest.approx(2 / 3)


@pytest.mark.parametrize("text", [EXPORT, to_export(ILL), ILL.to_treebank()])
def test_export_and_discbracket(tmp_path, text):
    (path := tmp_path / "trees").write_text(text)
    assert list(read_trees(path)) == [ILL]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("#EOS 7", "", "3: this sentence has no #EOS"),
        ("--\t501\n", "--\t500\n", "9: the parent #500"),
        ("\thd\t500", "", "4: expected word"),
    ],
)
def test_a_malformed_export(tmp_path, old, new, message):
    (path := tmp_path / "trees").write_text(EXPORT.replace(old, new))
    with pytest.raises(FormatError, match=message):
        list(read_trees(path))
