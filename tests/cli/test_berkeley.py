"""The jar's command line."""

import re

import pytest

from hastar.formats import read_trees
from hastar.training import evaluate
from tests.samples import DOGS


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


def test_the_input_is_never_overwritten(cli, gr):
    assert "is an input" in cli("berkeley", "-gr", gr, "-outputFile", gr)[2]


def test_binarized_labels_stay_whole(cli, berkeley):
    for path in berkeley.parent.iterdir():
        path.write_text(path.read_text("utf-8").replace("NP", "NP^ROOT"), "utf-8")
    flags = "berkeley", "-gr", berkeley, "-viterbi"
    assert "(NP^ROOT-0 " in cli(*flags, "-binarize", "-substates", stdin="the dog")[1]
    assert "(NP " in cli(*flags, stdin="the dog")[1]
