"""Binarisation and its inverse."""

from hypothesis import given
from hypothesis import strategies as st

from hastar import Tree
from hastar.trees.transforms import binarize, unbinarize

T = Tree.from_string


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
