"""What a release has pickled opens, whole."""

import math
import pickle
from pathlib import Path

import pytest

from tests.released import values

FILES = Path(__file__).parents[1] / "files"


@pytest.fixture(params=sorted(FILES.glob("*/grammar.pickle")), ids=lambda path: path.parent.name)
def stored(request):
    return lambda name: pickle.loads(request.param.with_stem(name).read_bytes())


def test_a_grammar(stored):
    assert stored("grammar") == values.grammar()


def test_a_parser(stored):
    parser = stored("parser")
    assert (parser.grammar, parser.settings) == (values.grammar(), values.parser().settings)
    assert parser.parse(values.SENTENCE) == values.parse()


def test_a_parse(stored):
    parse = stored("parse")
    assert parse == values.parse()
    assert str(parse.tree) == "(S (N we) saw (N us))"
    assert str(parse.annotated_tree) == "(S (N_0 we) (@S saw (N_1 us)))"
    assert parse.log_prob == pytest.approx(math.log(0.75))
    assert (parse.stats.algorithm, parse.stats.levels[0].level) == ("hastar", 0)


def test_a_tree(stored):
    assert stored("tree") == values.tree()
    assert stored("tree").leaves() == ["is", "Al", "ill (sic)"]


@pytest.mark.parametrize("kind", ["grammars", "inputs", "reports", "deduction"])
def test_other_values(stored, kind):
    assert stored("others")[kind] == values.others()[kind]


def test_other_parses_still_build_their_trees(stored):
    dog = "(S (NP (DT The) (NN dog)) (VP (VBD barked)) (. .))"
    assert [str(parse.tree) for parse in stored("others")["parses"]] == [
        "(S (A 0=a 2=c) 1=b)",
        "(S (N[n=1] a) b (N[n=1] c))",
        "(S (N we) saw (N us))",
        "(S (N we) (N we))",
        f"(ROOT {dog} {dog})",
    ]


def test_failures(stored):
    failures = stored("others")["failures"]
    assert [(f.reason, f.tokens, f.position) for f in failures] == [
        ("unknown-word", ("a", "z"), 1),
        ("no-derivation", ("a",), None),
    ]


def test_traces(stored):
    for old, new in zip(stored("others")["traces"], values.others()["traces"], strict=True):
        assert (old[-1].statement, old[-1].weight) == (new[-1].statement, new[-1].weight)


@pytest.fixture(params=sorted(FILES.glob("*/models.pickle")), ids=lambda path: path.parent.name)
def models(request):
    return pickle.loads(request.param.read_bytes())


def test_guessers_products_head_words_and_scores(models):
    assert models["values"] == values.models()["values"]


def test_parses_keep_their_heads_violations_and_offsets(models):
    headed, relaxed, scored, product = models["parses"]
    assert (str(headed.tree), headed.heads) == ("(S (N we) (V ran))", (1, None))
    assert [(clash.feature, clash.cost) for clash in relaxed.violations] == [("n", 2)]
    assert scored.log_prob == pytest.approx(math.log(0.75) - 0.5)
    assert (str(product.tree), product.exact) == ("(S (N we) saw (N us))", False)
    assert models["text"].offsets == ((0, 2), (3, 8), (8, 9), (11, 13), (13, 14))
    assert models["text"].tree.leaves() == ["It", "works", ".", "So", "?"]


def test_parsers_of_other_formalisms(models):
    relaxed, headed = models["parsers"]
    assert [headed.parse("we ran"), relaxed.parse("we runs")] == models["parses"][:2]


def test_prefixes(models):
    assert models["prefix"].extended("b").log_prob == pytest.approx(math.log(0.25))
    assert models["failure"].viable_prefix == 1
