"""The recipe of the built-in model, on corpora of a few sentences."""

import gzip
import json

import hastar
from hastar import Tree
from hastar.english.recipe.__main__ import rebuild
from hastar.english.recipe.chains import without_unary_cycles
from hastar.english.recipe.conllu import Token
from hastar.english.recipe.conventions import as_in_gum
from hastar.english.recipe.labelling import constrained
from hastar.english.recipe.rebuilding import Recipe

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


def test_one_call_rebuilds_both_files(tmp_path):
    rows = [
        f"{n}\t{x.word}\t_\t_\t{x.tag}\t_\t{x.head + 1}\t{x.relation}\t_\t_\n"
        for n, x in enumerate(WORDS, 1)
    ]
    files = {
        "gum/train-open.mrg": f"(ROOT {DOG})\n".encode(),
        "masc/masc.mrg": f"( {DOG.replace('(NP', '(NP-SBJ', 1)} )\n".encode(),
        "ewt/train.conllu.gz": gzip.compress(
            f"# text = A fox bit a hen .\n{''.join(rows)}\n".encode() * 2
        ),
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_bytes(content)
    recipe = Recipe(tmp_path, tmp_path / "work", cycles=1, grammars=2)
    rebuild(recipe, tmp_path / "out")

    fox = T("(ROOT (S (NP (DT A) (NN fox)) (VP (VBD bit) (NP (DT a) (NN hen))) (. .)))")
    assert recipe.model_labelled == [fox, fox]
    parser = hastar.Parser(hastar.load_grammar(tmp_path / "out/english.hastar"), decoder="max-rule")
    assert parser.parse(fox.leaves()).tree == fox
    assert parser.parse(". .").tree == T("(ROOT (. .) (. .))")
    assert isinstance(json.loads((tmp_path / "out/sentences.json").read_text()), dict)


def test_dependencies_constrain_the_phrases():
    sentence = constrained(WORDS)
    assert sentence.required == ((0, 2), (3, 5))
    assert {(1, 3), (2, 4)} <= set(sentence.forbidden)
    assert not {(2, 5), (0, 6)} & set(sentence.forbidden)


def test_masc_takes_the_conventions_of_gum():
    tree = T("(PP-DIR (TO to) (NP (NML (NNP New) (NNP York)) (NN port)))")
    assert as_in_gum(tree) == T("(PP (IN to) (NP (NNP New) (NNP York) (NN port)))")


def test_the_rarer_rule_of_a_unary_cycle_goes():
    common, rare = T("(R (S (NP (N a) (N b))))"), T("(R (NP (S (N a) (N b))))")
    assert without_unary_cycles([common, common, rare])[1:] == [common, T("(R (S (N a) (N b)))")]
