"""The text exports of the Berkeley Parser, Egret and Puck."""

import gzip
import math
import re
import unicodedata

import pytest

from hastar import FormatError, Parser, load_grammar


def rewrite(path, change):
    path.write_text(change(path.read_text(encoding="utf-8")), encoding="utf-8")


def test_a_berkeley_export(berkeley):
    grammar = load_grammar(berkeley)
    assert [len(set(level.values())) for level in grammar.abstractions] == [11, 9]
    assert grammar.abstractions[0]["NP_2"] == "NP_1"
    parse = Parser(grammar).parse("the dog barks .")
    assert str(parse.tree) == "(ROOT (S (NP (DT the) (NN dog)) (VP (VB barks)) (. .)))"
    assert str(parse.annotated_tree).startswith("(ROOT_0 (S_0 (@S_0 (NP_1 (DT_0 the) (NN_1 dog))")
    assert math.exp(parse.log_prob) == pytest.approx(0.9 * 0.25 * 0.25 * 0.5)


def test_closed_unary_rules_do_not_chain(berkeley):
    assert next(Parser(load_grammar(berkeley)).parse_many(["dog"])).reason == "no-derivation"


@pytest.mark.parametrize(
    ("token", "listed"),
    [
        ("zorp", "UNK-LC"),
        ("zorping", "UNK-LC"),
        ("3D", "UNK"),
        ("(", "-LRB-"),
        (unicodedata.normalize("NFD", "café"), "café"),
    ],
)
def test_where_a_token_is_looked_up(berkeley, token, listed):
    parse = Parser(load_grammar(berkeley)).parse(["the", token])
    assert (parse.derivation[-1].rhs[0].word, parse.tree.leaves()) == (listed, ["the", token])


def test_every_name_of_a_set(berkeley):
    grammar = load_grammar(berkeley)
    for path in list(berkeley.parent.iterdir()):
        rewrite(path, lambda content: re.sub(r"\b(NP|VP|S)(?=[_\t])", r"\1^g", content))
        path.with_name(f"{path.name}.txt.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    for path in berkeley, berkeley.parent, *berkeley.parent.iterdir():
        assert load_grammar(path) == grammar


def test_names_in_capitals(berkeley):
    grammar = load_grammar(berkeley)
    for path in list(berkeley.parent.iterdir()):
        path.rename(path.with_suffix(path.suffix.upper()))
    assert load_grammar(berkeley) == load_grammar(berkeley.with_suffix(".GRAMMAR")) == grammar


def test_the_egret_layout(berkeley, tmp_path):
    folder = tmp_path / "egret"
    folder.mkdir()
    (folder / "level0.grammar").write_text("ROOT_0 -> NN_0 1.0\n")
    for part in "grammar", "lexicon":
        (folder / f"level2.{part}").write_bytes(berkeley.with_suffix(f".{part}").read_bytes())
    (folder / "level2.stateInfo").write_text(
        "ROOT\t0\t1 [0 [0 [0 0]]]\nNP\t1\t3 [0 [0 [0 0 1] [1 2]] [1 [2 3]]]\n"
        "NN\t2\t2 [0 [0 [0 0]] [1 [1 1 2]]]\n"
    )
    assert load_grammar(folder) == load_grammar(berkeley)


def test_the_puck_layout(berkeley, tmp_path):
    rules = berkeley.with_suffix(".grammar").read_text().replace("-> ", "").splitlines()
    (tmp_path / "p.gr.binary").write_text("\n".join(rules[:7]))
    (tmp_path / "p.gr.unary").write_text("\n".join(rules[7:]))
    for ours, theirs in ("lexicon", "lexicon"), ("splits", "hierarchy"):
        (tmp_path / f"p.gr.{theirs}").write_bytes(berkeley.with_suffix(f".{ours}").read_bytes())
    assert load_grammar(tmp_path / "p.gr") == load_grammar(berkeley)


def test_puck_parses_english(data):
    tree = (
        Parser(load_grammar(data / "puck" / "wsj_1.gr")).parse("The company sold its unit .").tree
    )
    assert str(tree) == (
        "(ROOT (S (NP (DT The) (NN company)) (VP (VBD sold) (NP (PRP$ its) (NN unit))) (. .)))"
    )


@pytest.mark.parametrize(
    ("part", "old", "new", "message"),
    [
        ("grammar", "VP_0 0.25", "VP_0 x", "grammar:2: 'x' is not a number"),
        ("grammar", "VP_0 0.25", "VP_0 1.25", "grammar:2: 1.25 is not a probability"),
        ("grammar", "NP_2 VP_0", "NP VP_0", "grammar:2: 'NP' is not a state"),
        ("grammar", "NP_2 VP_0 0.25", "", "grammar:2: expected a rule"),
        ("grammar", "NP_2", "NP_7", "the splits lack the state NP_7"),
        ("lexicon", "0.25]", "0.25", "lexicon:2: expected an entry"),
        ("lexicon", ", 0.0]", "]", "lexicon:3: NN has 1 values here, but 2"),
        ("splits", "1 1))", "1 1)", "splits:2: expected splits"),
    ],
)
def test_a_malformed_export(berkeley, part, old, new, message):
    rewrite(berkeley.with_suffix(f".{part}"), lambda content: content.replace(old, new))
    with pytest.raises(FormatError, match=message):
        load_grammar(berkeley)


def test_an_error_deep_in_a_long_file(berkeley):
    rules = "S_0 -> NP_0 VP_0 0.5\n" * 5000
    berkeley.with_suffix(".grammar").write_text(f"{rules}S_0 -> NP_0 VP_0 nan\n{rules}")
    with pytest.raises(FormatError, match="grammar:5001: nan is not a probability"):
        load_grammar(berkeley)
