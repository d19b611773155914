"""The example of scores from a neural model. Training its head needs PyTorch."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from hastar import Parser, Tree, load_grammar

# Left to itself, the model would not attach these as they are.
TREES = [
    Tree.from_string(f"(ROOT (S (NP {subject}) (VP {predicate})))")
    for subject, predicate in [
        ("(NN Time) (NNS flies)", "(VBP like) (NP (DT an) (NN arrow))"),
        ("(DT The) (JJ old)", "(VBP work) (NP (DT the) (NNS boats))"),
    ]
]
SENTENCES = [tree.leaves() for tree in TREES]


@pytest.fixture
def parser(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "docs")
    return Parser(load_grammar("english"))


def test_a_sure_classifier_has_its_way(parser):
    classes = import_module("neural_scores").Classes(TREES)
    for tree in TREES:
        tags, phrases = classes.targets(tree)
        sure = np.where(np.eye(len(classes.tags))[tags], 0, -20), np.where(phrases, 9, -9)
        assert parser.parse(tree.leaves()).tree != tree
        assert parser.parse(classes.sentence(tree.leaves(), *sure)).tree == tree


def test_the_head_learns_two_trees(parser):
    for library in "torch", "transformers":
        pytest.importorskip(library)
    neural = import_module("neural")
    classes = neural.Classes(TREES)
    inputs = neural.scored(SENTENCES, neural.trained(TREES, classes, epochs=150), classes)
    assert [parse.tree for parse in parser.parse_many(inputs)] == TREES
