"""Reading bracketed trees."""

import gzip

import pytest

from hastar import FormatError, Tree
from hastar.formats import read_trees
from hastar.trees.transforms import clean
from tests.samples import PENN

T = Tree.from_string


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
