"""Reading, transforming and scoring trees."""

import gzip
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hastar import FormatError, Tree, UsageError
from hastar.formats import read_trees
from hastar.training import Conventions, evaluate
from hastar.trees.transforms import binarize, clean, unbinarize

T = Tree.from_string

PENN = """\
*x* a header *x*
( (S
    (NP-SBJ-1 (-NONE- *) )
    (VP=2 (VP (VB 1\\/2) (-LRB- -LRB-)) )))
( (NP (NN x)) ) (TOP (NN y))
"""


def test_penn_files_in_a_folder(tmp_path):
    (tmp_path / "00").mkdir()
    (tmp_path / "00" / "a.mrg.gz").write_bytes(gzip.compress(PENN.encode()))
    (tmp_path / "README").write_text("no tree")
    first, second, third = read_trees(tmp_path)
    assert first.leaves() == ["*", r"1\/2", "-LRB-"]
    assert clean(first).to_treebank() == r"(ROOT (S (VP (VB 1\/2) (-LRB- -LRB-))))"
    assert (second, third) == (T("(ROOT (NP (NN x)))"), T("(TOP (NN y))"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(S x)\n(S\n (A x)", r"2: this tree lacks 1 '\)' at the end"),
        ("(ROOT (A x)\n(ROOT (A x)))", "1: .* before the next begins on line 2"),
        ("(S x)\n(S x))", r"2: '\)' stands outside any tree. Has the tree from line 2"),
        ("words", "1: 'words' stands outside"),
    ],
)
def test_unbalanced_trees(tmp_path, text, message):
    (path := tmp_path / "t.mrg").write_text(text)
    with pytest.raises(FormatError, match=rf"t\.mrg:{message}"):
        list(read_trees(path))


def test_a_document_as_published(data):
    trees = list(read_trees(data / "gum" / "GUM_news_homeopathic.ptb"))
    assert trees[1].leaves() == ["Friday", ",", "May", "8", ",", "2009"]


def test_binarisation():
    tree = binarize(T("(S (NP (A a) (B b) (C c) (D d)))"), horizontal=1, parents=True)
    assert tree == T("(S (NP^S (@NP^S|C (@NP^S|B (A a) (B b)) (C c)) (D d)))")


labels = st.text("AB@^|%.2", max_size=3)
trees = st.recursive(labels, lambda below: st.builds(Tree, labels, st.lists(below, max_size=5)))


@given(labels, st.lists(trees, max_size=5), st.sampled_from([None, 0, 1, 2]), st.booleans())
def test_binarisation_can_be_undone(label, children, horizontal, parents):
    binary = binarize(Tree(label, children), horizontal=horizontal, parents=parents)
    assert all(len(node.children) <= 2 for node in binary.subtrees())
    assert unbinarize(binary) == Tree(label, children)


GOLD = "(TOP (S (NP-SBJ (N a)) (VP (V b)) (. .)))"


def test_evaluation_conventions(cli, tmp_path):
    (tmp_path / "gold").write_text(GOLD)
    (tmp_path / "test").write_text("(TOP (S (NP (N a)) (VP (V b) (. .))))")
    status, out, _ = cli("eval", tmp_path / "gold", tmp_path / "test")
    assert status == 0
    assert ["F1", "100.00", "100.00"] in [line.split() for line in out.splitlines()]
    assert "deleted, by the gold tags: '' , -NONE- . : ROOT TOP ``\nequal: PRT = ADVP" in out


def test_the_figures():
    gold = T("(S (NP (D a) (N b)) (VP (V c) (PRT (P d))))")
    test = T("(S (D a) (X (V b) (V c)) (ADVP (P d)))")
    scores = evaluate([gold, gold, gold], [test, gold, None])
    assert (scores.recall, scores.precision) == (50, pytest.approx(600 / 7))
    assert (scores.failures, scores.exact_sentences, scores.crossing) == (1, 1, 1)
    assert (scores.right_tags, scores.words) == (7, 12)


def test_evaluation_mismatch():
    gold = [T("(S (A x))"), T("(S (A y))"), T("(S (A z))")]
    with pytest.raises(
        UsageError, match=r"3 gold trees and 2 test .* sentence 2:\n  gold: y\n  test: z"
    ):
        evaluate(gold, gold[::2])


def test_accents_may_be_composed_or_not():
    assert evaluate([T("(S (N caf\u00e9))")], [T("(S (N cafe\u0301))")]).f1 == 100


def test_a_prm_file(tmp_path):
    (path := tmp_path / "x.prm").write_text(
        "# x\nLABELED 0\nCUTOFF_LEN 2\nEQ_WORD a A\nDELETE_LABEL TOP"
    )
    conventions = Conventions.from_file(path)
    scores = evaluate([T(GOLD)], [T("(X (X (N A)) (X (V b) (. .)))")], conventions)
    assert (scores.matched, scores.gold_brackets, conventions.cutoff) == (2, 3, 2)
    path.write_text("LABELLED 1")
    with pytest.raises(FormatError, match="1: expected a setting"):
        Conventions.from_file(path)


def test_the_figures_of_disco_dop(cli, data):
    files = data / "gum" / "dev-200.mrg", data / "expected" / "gum-sm6.max-rule.mrg"
    scores = json.loads(cli("eval", *files, "--format", "json")[1])
    assert [round(scores[key], 2) for key in ("f1", "recall", "precision")] == [82.83, 82.67, 82.99]
