"""Scoring trees."""

import json

import pytest

from hastar import FormatError, Tree, UsageError
from hastar.training import Conventions, Scores, evaluate, evaluate_each, mean_f1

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


@pytest.fixture
def scored(cli, tmp_path):
    def run(gold, test, prm=None, flags=()):
        for name, text in {"gold": gold, "test": test, "prm": prm or ""}.items():
            (tmp_path / name).write_text(text)
        flags = [*flags, *(["--prm", tmp_path / "prm"] if prm else [])]
        status, out, err = cli(
            "eval", tmp_path / "gold", tmp_path / "test", "--format=json", *flags
        )
        return json.loads(out) if status == 0 else err

    return run


def test_a_tag_is_compared_whole():
    scores = evaluate([T("(S (N-sg a) (V-past b))")], [T("(S (N-pl a) (V-pres b))")])
    assert scores.tagging_accuracy == 0


@pytest.mark.parametrize("tree", ["(S (N ({})) (V (lari)))", "( ( {} cat ) ( sat down ) )"])
def test_trees_of_other_words_never_match(scored, tree):
    assert scored(tree.format("a"), tree.format("a"))["exact_match"] == 100
    assert "The first to differ is sentence 1" in scored(tree.format("a"), tree.format("b"))


def test_evalb_counts_a_root_without_a_label(scored):
    gold, test = "( (S (A a) (B b)) )", "( (X (A a) (B b)) )"
    assert (scored(gold, test)["f1"], scored(gold, test, "DELETE_LABEL TOP")["f1"]) == (0, 50)


def test_evalb_counts_traces_towards_the_length(tmp_path):
    tree = T("(S (-NONE- *) (V go))")
    for prm, sentences in ("", 0), ("DELETE_LABEL_FOR_LENGTH -NONE-", 1):
        (path := tmp_path / "prm").write_text(f"DELETE_LABEL -NONE-\n{prm}")
        scores = evaluate([tree], [tree], Conventions.from_file(path), max_length=1)
        assert scores.sentences == sentences


@pytest.mark.parametrize(("label", "f1"), [("B", 100), ("C", 0)])
def test_evalb_follows_no_chain_of_equal_labels(scored, label, f1):
    prm = "EQ_LABEL A B\nEQ_LABEL B C"
    assert scored("(A (N a) (N b))", f"({label} (N a) (N b))", prm)["f1"] == f1


def test_evalb_skips_a_sentence_whose_words_differ_after_deletion(scored, caplog):
    gold, test = "(S (N a) (. .))\n(S (N a) (N b))", "(S (N a) (N .))\n(S (N a) (N b))"
    scores = scored(gold, test, "DELETE_LABEL .")
    assert (scores["skipped"], scores["exact_match"]) == (1, 100)
    assert "sentence 1: skipped" in caplog.text


def test_only_sentences_with_gaps_count_as_discontinuous(scored):
    flat = "(S (V 0=is) (N 1=Al) (A 2=ill))\n"
    scores = scored(
        f"(S (VP (V 0=is) (A 2=ill)) (N 1=Al))\n{flat}", flat * 2, flags=["--discontinuous"]
    )
    assert (scores["sentences"], scores["exact_match"]) == (1, 0)


def test_the_settings_of_disco_dop(scored):
    prm = "DELETE_WORD !\nEQ_WORD -LRB- [\nDISC_ONLY 0"
    scores = scored("(S (NP (N a) (P -LRB-)) (X !))", "(S (NP (N a) (P [) (Y !)))", prm)
    assert (scores["f1"], scores["words"]) == (100, 2)


def test_a_blank_line_is_a_failed_parse(scored):
    scores = scored(f"{GOLD}\n" * 3, f"{GOLD}\n\n{GOLD}\n")
    assert (scores["sentences"], scores["failures"], scores["exact_sentences"]) == (3, 1, 2)


def test_the_trees_of_one_line_are_one_parse(scored):
    scores = scored(f"{GOLD}\n" * 2, f"(NP (N a)) (V b) (. .)\n{GOLD}\n")
    assert (scores["sentences"], scores["matched"], scores["precision"]) == (2, 4, 100)


def test_each_sentence_and_the_mean(cli, tmp_path):
    gold = [T("(S (NP (N a)) (VP (V b) (NP (N c))))"), T("(TOP (N a))"), T("(S (N a) (V b))")]
    test = [T("(S (X (N a) (V b)) (NP (N c)))"), gold[1], Tree("")]
    each = evaluate_each(gold, test)
    assert sum(each, Scores()) == evaluate(gold, test)
    assert mean_f1(each) == pytest.approx((400 / 7 + 100 + 0) / 3)

    (tmp_path / "gold").write_text("\n".join(map(str, gold)))
    (tmp_path / "test").write_text(f"{test[0]}\n{test[1]}\n(())")
    command = "eval", tmp_path / "gold", tmp_path / "test", "--sentences"
    rows = [line.split() for line in cli(*command)[1].splitlines()]
    assert rows[1] == ["1", "3", "4", "3", "2", "1", "3/3", "57.14"]
    assert (rows[3][-1], rows[-1]) == ("failed", ["mean", "F1", "52.38", "52.38"])
    fields = json.loads(cli(*command, "--format", "json")[1])
    assert [round(x["f1"]) for x in fields["each"]] == [57, 100, 0]
    assert fields["mean_f1"] == mean_f1(each)
