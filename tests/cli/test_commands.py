"""The commands that parse, and those that describe and convert grammars."""

import json
import signal
import subprocess
import sys
from threading import Timer

import pytest

from hastar import Tree, load_grammar

WALKED = "(S (NP we) (VP (V walked)))"
AMBIGUOUS = "she saw the dog in the park"


@pytest.fixture
def parse(cli):
    return lambda *args, stdin="": cli("parse", "-g", "example", *args, stdin=stdin)


def test_lines_stay_aligned(parse):
    status, out, err = parse("--threads", 2, stdin="we walked\n\nzorp\nwe\nwe walked")
    assert (status, out.splitlines()) == (0, [WALKED, "(())", "(())", "(())", WALKED])
    assert "<stdin>:3: the word 'zorp' at position 0" in err
    assert "<stdin>:4: no derivation" in err


def test_json(parse):
    good, bad = map(
        json.loads, parse("--format", "json", stdin="we walked\nzorp\n")[1].splitlines()
    )
    assert (good["tokens"], good["tree"], good["error"]) == (["we", "walked"], WALKED, None)
    assert good["log_prob"] == pytest.approx(-4.71053)
    assert good["stats"]["levels"][0]["items"] == 4
    assert (bad["tokens"], bad["tree"], bad["log_prob"]) == (["zorp"], None, None)


def test_the_report(cli, berkeley):
    options = "--format", "report", "--annotated", "--engine", "python"
    out = cli("parse", "-g", berkeley, *options, stdin="the dog")[1]
    assert out.startswith("(ROOT_0 (NP_0 (DT_0 the) (NN_0 dog)))\n  ROOT_0 -> NP_0 [0.1]\n")
    assert "probability 0.0375\n" in out
    assert "left on the agenda" in out
    assert "level 2: 9 states" in out


def test_kbest_and_constraints(parse):
    verb, noun, blank = parse("--kbest", 5, stdin=AMBIGUOUS)[1].splitlines()
    assert (verb != noun, blank) == (True, "")
    assert parse("--require", "2:7", stdin=AMBIGUOUS)[1].strip() == noun
    line = json.dumps({"tokens": AMBIGUOUS.split(), "forbidden": [[1, 4]]})
    assert parse("--input", "json", stdin=line)[1].strip() == noun


@pytest.mark.parametrize(
    ("options", "line", "tree"),
    [
        (["--input", "tagged"], "we zorped/V", "(S (NP we) (VP (V zorped)))"),
        (["--input", "plf"], "((('we',1,1),),(('walked',0.9,1),('saw',0.1,1),),)", WALKED),
        (["--start", "NP"], "we", "(NP we)"),
        (["--partial"], "we (", "(S (NP we) -LRB-)"),
        (["--algorithm", "earley", "--agenda", "depth-first"], "we walked", WALKED),
    ],
)
def test_kinds_of_input(parse, options, line, tree):
    assert parse(*options, stdin=line)[:2] == (0, f"{tree}\n")


def test_forest(cli):
    options = "--marginals", "--rule-counts", "--sample", 3
    out = cli("forest", "-g", "example", *options, stdin=f"{AMBIGUOUS}\nzorp")[1]
    two, none = map(json.loads, out.splitlines())
    assert (two["count"], len(two["samples"]), none["count"], none["log_inside"]) == (2, 3, 0, None)
    assert ["NP", 2, 7, pytest.approx(0.4)] in two["marginals"]
    assert two["rule_counts"]["VP -> VP PP [0.3]"] == pytest.approx(0.6)


def test_forest_says_why_it_has_no_samples(cli, tmp_path):
    (path := tmp_path / "g.hastar").write_text("S -> S | 'a'")
    endless, unknown = map(
        json.loads, cli("forest", "-g", path, "--sample", 1, stdin="a\nb")[1].splitlines()
    )
    assert (endless["count"], "sum to infinity" in endless["error"]) == ("inf", True)
    assert (unknown["count"], "'b' at position 0" in unknown["error"]) == (0, True)


def test_info(cli, tmp_path, berkeley):
    (path := tmp_path / "g.pcfg").write_text("S -> S S [0.6] | 'a' [0.4]\nA -> B [0.5]")
    out = cli("info", path)[1]
    assert "unreachable: A, B\nunproductive: A, B\nsums other than 1: A 0.5\n" in out
    assert "consistent: no, the finite derivations sum to 0.666667" in out
    rows = [line.split() for line in cli("info", berkeley)[1].splitlines()]
    assert ["0", "12", "13", "5", "7", "0"] in rows


@pytest.mark.parametrize("name", ["x.hastar", "x.pcfg", "x.pcfg.gz"])
def test_convert(cli, berkeley, tmp_path, name):
    assert cli("convert", berkeley, tmp_path / name)[0] == 0
    assert load_grammar(tmp_path / name) == load_grammar(berkeley)


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["-g", "no-such-grammar"], "no-such-grammar: cannot be read"),
        (["no-such-file"], "no-such-file: cannot be read"),
        (["--threads", "0"], "at least 1"),
        (["--algorithm", "knuth", "--engine", "compiled"], "no compiled form"),
        (["--require", "0:9"], "<stdin>:1: (0, 9) is no span"),
        (["--input", "json"], "<stdin>:1: expected JSON"),
        (["--max-length", "1"], "over the limit of 1"),
    ],
)
def test_mistakes(parse, args, message):
    status, _, err = parse(*args, stdin="we walked")
    assert status != 0
    assert message in err


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.parametrize("threads", ["1", "2"])
def test_ctrl_c_keeps_the_finished_lines(tmp_path, threads):
    (grammar := tmp_path / "g.cfg").write_text("S -> S S | 'a'")
    (lines := tmp_path / "lines").write_text("a\n" + ("a " * 400 + "\n") * 50)
    command = (
        "-m",
        "hastar",
        "parse",
        "-g",
        grammar,
        "--engine",
        "python",
        "--threads",
        threads,
        lines,
    )
    with subprocess.Popen(
        [sys.executable, *command],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            assert process.stdout.readline() == "(S a)\n"
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60) == ("", "")
            assert process.returncode == 130
        finally:
            process.kill()


@pytest.mark.parametrize("threads", ["1", "2"])
def test_a_line_through_a_pipe_is_answered_at_once(threads):
    command = [sys.executable, "-m", "hastar", "parse", "-g", "example", "--threads", threads]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        watchdog = Timer(120, process.kill)
        watchdog.start()
        try:
            for lines in ["we walked"], ["she walked", "we saw the dog"], ["we walked"]:
                print(*lines, sep="\n", file=process.stdin, flush=True)
                for line in lines:
                    assert Tree.from_string(process.stdout.readline()).leaves() == line.split()
        finally:
            watchdog.cancel()
            process.kill()
