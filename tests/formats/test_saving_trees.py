"""Treebanks are converted, and what a format cannot hold is said."""

import gzip

import pytest

from hastar import FormatError, Tree, UsageError, load_grammar
from hastar.formats import read_trees, save_trees
from hastar.trees.crossing import with_positions
from tests.samples import EXPORT, ILL

T = Tree.from_string
WE_RAN = T("(ROOT (S (N we) (V ran)))")


@pytest.fixture
def convert(cli, tmp_path):
    def converted(text, name, *flags):
        (source := tmp_path / "in").write_text(text, encoding="utf-8")
        assert cli("convert", source, tmp_path / name, *flags) == (0, "", "")
        return (tmp_path / name).read_text(encoding="utf-8")

    return converted


def test_export_to_brackets_has_no_positions_where_nothing_crosses(convert, caplog):
    text = "#BOS 1\nwe\tN\t--\t--\t500\nran\tV\t--\t--\t500\n#500\tS\t--\t--\t0\n#EOS 1\n"
    assert convert(text, "x.mrg") == "(ROOT (S (N we) (V ran)))\n"
    assert convert(text, "x.mrg", "--root", "") == "( (S (N we) (V ran)))\n"
    assert convert(text, "x.mrg", "--to", "discbracket") == "(ROOT (S (N 0=we) (V 1=ran)))\n"
    assert not caplog.text


@pytest.mark.parametrize("suffix", ["discbracket", "lossless", "export", "json", "export.gz"])
def test_these_formats_keep_crossing_branches(tmp_path, caplog, suffix):
    save_trees([ILL, WE_RAN], path := tmp_path / f"x.{suffix}")
    assert not caplog.text
    assert list(map(with_positions, read_trees(path))) == [ILL, with_positions(WE_RAN)]


def test_brackets_do_not_and_say_where(convert, caplog):
    written = T(convert(EXPORT, "x.mrg"))
    assert written.leaves() == ["is", "Al", "-LRB-", "ill", "?"]
    assert "in:3: re-attached the crossing branches of a phrase" in caplog.text
    assert "in:3: wrote -LRB- or -RRB- for a bracket" in caplog.text


@pytest.mark.parametrize(
    ("format", "tree", "text", "notice"),
    [
        ("brackets", r"(S (N New\ York))", "(N New_York)", "wrote _ for a space"),
        ("discbracket", r"(S ($\( \())", "($-LRB- 0=#LRB#)", "for a bracket in a token or label"),
        ("lossless", "(S (N a\\\rb))", "b))", "a carriage return"),
        ("export", "(TOP (N we))", "we\tN\t--\t--\t0", "dropped the root's label TOP"),
        ("export", "(S (N we))", "#500\tS", "put a tree under a new root"),
        ("export", "(ROOT (N a\\\tb))", "a_b\tN", "wrote _ for a tab"),
        ("export", r"(ROOT (A\ B x))", "x\tA_B", "wrote _ for a space in a label"),
        ("conllu", "(S (N we))", "1\twe\t_\t_\tN\t_\t0\troot", "phrases with heads, by English"),
        ("conllu", "(S (NP (-NONE- *)) (V go))", "1\tgo", "dropped a trace"),
        ("conllu", "(S (N a\\\tb))", "1\ta b\t", "wrote a space for a tab"),
    ],
)
def test_each_loss_is_said(tmp_path, caplog, format, tree, text, notice):
    save_trees([T(tree)], path := tmp_path / "x", format)
    assert text in path.read_text()
    [line] = [line for line in caplog.messages if notice in line]
    assert line.startswith(f"{path}: ")
    assert line.endswith("(once).")


def test_conllu_has_a_block_for_each_tree_with_words(convert, tmp_path, caplog):
    (rules := tmp_path / "heads.txt").write_text("S right V\n")
    block = "1\twe\t_\t_\tN\t_\t2\tdep\t_\t_\n2\tran\t_\t_\tV\t_\t0\troot\t_\t_\n\n"
    assert convert(f"{WE_RAN}\n(())\n{WE_RAN}\n", "x.conllu", "--head-rules", rules) == block * 2
    assert "in:2: left out a tree without words" in caplog.text


@pytest.mark.parametrize("format", ["brackets", "discbracket", "lossless", "export", "json"])
def test_a_failed_parse_keeps_its_place(convert, tmp_path, format):
    convert(f"{WE_RAN}\n(())\n{WE_RAN}\n", "x", "--to", format)
    assert [len(tree.leaves()) for tree in read_trees(tmp_path / "x")] == [2, 0, 2]


def test_trees_are_written_as_they_come(tmp_path):
    sizes = []

    def trees():
        yield from [WE_RAN] * 2000
        sizes.extend(file.stat().st_size for file in tmp_path.iterdir())

    save_trees(trees(), tmp_path / "x.mrg")
    assert sizes[0] > 0


def test_a_fault_leaves_the_old_file(tmp_path):
    (source := tmp_path / "in.mrg").write_text(f"{WE_RAN}\n(S")
    save_trees([WE_RAN], target := tmp_path / "out.mrg.gz")
    with pytest.raises(FormatError, match=r"in\.mrg:2: this tree lacks"):
        save_trees(read_trees(source), target)
    assert gzip.decompress(target.read_bytes()).decode() == f"{WE_RAN}\n"
    assert set(tmp_path.iterdir()) == {source, target}


def test_a_format_must_be_named_and_fit(cli, tmp_path, caplog):
    with pytest.raises(UsageError, match=r"x\.txt names no format. Choose from brackets"):
        save_trees([WE_RAN], tmp_path / "x.txt")
    assert "is a format of trees" in cli("convert", "example", tmp_path / "x", "--to", "export")[2]
    assert not list(tmp_path.iterdir())
    assert cli("convert", "example", tmp_path / "x.json")[0] == 0
    assert load_grammar(tmp_path / "x.json") == load_grammar("example")
    assert "x.json is named like trees" in caplog.text
