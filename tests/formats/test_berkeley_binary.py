"""The Berkeley Parser's binary grammar."""

import math
import shutil

import pytest

from hastar import FormatError, Parser, load_grammar
from hastar.formats.grammars import berkeley_binary
from tests import java


@pytest.mark.parametrize(
    ("word", "prob"),
    [
        ("bark", (4 + 0.1 * 0.5) / (4 + 0.1) * 4 / 5),
        ("dogs", (0 + 0.1 * 0.5) / (8 + 0.1) * 8 / 5),
        ("zorp", (0 + 0.5 * 0.5) / (2 + 0.5) / 5),
        ("zorping", (0 + 0.5 * 0.5) / (0 + 0.5) / 5),
    ],
)
def test_the_lexicon_is_smoothed_as_the_jar_does_it(gr, word, prob):
    parse = Parser(load_grammar(gr)).parse([word])
    assert math.exp(parse.log_prob) == pytest.approx(0.25 * prob)


def test_substates_are_smoothed_too(gr):
    first, second = ((n + 0.1 * 0.25) / 8.1 * 8 / total for n, total in ((5, 6), (3, 4)))
    rule = Parser(load_grammar(gr)).parse("dogs bark").derivation[2]
    assert (rule.lhs, rule.prob) == ("N_0", pytest.approx(0.9 * first + 0.1 * second))


def test_other_lexicons(gr):
    gr.write_bytes(java.tiny_gr(level=4))
    assert load_grammar(gr).signatures.level == 4
    gr.write_bytes(java.tiny_gr("SimpleLexicon"))
    with pytest.raises(FormatError, match="has a SimpleLexicon"):
        load_grammar(gr)


def test_the_cache_costs_only_time(gr, tmp_path, monkeypatch):
    monkeypatch.setenv("HASTAR_CACHE_DIR", str(tmp_path / "cache"))
    grammar = load_grammar(gr)
    [entry] = (tmp_path / "cache").iterdir()
    entry.write_bytes(entry.read_bytes()[:100])
    assert load_grammar(gr) == grammar
    with monkeypatch.context() as patch:
        patch.delattr(berkeley_binary, "_convert")
        assert load_grammar(shutil.copy(gr, tmp_path / "copy.gr")) == grammar
    monkeypatch.setenv("HASTAR_CACHE_DIR", str(gr / "under a file"))
    assert load_grammar(gr) == grammar


def test_the_scores_of_the_jar(data, expected):
    scores, sentences = zip(*expected("gum-sm6.gr.tsv"), strict=True)
    parses = Parser(load_grammar(data / "berkeley" / "gum-sm6.gr")).parse_many(sentences, threads=2)
    assert [parse.log_prob for parse in parses] == pytest.approx(scores, abs=1e-3)
