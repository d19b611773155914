"""Treebanks that are not in the Penn Treebank's own way."""

import pytest

from hastar import FormatError, Tree
from hastar.formats import read_trees
from hastar.trees.transforms import clean
from tests.samples import ILL, TREEBANKS

T = Tree.from_string


@pytest.fixture
def read(tmp_path):
    def trees(text, name="trees.txt", **options):
        (path := tmp_path / name).write_text(text, encoding="utf-8")
        return list(read_trees(path, **options))

    return trees


@pytest.mark.parametrize(
    ("layout", "tree", "notice"),
    [
        ("psd", "(ROOT (IP-MAT (VBD slept) (. .)))", "dropped an ID, CODE or META node (2 times)"),
        ("psd-lemmas", "(ROOT (IP (N ex-wives) (VBD slept) (. .)))", "word's hyphen (3 times)"),
        ("attributes", "(ROOT (S (n dogs) (v ran)))", "such as its lemma (2 times)"),
        ("boxed", "(S (NP (PRP dia)) (VP (VB lari)))", "innermost brackets as words"),
        ("lemmas", "(S (da0ms0 El) (ncms000 gato))", "dropped a tree's lemmas"),
        ("unlabelled", "(X (X the cat) (X sat down))", "labelled a tree's nodes X"),
        ("json", "(S (N we) (V run))", ""),
        ("tiger", str(ILL), "dropped a secondary edge (once)"),
        ("alpino", str(ILL), "dropped a secondary edge (once)"),
    ],
)
def test_each_layout_is_recognised_and_can_be_named(read, caplog, layout, tree, notice):
    assert read(TREEBANKS[layout]) == [T(tree)]
    assert notice in caplog.text
    assert read(TREEBANKS[layout], format=layout) == [T(tree)]


def test_a_folder_of_psd_files(tmp_path, caplog):
    for name in "a.psd", "b.psd":
        (tmp_path / name).write_text(TREEBANKS["psd"])
    (tmp_path / "README").write_text("A corpus (of two files).")
    assert [tree.leaves() for tree in read_trees(tmp_path)] == [["slept", "."]] * 2
    assert caplog.text.count("dropped an empty category, such as *pro* (2 times)") == 1
    assert "README: skipped a file that holds no trees (once)" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "<S ID=1>\n( (IP (NN 狗) (VV 跑)) )\n</S>",
        "<s n=1>( (IP (NN 狗) (VV 跑)) )</s>",
        "doc-1\t( (IP (NN 狗) (VV 跑)) )",
        "17 ( (IP (NN 狗) (VV 跑)) )",
    ],
)
def test_what_stands_around_a_tree_is_skipped_and_counted(read, caplog, text):
    assert read(text) == [T("(ROOT (IP (NN 狗) (VV 跑)))")]
    assert "skipped" in caplog.text


def test_two_layouts_that_fit_are_both_named(read):
    text = "((the cat) (sat down))"
    with pytest.raises(FormatError, match="format='brackets' or format='unlabelled'"):
        read(text)
    assert read(text, format="unlabelled")[0].leaves() == ["the", "cat", "sat", "down"]
    assert read(text, format="brackets")[0].leaves() == ["cat", "down"]


def test_a_tag_keeps_its_hyphen_and_loses_the_features_of_spmrl(read):
    [tree] = read("(S (NP-SUJ (NC##lem=chat|n=s## chat)) (V-past dort))")
    assert clean(tree) == T("(S (NP (NC chat)) (V-past dort))")


def test_backslashes(read, caplog):
    assert read(r"(S (L \() (N x) (R \)))")[0].leaves() == ["(", "x", ")"]
    assert "read backslashes as escapes" in caplog.text
    assert read(r"(S (L \() (N x) (R \)))", format="lossless")[0].leaves() == ["(", "x", ")"]
    assert read(r"(S (SYM \) (CD 1\/2))")[0].leaves() == ["\\", r"1\/2"]


def test_a_file_with_text_but_no_tree(read):
    with pytest.raises(FormatError, match=r"holds text but no tree.* a Sinica treebank"):
        read("#1:1.[0] S(agent:NP(Head:Nh:我)|Head:VA:跑)#。(PERIODCATEGORY)\n" * 2)
    assert read("\n") == []


def test_a_token_may_hold_a_space(read):
    assert read("(NP (CD 3\u00a01/4) (N 人\u3000口))")[0].leaves() == ["3\u00a01/4", "人\u3000口"]
    [tree] = read("#BOS 1\nNew York\tNNP\t--\t--\t0\n#EOS 1")
    assert tree.leaves() == ["New York"]


def test_xml_expands_no_entities(read):
    declared = '<!DOCTYPE corpus [<!ENTITY a "Al">]>\n' + TREEBANKS["tiger"].replace("Al", "&a;")
    with pytest.raises(FormatError, match="1: a DOCTYPE that declares things"):
        read(declared)
    with pytest.raises(FormatError, match="undefined entity"):
        read(TREEBANKS["tiger"].replace("Al", "&a;"))


@pytest.mark.parametrize(
    ("text", "message"),
    [("(S " * 100_001, "over 100,000 deep"), ('["S", ' * 100_000, "over 300 deep")],
    ids=["brackets", "json"],
)
def test_limits_of_nesting(read, text, message):
    with pytest.raises(FormatError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("<S ID=1>(S (N a))</S><S ID=2>(S (N b))</S>", ["a", "b"]),
        ("(S (vsip3s0 es ser) (da0fs0 La el) (nc casa casa))", ["es La casa"]),
        ("(S (NP the theory) (VP is it))", ["the theory is it"]),
        ('<!DOCTYPE corpus\n SYSTEM "x.dtd">\n' + TREEBANKS["tiger"], ["is Al ( ill ?"]),
    ],
)
def test_the_words_of_doubtful_trees(read, text, words):
    assert [" ".join(tree.leaves()) for tree in read(text)] == words


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("( (META (ID-LOCAL a.1)) (S (n dogs (lemma dog)) (v ran (lemma run))))", ["dogs", "ran"]),
        ("( (META (URL x) (COMMENT ))\n (S (N dogs) (V ran)))", ["dogs", "ran"]),
        ("(S (n New York\n (lemma New York) (abbr NY)) (num 0 (lemma 0)))", ["New York", "0"]),
        ("(S (p \\()\n (n dogs (lemma dog))\n (p \\)))", ["(", "dogs", ")"]),
        ("( (IP (N X<dash/>ray-x<dash/>ray) (V ran-run)) (ID a))", ["X-ray", "ran"]),
        ("(S (p &#40;) (n dogs (lemma dog)))", ["(", "dogs"]),
        ("( (IP (N ex-wife) (V ran) (N -) (. .-.)) (ID a))", ["ex-wife", "ran", "-", "."]),
        ("(S (NP-SBJ (*)) (SBAR (0)\n (CD (0))) (SYM (*)) (NP (*T*-1)))", ["0", "*"]),
        ("( (NP (H sof^the_end) (SYM ^) (SYM ^_^)) (ID a))", ["sof", "^", "^_^"]),
        (" /* By us.\n*/\n(IP-MAT (NP-SBJ *pro*)\n (VB go))", ["go"]),
        ("( (IP (VB go) <+ TAG (N) > VB +>\n <+ a +> (SYM <+)) (ID a))", ["go", "<+"]),
        ("( (IP (VB *-2 go) (NUMP 0 K)) (ID a))", ["go", "0", "K"]),
        ("(IP-MAT (NP-SBJ *pro*) (VB go))", ["*pro*", "go"]),  # as we would write it
        ("<s>\n<tree>(S (N AT&amp;T) (N n&#243;s))</tree>\n</s>", ["AT&T", "nós"]),
        ("<s>\n(S (N AT&amp;T))\n</s>", ["AT&amp;T"]),
        ("( (META (NN sic) (. .)) )", ["sic", "."]),
        ("(S (N lemma) (lemma x))", ["lemma", "x"]),
    ],
)
def test_metadata_and_attributes_are_no_words(read, text, tokens):
    assert [tree.leaves() for tree in read(text)] == [tokens]


@pytest.mark.parametrize(
    "empty",
    [
        "(NP-SBJ *speaker+hearer*)",
        "(NP-SBJ *con*-D)",
        "(NUMP *ICH*-1)",
        "(NUMP 0)",
        "(NUM *)",
        "(NP *.e*)",
        "(NP *T*=2)",
        "(NP *を*)",
        "(NP **を**)",
    ],
)
def test_an_empty_category_is_no_word(read, empty):
    [tree] = read(f"( (IP {empty} (VB go) (NUM 0) (N *nix)) (ID a;1))", "x.psd")
    assert tree == T("(ROOT (IP (VB go) (NUM 0) (N *nix)))")


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ('(Clause :Subj (N :t "we") :Head (V :t "ran"))', "keywords, such as `:Subj`"),
        ('# text = we\n(Clause\n  :Subj (x / NP\n    :Head (N :t "we")))', "keywords"),
        ("(w / want-01 :ARG0 (b / boy))", "keywords, such as `:ARG0`"),
        ("( (S (NP {turkish=biz}{english=we})) )", "layers of annotation, such as `{turkish=biz}`"),
        ("ID=1\n(<T NP 0 1> (<L N NN NN tea N>) )", "the fields of CCGbank"),
        ("( Root\n ( Nucleus (leaf 1) (rel2par span) (text _!Go_!) ) )", "the fields of RST"),
    ],
)
def test_brackets_with_more_than_words_are_refused(read, text, what):
    with pytest.raises(FormatError, match=f"its trees have {what}"):
        read(text)
    assert read(text, format="brackets")[0].leaves()


def test_a_smiley_is_no_keyword(read):
    assert read("(S (SYM :D) (SYM :p) (UH hi))")[0].leaves() == [":D", ":p", "hi"]
