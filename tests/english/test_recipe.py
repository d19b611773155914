"""The recipe of the built-in model, on corpora of a few sentences."""

import gzip
import json

import hastar
from hastar import Tree
from hastar.english.recipe.__main__ import rebuild
from hastar.english.recipe.conllu import Token
from hastar.english.recipe.conventions import as_in_gum, with_wh_subjects
from hastar.english.recipe.labelling import constrained, labelled
from hastar.english.recipe.rebuilding import Recipe
from hastar.english.recipe.text import RUNNING_TEXT, sentences
from hastar.neural import load_scorer
from hastar.training import without_unary_cycles
from hastar.training.neural import Shape

T = Tree.from_string
DOG = "(S (NP (DT The) (NN dog)) (VP (VBD saw) (NP (DT a) (NN cat))) (. .))"
WORDS = [
    Token("A", "DT", 1, "det"),
    Token("fox", "NN", 2, "nsubj"),
    Token("bit", "VBD", -1, "root"),
    Token("a", "DT", 4, "det"),
    Token("hen", "NN", 2, "obj"),
    Token(".", ".", 2, "punct"),
]


def test_one_call_rebuilds_all_files(tmp_path, encoder):
    rows = [
        f"{n}\t{x.word}\t_\t_\t{x.tag}\t_\t{x.head + 1}\t{x.relation}\t_\t_\n"
        for n, x in enumerate(WORDS, 1)
    ]
    files = {
        "gum/train-shippable.mrg": f"(ROOT {DOG})\n".encode(),
        "masc/masc.mrg": f"( {DOG.replace('(NP', '(NP-SBJ', 1)} )\n".encode(),
        "ewt/train.conllu.gz": gzip.compress(
            f"# text = A fox bit a hen .\n{''.join(rows)}\n".encode() * 2
        ),
        **{f"text/{name}.txt.gz": gzip.compress(b"A hen saw it .\n") for name in RUNNING_TEXT},
        "text/wordnet.txt.gz": gzip.compress(b"a cat\nthe fox bit a dog\n"),
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    small = {"teacher": str(encoder), "epochs": 1, "shape": Shape(16, 1, 16, 16)}
    recipe = Recipe(tmp_path, tmp_path / "work", cycles=1, grammars=2, **small)
    rebuild(recipe, tmp_path / "out")

    fox = T("(ROOT (S (NP (DT A) (NN fox)) (VP (VBD bit) (NP (DT a) (NN hen))) (. .)))")
    assert recipe.model_labelled == [fox, fox]
    parser = hastar.Parser(hastar.load_grammar(tmp_path / "out/english.hastar"), decoder="max-rule")
    assert parser.parse(fox.leaves()).tree == fox
    assert parser.parse(". .").tree == T("(ROOT (. .) (. .))")
    assert "word fox" in load_scorer(tmp_path / "out/english.scorer").features
    assert isinstance(json.loads((tmp_path / "out/sentences.json").read_text()), dict)


def test_dependencies_constrain_the_phrases():
    sentence = constrained(WORDS)
    assert sentence.required == ((0, 2), (3, 5))
    assert {(1, 3), (2, 4)} <= set(sentence.forbidden)
    assert not {(2, 5), (0, 6)} & set(sentence.forbidden)


def test_a_copula_and_its_subject_may_be_a_phrase():
    words = [("Where", "WRB", -1, "root"), ("is", "VBZ", 0, "cop"), ("it", "PRP", 0, "nsubj")]
    assert (1, 3) not in constrained([Token(*word) for word in words]).forbidden


def test_the_marker_of_a_list_begins_its_item():
    marker = [Token("1", "LS", 4, "discourse"), Token(".", ".", 0, "punct")]
    item = [x._replace(head=x.head + 2 * (x.head >= 0)) for x in WORDS]
    [tree] = labelled([marker + item], hastar.Parser(hastar.load_grammar("english")), threads=1)
    assert str(tree).startswith("(ROOT (S (LST (LS 1) (. .)) (NP (DT A) (NN fox)) (VP")


def test_masc_takes_the_conventions_of_gum():
    tree = T("(PP-DIR (TO to) (NP (NML (NNP New) (NNP York)) (NN port)))")
    assert as_in_gum(tree) == T("(PP (IN to) (NP (NNP New) (NNP York) (NN port)))")


def test_a_subject_such_as_who_is_a_wh_phrase():
    tree = "(SBAR ({} (WP who)) (S (VP (VBD saw) (NP (WP what)))))"
    assert with_wh_subjects(T(tree.format("NP-SBJ"))) == T(tree.format("WHNP"))


def test_the_sentences_of_a_dictionary_get_a_full_stop(tmp_path):
    (tmp_path / "text").mkdir()
    for name in *RUNNING_TEXT, "wordnet":
        content = b"a cat\nwe saw a dog\na big dog\n" if name == "wordnet" else b"Yes ( ! )\n"
        (tmp_path / "text" / f"{name}.txt.gz").write_bytes(gzip.compress(content))
    found = map(" ".join, sentences(tmp_path, hastar.load_grammar("english"), threads=1))
    assert list(found) == ["Yes -LRB- ! -RRB-", "a cat", "We saw a dog .", "a big dog"]


def test_the_rarer_rule_of_a_unary_cycle_goes():
    common, rare = T("(R (S (NP (N a) (N b))))"), T("(R (NP (S (N a) (N b))))")
    assert without_unary_cycles([common, common, rare])[1:] == [common, T("(R (S (N a) (N b)))")]
    nested = T("(ROOT (S (ROOT (S (N a) (V b)))))")
    assert without_unary_cycles([nested]) == [T("(ROOT (S (N a) (V b)))")]
