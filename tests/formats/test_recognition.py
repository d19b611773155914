"""Every reader and command takes a file for the same thing."""

import os
import pickle
import re
from threading import Thread

import pytest

from hastar import FormatError, Tree, load_grammar
from hastar.formats import read_trees
from tests.samples import GRAMMARS, SLF, TREEBANKS, WE_RUN

WE_RAN = "(S (N we) (V ran))"
EXPORT = "#BOS 1\nwe\tN\t--\t--\t500\nran\tV\t--\t--\t500\n#500\tS\t--\t--\t0\n#EOS 1\n"

LIKE_RULES = {
    "export": EXPORT,
    "export with tables": f"#FORMAT 3\n#BOT WORDTAG\n1 N Y n\n2 V Y v\n#EOT WORDTAG\n{EXPORT}",
    "numbered": f"1\t{WE_RAN}\n2\t{WE_RAN}\n",
    "numbered and flat": "1\t(S we ran)\n2\t(S we ran)\n",
    "scored": f"-1.5 {WE_RAN}\n-Infinity (())\n",
    "score last": f"{WE_RAN}\t-1.5\n",
    "named": f"1\tdoc\t{WE_RAN}\n",
    "with an arrow": "(S (SYM ->) (N we))\n",
    "a word a line": "(S\n  we\n  ->\n  ran)\n",
    "in markup": "<S ID=1>\n(S (SYM ->) (N we))\n</S>\n",
    "json with an arrow": '["S", ["SYM", "->"]]\n',
}
LIKE_TREES = [
    "1\tS\t( S ) S\n1\tS\t( )\n",
    "1\tE\t( E + ( E ) )\n1\tE\tx\n",
    "( -> 'a'\n",
    "( ( 1.0\n) ) 1.0\nS ( ) 1.0\nROOT S 1.0\nN a 1.0\n",
    "#BOS and #EOS are no symbols\n#FORMAT: lhs -> rhs\nS -> 'a'\n",
    "<s> ::= <terminals>\n<terminals> ::= a\n",
    "S1(x) -> A1(x)\nA1('a')\n",
    "# (S (N we))\nS -> 'we'\n",
]


@pytest.fixture
def saved(tmp_path):
    def save(text, name="file"):
        (path := tmp_path / name).write_text(text, encoding="utf-8")
        return path

    return save


@pytest.mark.parametrize("name", LIKE_RULES | TREEBANKS)
def test_a_treebank_is_no_grammar(cli, saved, name):
    path = saved((LIKE_RULES | TREEBANKS)[name])
    assert f"trees: {len(list(read_trees(path)))}," in cli("info", path)[1]
    with pytest.raises(FormatError, match=r"file: holds no grammar\. The file seems to hold "):
        load_grammar(path)
    assert "holds no grammar" in cli("picture", "-g", path, "we")[2]
    assert "holds trees" in cli("convert", path, path.with_name("x.hastar"))[2]


@pytest.mark.parametrize("text", [*GRAMMARS.values(), *LIKE_TREES])
def test_a_grammar_is_no_treebank(cli, saved, text):
    path = saved(text)
    assert load_grammar(path).rules
    assert "trees:" not in cli("info", path)[1]
    with pytest.raises(FormatError, match="file: holds no trees"):
        list(read_trees(path))
    assert "holds no trees" in cli("eval", path, path)[2]
    assert "holds no trees" in cli("train", path, "-o", path.with_name("x.hastar"))[2]


@pytest.mark.parametrize("text", [SLF, "((('a',1,1),),)\n"])
def test_lattices_are_neither(saved, text):
    for read in load_grammar, lambda path: list(read_trees(path)):
        with pytest.raises(FormatError, match=r"holds no .* seems to hold lattices"):
            read(saved(text))


def test_dependencies_are_refused_by_all(cli, saved):
    path = saved("# text = go\n1\tgo\tgo\tVERB\tVB\t_\t0\troot\t_\t_\n\n")
    assert "does not read it" in cli("info", path)[2]
    assert "does not read it" in cli("convert", path, path.with_name("x.mrg"))[2]
    with pytest.raises(FormatError, match=r"holds no grammar.* CoNLL"):
        load_grammar(path)


def test_info_on_numbered_trees(cli, saved):
    out = cli("info", saved(LIKE_RULES["numbered"]))[1]
    assert "trees: 2," in out
    assert "first sentence: we ran" in out


@pytest.mark.parametrize("first", [f"{WE_RAN})", "no parse"])
def test_a_faulty_treebank_is_still_one(cli, saved, first):
    error = cli("info", saved(f"1\t{first}\n2\t{WE_RAN}\n"))[2]
    assert re.search("file:1: .* stands outside any tree", error)


def test_a_layout_s_name_decides(saved):
    assert load_grammar(saved("1 (S a\n"), format="weight-first").start == "(S"


def test_info_describes_the_grammar_that_is_parsed_with(cli, saved):
    path = saved("1\tROOT\tN\n1\tN\twe\n0.5\tN\tthey\n")
    out = cli("info", path)[1]
    assert "sums other than 1: none\nconsistent: yes" in out
    assert "sums other than 1: N 1.5" in cli("info", path, "--no-check-sums")[1]


def test_info_reports_on_a_grammar_that_is_refused_for_its_sums(cli, saved, caplog):
    status, out, _ = cli("info", saved("S -> 'a' [0.5] | 'b' [0.25]"))
    assert (status, "sums other than 1: S 0.75" in out) == (0, True)
    assert "file:1: the rules for S sum to 0.75, not 1" in caplog.text


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_a_pipe_is_recognised_too(cli, tmp_path, caplog):
    os.mkfifo(pipe := tmp_path / "pipe")

    def piped(text):
        Thread(target=pipe.write_text, args=[text, "latin-1"], daemon=True).start()
        return pipe

    assert load_grammar(piped(GRAMMARS["nltk"])) == WE_RUN
    assert "S 0.75" in cli("info", piped("S -> 'a' [0.5] | 'b' [0.25]"))[1]
    assert load_grammar(piped("S -> 'café'")).words == ("café",)
    assert f"{pipe}:1: not UTF-8" in caplog.text
    for text, cause in (EXPORT, ": holds no grammar"), ("S -> \0", ":1: holds a NUL"):
        with pytest.raises(FormatError) as error:
            load_grammar(piped(text))
        assert str(error.value).startswith(f"{pipe}{cause}")


@pytest.mark.parametrize("method", ["split-merge", "markov", "lcfrs", "collins"])
def test_train_names_the_file_and_line_of_a_bad_tree(cli, saved, method):
    first = saved(f"{WE_RAN}\n" * 2, "a.mrg")
    second = saved(f"{WE_RAN}\n\n(S\n (N we) ran)\n", "b.mrg")
    error = cli("train", first, second, "--method", method, "-o", first.with_name("x.hastar"))[2]
    assert f"{second}:3: each word needs a tag of its own" in error


def test_a_tree_from_a_file_is_like_any_other(saved):
    [tree], plain = read_trees(saved(WE_RAN)), Tree.from_string(WE_RAN)
    assert (tree, hash(tree), repr(tree)) == (plain, hash(plain), repr(plain))
    assert pickle.dumps(tree) == pickle.dumps(plain)
