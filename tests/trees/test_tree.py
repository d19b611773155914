"""A tree and its text."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hastar import FormatError, Tree
from hastar.spaces import SPACES, split
from hastar.trees.tokens import Word, escape, treebank_token
from tests.randomly import odd_names

trees = st.recursive(
    odd_names, lambda below: st.builds(Tree, odd_names, st.lists(below, max_size=3))
)


@given(odd_names, st.lists(trees, max_size=3))
def test_a_tree_reads_back_from_its_text(label, children):
    tree = Tree(label, children)
    back = Tree.from_string(str(tree))
    assert (back.leaves(), back.spans()) == (tree.leaves(), tree.spans())


def plain_text(node, write):
    if isinstance(node, str):
        return f"{node.position}={write(node)}" if isinstance(node, Word) else write(node)
    needs_label = node.label or (node.children and isinstance(node.children[0], str))
    children = " ".join(plain_text(child, write) for child in node.children)
    return f"({write(node.label) if needs_label else ''} {children})"


@given(
    st.recursive(
        odd_names | st.builds(Word, odd_names, st.integers(0, 9)),
        lambda below: st.builds(Tree, odd_names | st.just(""), st.lists(below, max_size=3)),
    )
)
def test_the_text_is_that_of_a_plain_recursion(child):
    tree = Tree("S", [Tree("A", "a"), child])
    assert str(tree) == plain_text(tree, escape)
    assert tree.to_treebank().removesuffix(")").rstrip() == plain_text(tree, treebank_token)[:-1]


def test_only_ascii_spaces_part_tokens():
    for code in range(0x3001):
        assert len(split(f" a{chr(code)}b ")) == 1 + (chr(code) in SPACES)


@pytest.mark.parametrize(
    ("text", "message"),
    [("(S (A x)", "1: .* never closed"), ("(S)\n)", "2: .* follows the end"), ("x", "starts with")],
)
def test_malformed_trees(text, message):
    with pytest.raises(FormatError, match=message):
        Tree.from_string(text)
