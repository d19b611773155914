"""Commands as processes: with signals, and with streams that are closed, full or redirected."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from hastar import Grammar, load_grammar

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses sh and signals")

# The command, but it stops for a signal before any file is complete.
STALLED = """
import os, sys, time
from hastar.cli import main
os.fsync = lambda file: (print("writing", flush=True), time.sleep(600))
main(sys.argv[1:])
"""


@pytest.fixture
def shell(tmp_path):
    def run(line):
        script = f'python=$0; hastar () {{ "$python" -m hastar "$@"; }}; {line}'
        done = subprocess.run(
            ["sh", "-c", script, sys.executable], cwd=tmp_path, capture_output=True, timeout=600
        )
        return done.returncode, done.stdout, done.stderr.decode()

    (tmp_path / "t.mrg").write_text("(S (N we) (V ran))")
    return run


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("convert example out/m", "SIGTERM"),
        ("convert tiny out/m --to berkeley", "SIGHUP"),
        ("train t.mrg -o out/m --cycles 1", "SIGTERM"),  # whose checkpoint another thread writes
    ],
)
def test_a_signal_leaves_no_temporary_file(tmp_path, berkeley, line, name):
    (tmp_path / "t.mrg").write_text("(S (N we) (V ran))")
    (out := tmp_path / "out").mkdir()
    (out / "m").write_text("old")
    number = getattr(signal, name)
    with subprocess.Popen(
        [sys.executable, "-c", STALLED, *line.split()],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        try:
            assert process.stdout.readline() == b"writing\n"
            assert list(out.glob(".*.tmp"))
            process.send_signal(number)
            assert process.wait(60) == -number
        finally:
            process.kill()
    assert {path.name: path.read_text() for path in out.iterdir()} == {"m": "old"}


def test_a_signal_leaves_no_copy_of_a_pipe(tmp_path):
    command = sys.executable, "-m", "hastar", "convert", "/dev/stdin", tmp_path / "g.pcfg"
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE) as process:
        while not list(tmp_path.glob("*/stdin")) and process.poll() is None:
            time.sleep(0.05)
        process.terminate()
        assert process.wait(60) == -signal.SIGTERM
    assert list(tmp_path.iterdir()) == []


def test_signals_are_left_as_they_were(cli):
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN), signal.getsignal(signal.SIGTERM)
    cli("info", "example")
    after = signal.signal(signal.SIGHUP, before[0]), signal.getsignal(signal.SIGTERM)
    assert after == (signal.SIG_IGN, before[1])


def test_a_grammar_through_a_pipe(shell):
    _, out, err = shell("hastar convert example /dev/stdout --to text | cat")
    assert (Grammar.from_string(out.decode()), err) == (load_grammar("example"), "")


def test_a_model_through_a_pipe_holds_no_report(shell, tmp_path):
    _, out, err = shell("hastar train t.mrg -o /dev/stdout --cycles 1 --to text | cat")
    assert {"we", "ran"} <= set(Grammar.from_string(out.decode()).words)
    assert "rules over" in err


@pytest.mark.parametrize(
    "line",
    ["convert example {}", "berkeley -gr example -viterbi -outputFile {} -inputFile s.txt"],
)
def test_appending_through_dev_stdout_keeps_what_is_there(shell, tmp_path, line):
    shell(f"echo we walked > s.txt; hastar {line.format('direct')}; echo before > log")
    shell(f"(hastar {line.format('/dev/stdout')}; echo after) >> log")
    direct = (tmp_path / "direct").read_bytes()
    assert (tmp_path / "log").read_bytes() == b"before\n" + direct + b"after\n"


@pytest.mark.parametrize(
    ("line", "status", "out", "err"),
    [
        ("echo we walked | hastar parse -g example >&-", 1, "", "standard output is closed."),
        ("hastar parse -g example <&-", 1, "", "standard input is closed."),
        ("echo zorp | hastar parse -g example 2>&-", 1, "(())\n", ""),
        ("hastar convert example g.pcfg <&- >&- 2>&- && test -s g.pcfg", 0, "", ""),
        ("hastar convert example /dev/stdout >&-", 1, "", "cannot be written"),
    ],
)
def test_closed_streams(shell, line, status, out, err):
    found = shell(line)
    assert found[:2] == (status, out.encode())
    assert (err in found[2], found[2].count("\n")) == (True, 1 if err else 0)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_gets_one_line(shell):
    status, _, err = shell("hastar info example > /dev/full")
    assert (status, err) == (1, f"hastar: [Errno 28] {os.strerror(28)}\n")


def test_help_in_any_encoding(shell):
    status, out, err = shell("export PYTHONIOENCODING=latin-1; hastar parse --help")
    assert (status, "F=COST,…" in out.decode(), err) == (0, True, "")
