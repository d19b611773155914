"""The native model file."""

import json
import math
import zipfile

import pytest

from hastar import FormatError, Parser, load_grammar
from tests.samples import FILES


def test_a_model_of_format_version_1():
    grammar = load_grammar(FILES / "version-1.hastar")
    parse = Parser(grammar).parse("Zoë sees zorbs")
    assert str(parse.tree) == "(S (NP Zoë) sees (NP (NP zorbs)))"
    assert math.exp(parse.log_prob) == pytest.approx(0.75 * 0.25)
    assert (grammar.closed_unaries, grammar.abstractions[0]["@S"]) == (True, "X")


def test_a_model_of_format_version_2():
    grammar = load_grammar(FILES / "version-2.hastar")
    assert (len(grammar.partners), grammar.partners[0].guesser) == (1, grammar.guesser)
    parse = Parser(grammar).parse("WE SAW A ZORP")
    assert str(parse.tree) == "(S (NP (N WE)) (VP (V SAW) (NP (D A) (N ZORP))))"
    assert parse.log_prob == pytest.approx(-11.474961)


def test_what_version_1_can_hold_is_written_in_it(tmp_path):
    load_grammar("example").save(tmp_path / "m")
    with zipfile.ZipFile(tmp_path / "m") as archive:
        assert json.loads(archive.read("hastar.json"))["version"] == 1


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_cut_or_newer_model_is_refused(tmp_path, version):
    whole, path = (FILES / f"version-{version}.hastar").read_bytes(), tmp_path / "m.hastar"
    for size in range(0, len(whole), 37):
        path.write_bytes(whole[:size])
        with pytest.raises(FormatError, match=r"m\.hastar: is truncated"):
            load_grammar(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("hastar.json", json.dumps({"version": 99}))
    with pytest.raises(FormatError, match="format version 99"):
        load_grammar(path)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "m.hastar").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(FormatError, match="No space left"):
        load_grammar("example").save(path)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("m.hastar", "old")]
