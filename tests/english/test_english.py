"""Raw English and the built-in model."""

import pytest

import hastar
from hastar import Tree, load_grammar
from hastar.formats import read_trees
from tests.parsers import f1


def test_the_built_in_model_on_held_out_trees(data):
    assert f1(load_grammar("english"), list(read_trees(data / "gum" / "dev.mrg"))) > 78.7


@pytest.mark.parametrize("decoder", ["viterbi", "max-rule"])
def test_english(decoder):
    dog = "(S (NP (DT The) (NN dog)) (VP (VBD barked)) (. .))"
    assert hastar.parse("The dog barked.", decoder=decoder).tree == Tree.from_string(
        f"(ROOT {dog})"
    )
    assert str(hastar.parse("The dog barked. " * 2, decoder=decoder).tree) == f"(ROOT {dog} {dog})"


def test_raw_text_on_the_command_line(cli):
    text = "The dog barked. It's\nloud.\n\nHello"
    assert len(cli("parse", "--tokenize", stdin=text)[1].splitlines()) == 4
    trees = map(Tree.from_string, cli("parse", "--input", "text", stdin=text)[1].splitlines())
    assert [" ".join(t.leaves()) for t in trees] == ["The dog barked .", "It 's loud .", "Hello"]
