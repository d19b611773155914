"""Scoring trees."""

import json

import pytest

from hastar import FormatError, Tree, UsageError
from hastar.training import Conventions, evaluate

T = Tree.from_string


GOLD = "(TOP (S (NP-SBJ (N a)) (VP (V b)) (. .)))"


def test_evaluation_conventions(cli, tmp_path):
    (tmp_path / "gold").write_text(GOLD)
    (tmp_path / "test").write_text("(TOP (S (NP (N a)) (VP (V b) (. .))))")
    status, out, _ = cli("eval", tmp_path / "gold", tmp_path / "test")
    assert status == 0
    assert ["F1", "100.00", "100.00"] in [line.split() for line in out.splitlines()]
    assert "deleted, by the gold tags: '' , -NONE- . : ROOT TOP ``\nequal: PRT = ADVP" in out


def test_the_figures():
    gold = T("(S (NP (D a) (N b)) (VP (V c) (PRT (P d))))")
    test = T("(S (D a) (X (V b) (V c)) (ADVP (P d)))")
    scores = evaluate([gold, gold, gold], [test, gold, None])
    assert (scores.recall, scores.precision) == (50, pytest.approx(600 / 7))
    assert (scores.failures, scores.exact_sentences, scores.crossing) == (1, 1, 1)
    assert (scores.right_tags, scores.words) == (7, 12)


def test_evaluation_mismatch():
    gold = [T("(S (A x))"), T("(S (A y))"), T("(S (A z))")]
    with pytest.raises(
        UsageError, match=r"3 gold trees and 2 test .* sentence 2:\n  gold: y\n  test: z"
    ):
        evaluate(gold, gold[::2])


def test_accents_may_be_composed_or_not():
    assert evaluate([T("(S (N caf\u00e9))")], [T("(S (N cafe\u0301))")]).f1 == 100


def test_a_prm_file(tmp_path):
    (path := tmp_path / "x.prm").write_text(
        "# x\nLABELED 0\nCUTOFF_LEN 2\nEQ_WORD a A\nDELETE_LABEL TOP"
    )
    conventions = Conventions.from_file(path)
    scores = evaluate([T(GOLD)], [T("(X (X (N A)) (X (V b) (. .)))")], conventions)
    assert (scores.matched, scores.gold_brackets, conventions.cutoff) == (2, 3, 2)
    path.write_text("LABELLED 1")
    with pytest.raises(FormatError, match="1: expected a setting"):
        Conventions.from_file(path)


def test_the_figures_of_disco_dop(cli, data):
    files = data / "gum" / "dev-200.mrg", data / "expected" / "gum-sm6.max-rule.mrg"
    scores = json.loads(cli("eval", *files, "--format", "json")[1])
    assert [round(scores[key], 2) for key in ("f1", "recall", "precision")] == [82.83, 82.67, 82.99]
