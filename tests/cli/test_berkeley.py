"""The jar's command line."""

import re

import pytest

from hastar import Grammar, Rule, Terminal
from hastar.formats import read_trees
from hastar.training import evaluate
from tests.samples import DOGS

RAW = 'He said "no" to the well-known man.'


def test_the_accuracy_of_the_jar(cli, data, tmp_path):
    files = "-inputFile", data / "gum" / "dev-200.txt", "-outputFile", tmp_path / "out"
    cli("berkeley", "-gr", data / "berkeley" / "gum-sm6.gr", *files, "-nThreads", 2)
    assert (
        evaluate(read_trees(data / "gum" / "dev-200.mrg"), read_trees(tmp_path / "out")).f1 > 82.5
    )


@pytest.mark.parametrize(
    ("flags", "given", "printed"),
    [
        ("", "dogs bark\n\nbark\ndogs dogs dogs", f"{DOGS}\n(())\n( (S (V bark)) )\n(())\n"),
        ("-viterbi", "bark", "( (V bark) )\n"),
        (
            "-viterbi -kbest 3 -binarize -substates",
            "dogs bark",
            "( (S-0 (N-0 dogs) (V-0 bark)) )\n( (S-0 (N-1 dogs) (V-0 bark)) )\n\n",
        ),
        ("-viterbi -binarize -scores", "bark", "( (V -0.23 bark) )\n"),
        (
            "-accurate -tree_likelihood -sentence_likelihood -confidence",
            "bark",
            "-1.62\t-1.62\t0.0\t( (S (V bark)) )\n",
        ),
        ("-viterbi -modelScore", "bark", "-1.62\t( (V bark) )\n"),
        ("-maxLength 1 -confidence", "dogs bark", "(())\n"),
        ("-tree_likelihood", "dogs dogs dogs", "-Infinity\t(())\n"),
        ("-useGoldPOS", "New York\tN\nbark\tV", "( (S (N New_York) (V bark)) )\n"),
        ("-tokenize", "dogs(", "( (S (N dogs) (V -LRB-)) )\n"),
        (
            "-useGoldPOS",
            "bark\tN-SBJ\nbark\tV\n\ndogs\tV\nbark\tN",
            f"( (S (N bark) (V bark)) )\n{DOGS}\n",
        ),
    ],
)
def test_flags(cli, gr, flags, given, printed):
    status, out, _ = cli("berkeley", "-gr", gr, *flags.split(), stdin=given)
    assert (status, re.sub(r"(\.\d\d)\d+", r"\1", out)) == (0, printed)


def test_a_flag_that_we_lack_is_refused_by_name(cli, gr):
    status, _, err = cli("berkeley", "-gr", gr, "-chinese")
    assert (status, "-chinese" in err) == (2, True)


@pytest.mark.parametrize(
    "tokens",
    ["He said `` no '' to the well-known man .", 'He said " no " to the well - known man .'],
)
def test_tokenize_splits_as_the_grammar_has_learnt(cli, tmp_path, tokens):
    Grammar([Rule("ROOT", map(Terminal, tokens.split()), 1)], "ROOT").save(path := tmp_path / "g")
    out = cli("berkeley", "-gr", path, "-tokenize", "-viterbi", stdin=RAW)[1]
    assert out == f"( {tokens} )\n"


def test_tokenize_with_real_grammars(cli, data):
    flags = "berkeley", "-tokenize", "-viterbi", "-gr"
    penn = cli(*flags, data / "puck" / "wsj_1.gr", stdin=RAW)[1]
    assert all(x in penn for x in ["(`` ``)", "('' '')", "(JJ well-known)"])
    gum = cli(*flags, "english", stdin=RAW)[1]
    assert all(x in gum for x in ['(`` ")', "(HYPH -)"])


def test_a_product_of_grammars(cli, tmp_path, caplog):
    for number, p in enumerate([0.6, 0.1]):
        rules = f"S -> A C [{p}] | B C [{1 - p}]\nA -> 'a' [1]\nB -> 'a' [1]\nC -> 'c' [1]"
        (tmp_path / f"g.{number}").write_text(rules)
    product = "berkeley", "-gr", tmp_path / "g", "-nGrammars"
    assert cli("berkeley", "-gr", tmp_path / "g.0", stdin="a c")[1] == "( (S (A a) (C c)) )\n"
    assert cli(*product, 2, stdin="a c")[1] == "( (S (B a) (C c)) )\n"
    assert "g.2: cannot be read" in cli(*product, 3)[2]
    assert cli(*product, 2, "-viterbi", stdin="a c")[1] == "( (S (A a) (C c)) )\n"
    assert "-nGrammars has no effect with -viterbi" in caplog.text


def test_binarized_labels_stay_whole(cli, berkeley):
    for path in berkeley.parent.iterdir():
        path.write_text(path.read_text("utf-8").replace("NP", "NP^ROOT"), "utf-8")
    flags = "berkeley", "-gr", berkeley, "-viterbi"
    assert "(NP^ROOT-0 " in cli(*flags, "-binarize", "-substates", stdin="the dog")[1]
    assert "(NP " in cli(*flags, stdin="the dog")[1]
