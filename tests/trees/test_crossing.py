"""Trees whose branches cross."""

from hastar import Tree
from hastar.trees.crossing import attach_punctuation
from tests.samples import ILL

T = Tree.from_string


def test_punctuation_is_attached():
    assert attach_punctuation(ILL) == T(
        r"(ROOT (S (VP (V 0=is) (A 3=ill)) (N 1=Al) (punct 2=\()) (punct 4=?))"
    )
