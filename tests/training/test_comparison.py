"""Brackets are matched and found to cross as sets of words would be, in linear work."""

import cProfile
import pstats
import random
from collections import Counter

import pytest

from hastar import Tree
from hastar.training import Conventions, evaluate
from hastar.trees import Word


def random_tree(rng, length, crosses):
    nodes = [Tree("T", [Word("w", i) if crosses else "w"]) for i in range(length)]
    if crosses:
        rng.shuffle(nodes)
    for _ in range(rng.randrange(2 * length)):
        start = rng.randrange(len(nodes))
        stop = start + rng.randint(1, 3)
        nodes[start:stop] = [Tree(rng.choice("AB"), nodes[start:stop])]
    return Tree("ROOT", nodes)


def brackets(tree):
    return [(x.label, frozenset(span)) for x, span in tree.constituents() if x.label in "AB"]


@pytest.mark.parametrize("crosses", [(False, False), (False, True), (True, False), (True, True)])
def test_against_sets_of_words(crosses):
    rng = random.Random(0)
    for _ in range(200):
        length = rng.randint(1, 8)
        gold, test = (random_tree(rng, length, each) for each in crosses)
        wanted, found = brackets(gold), brackets(test)
        scores = evaluate([gold], [test])
        assert scores.matched == (Counter(wanted) & Counter(found)).total()
        assert scores.crossing == sum(
            any(span & other not in (set(), span, other) for _, other in wanted)
            for _, span in found
        )


def deep(depth, shape):
    """A tree that branches to one side, or has a gap in each phrase, or is one unary chain."""
    tree = Tree("T", [Word("w", depth + 1) if shape == "gaps" else "w"])
    for level in range(depth):
        word = Tree("T", [Word("w", level) if shape == "gaps" else "w"])
        children = {"left": [tree, word], "unary": [tree]}.get(shape, [word, tree])
        tree = Tree(f"A{level}", children)
    return Tree("ROOT", [tree, Tree(".", [Word(".", depth) if shape == "gaps" else "."])])


@pytest.mark.parametrize(
    "shapes", [("left", "left"), ("left", "right"), ("gaps", "gaps"), ("unary", "unary")]
)
def test_the_work_is_linear_in_the_depth(shapes):
    def calls(depth):
        gold, test = (deep(depth, shape) for shape in shapes)
        with cProfile.Profile() as profile:
            assert evaluate([gold], [test], Conventions()).gold_brackets == depth
        return pstats.Stats(profile).total_calls

    assert calls(400) < 2.1 * calls(200)
