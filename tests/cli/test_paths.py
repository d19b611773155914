"""No command writes to a file that it reads."""

import argparse
import os
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from hastar.cli import argument_parser, arguments, main
from hastar.formats.readers import BUILT_IN

[COMMANDS] = [x.choices for x in argument_parser()._actions if isinstance(x.choices, dict)]

# What an argument may take without being declared with reads, writes or updates.
NO_PATHS = {"SYMBOL", "ENCODING", "WORD", "LABEL", "ADDRESS", "MAIL", "TOKEN", "I:J"}
NUMBERS = {int, float, arguments.positive, arguments.levels, arguments.costs}

TREE = "(S (N we) (V walked))\n"
FILES = {
    "g.pcfg": "S -> 'we' 'walked' [1.0]\n",
    "s.txt": "we walked\n",
    "t.mrg": TREE,
    "u.mrg": TREE,
    "bank/part/a.mrg": TREE,
    "course/S.gr": "1\tROOT\tN N\n",
    "course/Vocab.gr": "1\tN\twe\n",
    "h.txt": "S left V\n",
    "e.prm": "LABELED 1\n",
}

# Command lines that run, each with the files that it reads. OUT stands for an output.
LINES = {
    "parse -g g.pcfg s.txt --format conllu --head-rules h.txt": "g.pcfg s.txt h.txt",
    "parse -g example s.txt --scorer net": "net",
    "forest -g g.pcfg s.txt": "g.pcfg s.txt",
    "surprisal -g g.pcfg s.txt": "g.pcfg s.txt",
    "generate -g tiny -n 1": "tiny.grammar tiny.lexicon tiny.splits",
    "info g.pcfg": "g.pcfg",
    "info bank": "bank/part/a.mrg",
    "picture -g g.pcfg we walked": "g.pcfg",
    "eval t.mrg u.mrg -p e.prm": "t.mrg u.mrg e.prm",
    "eval bank t.mrg": "bank/part/a.mrg",
    "convert g.pcfg OUT": "g.pcfg",
    "convert tiny.gr OUT": "tiny.gr",
    "convert tiny OUT": "tiny.grammar tiny.lexicon tiny.splits",
    "convert tiny.lexicon OUT --to berkeley": "tiny.grammar tiny.lexicon tiny.splits",
    "convert course OUT": "course/S.gr course/Vocab.gr",
    "convert bank OUT --to conllu --head-rules h.txt": "bank/part/a.mrg h.txt",
    "train t.mrg bank -o OUT --method collins --head-rules h.txt": "t.mrg bank/part/a.mrg h.txt",
    "train t.mrg -o OUT --cycles 1 --grammars 2 --to berkeley": "t.mrg",
    "train t.mrg -o m.hastar --cycles 1 --grammars 2 --checkpoint OUT": "t.mrg",
    "train t.mrg -o OUT --method plain --text s.txt --teacher course": "s.txt course/S.gr",
    "train s.txt --from g.pcfg -o OUT --steps 1": "s.txt g.pcfg",
    "berkeley -gr tiny -inputFile s.txt -outputFile OUT": "tiny.lexicon s.txt",
    "berkeley -gr p -nGrammars 2 -inputFile s.txt -outputFile OUT": "p.0 p.1 s.txt",
    "vanda OUT": "",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, berkeley, gr):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    for name in "p.0", "p.1":
        shutil.copy(gr, name)
    shutil.copy(Path(__file__).parents[1] / "files" / "version-1.scorer", "net")


def contents():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def undeclared(parser):
    declared = {path.dest for path in parser.get_default("paths") or ()}
    return [
        action.dest
        for action in parser._actions
        if action.nargs != 0 and not action.choices and action.type not in NUMBERS
        if action.dest not in declared and (action.metavar or action.dest.upper()) not in NO_PATHS
    ]


@pytest.mark.parametrize("command", COMMANDS)
def test_each_path_is_declared_as_read_or_written(command):
    assert undeclared(COMMANDS[command]) == []


def test_an_undeclared_path_is_noticed():
    parser = argparse.ArgumentParser()
    parser.add_argument("--log")
    parser.add_argument("report", type=Path, metavar="FILE")
    assert undeclared(parser) == ["log", "report"]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_lines_above_use_each_path(command):
    parser = COMMANDS[command]
    tried = [parser.parse_args(x.split()[1:]) for x in LINES if x.split()[0] == command]
    for path in parser.get_default("paths"):
        values = [getattr(args, path.dest) for args in tried]
        assert any(value not in (None, parser.get_default(path.dest)) for value in values)
        assert not path.is_written or "OUT" in map(str, values)


@pytest.mark.parametrize("line", [line for line in LINES if "OUT" in line])
def test_no_output_may_be_an_input(cli, monkeypatch, line):
    """A first run shows which files are written. Each is then made a link to each input."""
    before, renamed, replace = contents(), set(), Path.replace
    monkeypatch.setattr(Path, "replace", lambda x, to: renamed.add(to) or replace(x, to))
    assert cli(*line.split())[0] == 0
    written = {*contents(), *map(os.path.relpath, renamed)} - set(before)
    outputs = [Path(name) for name in written if not name.startswith("..")]  # as the cache's do
    assert outputs
    for output in outputs:
        output.unlink(missing_ok=True)
    for output in outputs:
        for read in LINES[line].split():
            for link in output.hardlink_to, output.symlink_to:
                link(Path(read).absolute())
                status, _, err = cli(*line.split())
                assert (status, f"{output} is an input, as {read}" in err) == (1, True)
                output.unlink()
                assert contents() == before


@pytest.mark.parametrize("line", LINES)
def test_no_stream_may_go_to_an_input(cli, line):
    before = contents()
    for read in LINES[line].split():
        with Path(read).open("a") as file:
            with redirect_stdout(file):
                status, _, err = cli(*line.split())
            assert (status, f"standard output is an input, as {read}" in err) == (1, True)
            with redirect_stderr(file):
                assert cli(*line.split())[0] == 1
    assert contents() == before


@pytest.mark.parametrize(
    "line",
    [
        "convert tiny tiny.grammar",
        "convert tiny tiny --to berkeley",
        "convert . tiny.splits",
        "convert tiny.gr ./bank/../tiny.gr",
        "convert ~/g.pcfg g.pcfg",
        "train s.txt --from g.pcfg -o g.pcfg",
        "train t.mrg --method collins --head-rules h.txt -o h.txt",
        "train bank -o bank/part/a.mrg",
    ],
)
def test_the_usual_slips(cli, monkeypatch, tmp_path, line):
    for variable in "HOME", "USERPROFILE":
        monkeypatch.setenv(variable, str(tmp_path))
    before = contents()
    status, _, err = cli(*line.split())
    assert (status, "is an input" in err, contents()) == (1, True, before)


def test_a_built_in_grammar_is_an_input(cli, monkeypatch, tmp_path):
    monkeypatch.setitem(BUILT_IN, "example", tmp_path / "g.pcfg")
    assert "is an input" in cli("convert", "example", "g.pcfg")[2]
    assert Path("g.pcfg").read_text() == FILES["g.pcfg"]


@pytest.mark.skipif(sys.platform == "win32", reason="uses sh")
@pytest.mark.parametrize(
    "line",
    [
        "berkeley -gr tiny -outputFile s.txt < s.txt",
        "parse -g g.pcfg < s.txt >> s.txt",
        "convert /dev/stdin g.pcfg < g.pcfg",
        "convert g.pcfg /dev/stdout >> g.pcfg",
    ],
)
def test_redirection_by_a_shell(line):
    before = contents()
    command = ["sh", "-c", f'"$0" -m hastar {line}', sys.executable]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "is an input" in done.stderr, contents()) == (1, True, before)


@pytest.mark.parametrize(
    "line",
    [
        "convert tiny tiny.hastar",
        "convert tiny.gr tiny.gr --to berkeley",
        "train bank -o bank/m.hastar --method plain",
        "train t.mrg -o m.hastar --cycles 1 --checkpoint c",
        f"berkeley -gr tiny -inputFile {os.devnull} -outputFile {os.devnull}",
    ],
)
def test_an_earlier_output_may_be_replaced(cli, line):
    assert [cli(*line.split())[0] for _ in range(2)] == [0, 0]


def test_the_model_may_not_replace_the_checkpoint_that_it_resumes(cli):
    training = "train", "t.mrg", "--cycles", 1, "--checkpoint", "c"
    assert cli(*training, "-o", "m.hastar")[0] == 0
    before = contents()
    assert ("c is an input" in cli(*training, "-o", "c")[2], contents()) == (True, before)


def test_standard_input_is_an_input_only_where_it_is_read(monkeypatch):
    with Path("u.mrg").open() as file:
        monkeypatch.setattr("sys.stdin", file)
        assert main(["berkeley", "-gr", "tiny", "-inputFile", "s.txt", "-outputFile", "u.mrg"]) == 0
