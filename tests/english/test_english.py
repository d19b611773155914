"""Raw English and the built-in model."""

import json
import pickle

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

import hastar
from hastar import Tree, load_grammar
from hastar.english.recipe import corpora
from hastar.english.recipe.conllu import paragraphs
from hastar.formats import read_trees
from hastar.formats.readers import BUILT_IN
from hastar.training import evaluate
from tests.parsers import f1


def test_the_built_in_model_on_held_out_trees(data):
    assert f1(load_grammar("english"), list(read_trees(data / "gum" / "dev-200.mrg"))) > 84


def test_its_scorer_on_held_out_trees(data):
    trees = list(read_trees(data / "gum" / "dev-200.mrg"))
    assert evaluate(trees, [hastar.parse(tree.leaves()) for tree in trees]).f1 > 89


def test_every_paragraph_of_web_text_gets_a_tree(data):
    for paragraph in paragraphs(corpora.ewt(data, "dev"))[::10]:
        parse = hastar.parse(text := " ".join(sentence.text for sentence in paragraph))
        assert [text[start:end] for start, end in parse.offsets] == parse.tree.leaves()


def tags(text, decoder="viterbi"):
    tree = hastar.parse(text, decoder=decoder).tree
    return " ".join(node.label for node in tree.subtrees() if node.is_tag)


@pytest.mark.parametrize("decoder", ["viterbi", "max-rule"])
@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("It works.", "PRP VBZ ."),
        ("Open the door.", "VB DT NN ."),
        ("Cats sleep.", "NNS VBP ."),
        ("Thanks!", "NN ."),
        ("THE DOG BARKED AT THE CAT.", "DT NN VBD IN DT NN ."),
        ("Do NOT open the door.", "VB RB VB DT NN ."),
        ("He said `` hello '' .", "PRP VBD `` UH '' ."),
        (",", ","),
    ],
)
def test_first_sentences(text, right, decoder):
    assert tags(text, decoder) == right


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("Dogs bark.", "(ROOT (S (NP (NNS Dogs)) (VP (VB"),
        ("1. Mix the flour.", "(VP (VB Mix) (NP (DT the) (NN flour)))"),
        ("Preheat the oven to 350 degrees.", "(VP (VB Preheat) (NP (DT the) (NN oven)) (PP "),
        ("Who do you think will win?", "(ROOT (SBARQ (WHNP (WP Who)) (SQ (VBP do) "),
    ],
)
def test_everyday_sentences(text, phrase):
    tree = hastar.parse(text).tree
    assert phrase in str(tree)
    assert len(tree.children) == 1


def test_the_scorer_is_the_default_of_parse_and_not_of_a_parser():
    tokens, parser = ["We", "left", "."], hastar.Parser(load_grammar("english"))
    alone, scored = parser.parse(tokens), hastar.parse(tokens)
    assert hastar.parse(tokens, scorer=False) == alone
    assert parser.with_scorer(hastar.english.scorer()).parse(tokens) == scored
    assert alone.score == alone.log_prob >= scored.log_prob != scored.score
    assert hastar.parse(tokens, scorer=lambda sentences: [(None, None)]) == alone


@pytest.mark.parametrize(
    ("flags", "is_scored"),
    [
        ("", True),
        ("--decoder max-rule", True),
        ("--kbest 2 --distinct", True),
        ("--levels 5", True),
        ("--algorithm cky --beam 20", True),
        ("--start S --partial --tokenize --threads 2", True),
        ("--tokenize --kbest 2", True),
        ("--tokenize --require 0:1", True),
        ("-g english --scorer english", True),
        ("--no-scorer", False),
        ("-g english", False),
        ("-genglish", False),
        ("--algorithm earley", False),
        ("--engine python", False),
    ],
)
def test_which_commands_have_the_scorer(cli, flags, is_scored):
    status, printed, _ = cli("parse", "--format", "json", *flags.split(), stdin="Go")
    assert (status, "score" in json.loads(printed)) == (0, is_scored)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-g", "example", "--scorer", "english"], "none of the scorer's tags"),
        (["--scorer", BUILT_IN["english"]], "is a hastar model, not a hastar scorer"),
    ],
)
def test_a_scorer_that_does_not_fit(cli, flags, message):
    status, _, error = cli("parse", *flags, stdin="we walked")
    assert (status, message in error) == (1, True)


def test_a_lattice_has_the_grammar_alone(cli):
    flags, lattice = ["parse", "--input", "plf"], "((('We',0,1),),(('left',0,1),('lift',0,1),),)"
    assert cli(*flags, stdin=lattice)[:2] == (0, cli(*flags, "--no-scorer", stdin=lattice)[1])


def test_a_file_that_is_named_english_gets_no_scorer(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "english").write_text("S -> 'a' [1.0]")
    assert cli("parse", stdin="a")[:2] == (0, "(S a)\n")


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from([*",.)'\"?$", "of", "n't", "👩", "zorp", "ǅ", "-RRB-"]), min_size=1)
)
def test_any_tokens_have_a_parse(tokens):
    for decoder in "viterbi", "max-rule":
        assert hastar.parse(tokens, decoder=decoder).tree.leaves() == tokens


def test_offsets_point_into_the_text():
    text = ' She said "Go home.\u200b  Stay there."\n\nIt\'s 5%!'
    parse = hastar.parse(text)
    assert [text[start:end] for start, end in parse.offsets] == parse.tree.leaves()
    assert (len(parse.tree.children), hastar.parse(["Go"]).offsets) == (3, None)


def test_a_list_of_texts_gets_a_warning():
    with pytest.warns(UserWarning, match=r"holds a space.*for text in texts"):
        hastar.parse(["The dog barked.", "We left."])


def test_tags_that_the_model_lacks(cli):
    line = "We/PRP left/VBD (/( early/RB )/)"
    assert "(-LRB- -LRB-)" in cli("parse", "--input", "tagged", stdin=line)[1]
    tree = cli("parse", "--input", "tagged", "--partial", stdin="kim@a.example/ADD")[1]
    assert Tree.from_string(tree).leaves() == ["kim@a.example"]


@pytest.mark.parametrize("decoder", ["viterbi", "max-rule"])
def test_english(decoder):
    dog = "(S (NP (DT The) (NN dog)) (VP (VBD barked)) (. .))"
    assert hastar.parse("The dog barked.", decoder=decoder).tree == Tree.from_string(
        f"(ROOT {dog})"
    )
    assert str(hastar.parse("The dog barked. " * 2, decoder=decoder).tree) == f"(ROOT {dog} {dog})"


def test_raw_text_on_the_command_line(cli):
    text = "The dog barked. It's\nloud.\n\nHello"
    assert len(cli("parse", "--tokenize", stdin=text)[1].splitlines()) == 4
    trees = map(Tree.from_string, cli("parse", "--input", "text", stdin=text)[1].splitlines())
    assert [" ".join(t.leaves()) for t in trees] == ["The dog barked .", "It 's loud .", "Hello"]


def test_a_pickle_keeps_the_partners_packed():
    english = hastar.load_grammar("english")
    stored = pickle.dumps(english)
    assert len(stored) < 2 * len(pickle.dumps(evolve(english, partners=())))
    assert pickle.loads(stored).partners[-1].rules == english.partners[-1].rules


@pytest.mark.parametrize("decoder", ["viterbi", "max-rule"])
def test_a_large_span_score_counts_in_full(decoder):
    parser = hastar.Parser(hastar.load_grammar("english"), decoder=decoder)
    less, more = (parser.parse("I saw it .", span_scores={("VP", 1, 3): x}) for x in (300, 800))
    assert more.log_prob - less.log_prob == pytest.approx(500)
