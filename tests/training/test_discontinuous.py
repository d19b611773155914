"""Reading an LCFRS off trees, and scoring phrases with gaps."""

from attrs import evolve

from hastar import Tree
from hastar.formats import read_trees
from hastar.training import Conventions, evaluate
from hastar.trees.crossing import attach_punctuation
from tests.samples import EXPORT, ILL

T = Tree.from_string


def test_a_grammar_that_is_read_off_parses_its_trees(cli, tmp_path):
    (tmp_path / "t.export").write_text(EXPORT)
    assert cli("train", tmp_path / "t.export", "--method", "lcfrs", "-o", tmp_path / "g")[0] == 0
    options = "--input", "tagged", "--format", "export"
    out = cli("parse", "-g", tmp_path / "g", *options, stdin="is Bo/N ( ill ?\n?")[1]
    (tmp_path / "out").write_text(out.replace("Bo", "Al"))
    assert "#BOS 2\n#EOS 2" in out
    assert next(read_trees(tmp_path / "out")) == attach_punctuation(ILL)


def test_scores_count_gaps():
    test = T(r"(ROOT (S (VP (V 0=is) (N 1=Al) (punct 2=\() (A 3=ill))) (punct 4=?))")
    conventions = Conventions(deleted=frozenset({"ROOT", "punct"}))
    assert evaluate([ILL], [test], conventions).f1 == 50
    gaps = evaluate([ILL], [test], evolve(conventions, only_discontinuous=True))
    assert (gaps.gold_brackets, gaps.test_brackets) == (1, 0)
