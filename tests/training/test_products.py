"""Several grammars from different seeds, which max-rule decoding multiplies."""

import math
import pickle

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from hastar import Grammar, Parser, UsageError, load_grammar, training
from hastar.formats import read_trees, save_grammar
from tests.samples import FILES

TREES = list(read_trees(FILES / "two.mrg"))


def ambiguous(left):
    """``a b c`` branches to the left with this probability."""
    return Grammar.from_string(
        f"S -> L C [{left}] | A R [{1 - left}]; L -> A B; R -> B C; A -> 'a'; B -> 'b'; C -> 'c'"
    )


@settings(max_examples=25)
@given(st.lists(st.floats(0.02, 0.98).map(lambda x: round(x, 3)), min_size=2, max_size=4))
def test_the_tree_has_the_greatest_product(lefts):
    first, *partners = map(ambiguous, lefts)
    product = evolve(first, partners=partners)
    label = Parser(product, decoder="max-rule").parse("a b c").tree.children[0].label
    odds = sum(math.log(left / (1 - left)) for left in lefts)
    assert label == ("L" if odds > 0 else "A") or abs(odds) < 1e-4
    assert Parser(product).parse("a b c") == Parser(first).parse("a b c")


def test_a_partner_without_a_parse_has_no_vote():
    rules = ambiguous(0.1).to_string().replace("'c'", "'d'")
    product = evolve(ambiguous(0.6), partners=[Grammar.from_string(rules)])
    assert Parser(product, decoder="max-rule").parse("a b c").tree.children[0].label == "L"


def test_partners_need_the_same_labels():
    product = evolve(ambiguous(0.6), partners=[load_grammar("example")])
    with pytest.raises(UsageError, match="the same labels"):
        Parser(product, decoder="max-rule").parse("a b c")


def test_each_is_trained_from_the_next_seed(cli, tmp_path):
    flags = "--cycles", 1, "--grammars", 3, "--threads", 2, "--seed", 4
    cli("train", FILES / "two.mrg", *flags, "-o", tmp_path / "m")
    product = load_grammar(tmp_path / "m")
    alone = [training.train(TREES, 1, seed=seed) for seed in (4, 5, 6)]
    assert [evolve(product, partners=()), *product.partners] == alone
    assert [path.name for path in tmp_path.iterdir()] == ["m"]
    assert "product: of 3 grammars" in cli("info", tmp_path / "m")[1]


@pytest.mark.parametrize("form", ["native", "compressed", "text"])
def test_a_product_is_stored_whole(tmp_path, form):
    product = training.train(TREES, 1, grammars=2)
    save_grammar(product, tmp_path / "m", form)
    loaded = load_grammar(tmp_path / "m")
    assert pickle.loads(pickle.dumps(loaded)) == product != evolve(product, partners=())


def test_the_berkeley_export_says_what_it_drops(caplog, tmp_path):
    save_grammar(training.train(TREES, 1, grammars=2), tmp_path / "x", "berkeley")
    assert "no place for the model's guesser and partners" in caplog.text
