"""The binary grammar, the jar's command line, and Vanda Studio."""

import math
import re
import shutil
import subprocess
import tarfile
from xml.etree import ElementTree

import pytest

from hastar import FormatError, Parser, load_grammar
from hastar.formats import read_trees
from hastar.formats.grammars import berkeley_binary
from hastar.training import evaluate
from tests import java

DOGS = "( (S (N dogs) (V bark)) )"


@pytest.fixture
def gr(tmp_path):
    (path := tmp_path / "tiny.gr").write_bytes(java.tiny_gr())
    return path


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
        ("-maxLength 1 -tree_likelihood", "dogs bark", "-Infinity\t(())\n"),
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


@pytest.mark.skipif(not shutil.which("bash"), reason="Vanda Studio needs bash")
def test_the_vanda_package(cli, gr, berkeley, tmp_path):
    folder = tmp_path / "with space"
    assert cli("vanda", folder)[0] == 0
    with tarfile.open(folder / "hastar.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    script = """
        source hastar/install.bash; install_me "$PWD/bin/$binpath" "$PWD/data" || exit 1
        declare "$varname=$PWD/bin/$binpath"; PROGRESS () { cat; }; source hastar/func.bash
        "$1" "$PWD/scratch" corpus "$2" trees
    """
    tools = ElementTree.parse(folder / "hastar.xml").findall("toolinterface/tool")
    cases = (gr, "dogs bark", DOGS), (berkeley, "the dog", "( (NP (DT the) (NN dog)) )")
    for tool, (grammar, sentence, tree) in zip(tools, cases, strict=True):
        (folder / "corpus").write_text(f"{sentence}\n")
        subprocess.run(["bash", "-c", script, "-", tool.get("id"), grammar], cwd=folder, check=True)
        assert (folder / "trees").read_text() == f"{tree}\n"
        assert (
            f"# IN grammar :: {tool.findall('in')[1].get('type')}"
            in (folder / "hastar/func.bash").read_text()
        )
