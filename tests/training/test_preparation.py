"""What the trainers make of their input before they count."""

import pytest

from hastar import Parser, Tree, load_grammar
from hastar.training import induce, reestimate
from tests.samples import G0

COMMA = """\
#BOS 1
Al\tN\t--\t--\t500
,\tPU\t--\t--\t0
ran\tV\t--\t--\t500
#500\tS\t--\t--\t0
#EOS 1
"""


@pytest.mark.parametrize("method", ["plain", "markov", "split-merge --cycles 1"])
def test_words_keep_their_order_where_branches_cross(cli, tmp_path, caplog, method):
    (trees := tmp_path / "t.export").write_text(COMMA)
    cli("train", trees, "-o", tmp_path / "m.hastar", "--method", *method.split())
    tree = Parser(load_grammar(tmp_path / "m.hastar")).parse("Al , ran").tree
    assert str(tree) == "(ROOT (S (N Al) (PU ,) (V ran)))"
    assert caplog.text.count("re-attached the crossing branches of 1 phrases") == 1
    assert "--method lcfrs" in caplog.text


def test_a_phrase_with_a_gap_keeps_its_longest_stretch():
    tree = Tree.from_string("(S (VP (V 0=is) (A 2=very) (A 3=ill)) (NP (N 1=Al)))")
    parse = Parser(induce([tree])).parse("is Al very ill")
    assert str(parse.tree) == "(S (V is) (NP (N Al)) (VP (A very) (A ill)))"


def test_tags_stay_whole(cli, tmp_path):
    (trees := tmp_path / "t.mrg").write_text("(S (NP-SBJ (N-sg a)) (V##lem=b## b))")
    cli("train", trees, "-o", tmp_path / "m.hastar", "--method", "markov")
    tree = Parser(load_grammar(tmp_path / "m.hastar")).parse("a b").tree
    assert "(S (NP (N-sg a)) (V b))" in str(tree)


def test_one_string_is_one_sentence():
    assert next(reestimate(G0, "a a")) == next(reestimate(G0, ["a a"]))
