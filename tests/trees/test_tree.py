"""A tree and its text."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hastar import FormatError, Tree
from tests.randomly import odd_names

trees = st.recursive(
    odd_names, lambda below: st.builds(Tree, odd_names, st.lists(below, max_size=3))
)


@given(odd_names, st.lists(trees, max_size=3))
def test_a_tree_reads_back_from_its_text(label, children):
    tree = Tree(label, children)
    back = Tree.from_string(str(tree))
    assert (back.leaves(), back.spans()) == (tree.leaves(), tree.spans())


@pytest.mark.parametrize(
    ("text", "message"),
    [("(S (A x)", "1: .* never closed"), ("(S)\n)", "2: .* follows the end"), ("x", "starts with")],
)
def test_malformed_trees(text, message):
    with pytest.raises(FormatError, match=message):
        Tree.from_string(text)
