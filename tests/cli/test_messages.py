"""What the commands say of their flags, their progress, and the files that they are given."""

import pytest

from tests.samples import EXPORT, GRAMMARS, SLF, TREEBANKS


@pytest.mark.parametrize(
    ("flags", "idle"),
    [
        ("--method plain --cycles 3", "--cycles has no effect with --method plain"),
        ("--method markov --steps=3", "--steps has no effect without --from"),
        ("--method plain --horizontal 1 --parents", "--horizontal and --parents have no effect"),
    ],
)
def test_idle_flags_of_train(cli, tmp_path, caplog, flags, idle):
    (trees := tmp_path / "t.mrg").write_text("(S (N we) (V run))")
    assert cli("train", trees, "-o", tmp_path / "m.hastar", *flags.split())[0] == 0
    assert idle in caplog.text


@pytest.mark.parametrize(
    ("command", "idle"),
    [
        ("parse --kbest 3 --agenda depth-first", "--agenda"),
        ("parse --scores log", "--scores"),
        ("forest --seed 1", "--seed"),
    ],
)
def test_idle_flags_of_parsing(cli, caplog, command, idle):
    assert cli(*command.split(), "-g", "example", stdin="we walked")[0] == 0
    assert f"{idle} has no effect" in caplog.text


def test_the_input_may_have_an_encoding_of_its_own(cli, tmp_path):
    (grammar := tmp_path / "g.cfg").write_text("S -> '狗' '跑'", encoding="utf-8")
    given = "狗 跑".encode("gbk")
    assert cli("parse", "-g", grammar, "--input-encoding", "gbk", stdin=given)[1] == "(S 狗 跑)\n"


@pytest.mark.parametrize(
    ("kind", "text", "total"),
    [("tokens", "we walked\n\nwe walked", 3), ("slf", SLF * 2, 2), ("text", "We go. We do.", 2)],
)
def test_a_progress_bar_has_a_total_for_a_file(cli, tmp_path, monkeypatch, kind, text, total):
    totals = []
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setattr(
        "hastar.cli.streaming.write_answers",
        lambda answers, source, out, total: totals.append((total, len(list(answers)))),
    )
    (path := tmp_path / "input").write_text(text)
    cli("parse", "-g", "example", "--input", kind, path)
    assert totals == [(total, total)]


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (GRAMMARS["collins"], ["format: a grammar in Collins's counts", "start: S"]),
        (EXPORT, ["format: NeGra's export", "trees: 1, 1 with crossing branches, 0 empty"]),
        (TREEBANKS["psd"], ["format: CorpusSearch's .psd", "first sentence: slept ."]),
        (SLF, ["format: lattices in HTK's SLF", "words: 3, at most 2 on a path"]),
        ("((('a',1,1),),)\n\n", ["format: lattices in PLF", "lattices: 2, 1 empty"]),
    ],
)
def test_info_says_what_a_file_is(cli, tmp_path, text, lines):
    (path := tmp_path / "file").write_text(text)
    status, out, _ = cli("info", path)
    assert status == 0
    assert set(lines) <= set(out.splitlines())


@pytest.mark.parametrize("command", ["parse", "parse --input tagged", "forest", "surprisal"])
def test_a_line_that_only_no_break_spaces_part(cli, caplog, command):
    cli(*command.split(), "-g", "example", stdin="we walked\nwe\u00a0walked\nwe\u3000walked\n")
    [warning] = [line for line in caplog.messages if "no-break" in line]
    assert warning.startswith("<stdin>:2: took a line for one token")
    assert warning.endswith("(2 times).")


@pytest.mark.parametrize(
    "command", ["berkeley -gr example -inputFile", "train --from example -o m"]
)
def test_a_file_with_such_a_line(cli, caplog, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.txt").write_text("we walked\nwe\u00a0walked\n", "utf-8")
    cli(*command.split(), "s.txt")
    [warning] = [line for line in caplog.messages if "no-break" in line]
    assert warning.startswith("s.txt:2: took a line for one token")


def test_a_no_break_space_within_one_of_several_tokens_is_as_meant(cli, caplog):
    assert cli("parse", "-g", "example", stdin="we walked\n1\u00a0000 walked")[0] == 0
    assert "no-break" not in caplog.text
