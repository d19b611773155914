"""Raw English and the built-in model."""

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
from tests.parsers import f1


def test_the_built_in_model_on_held_out_trees(data):
    assert f1(load_grammar("english"), list(read_trees(data / "gum" / "dev-200.mrg"))) > 84


def test_every_paragraph_of_web_text_gets_a_tree(data):
    for paragraph in paragraphs(corpora.ewt(data, "dev"))[::10]:
        parse = hastar.parse(text := " ".join(sentence.text for sentence in paragraph))
        assert [text[start:end] for start, end in parse.offsets] == parse.tree.leaves()


WRONG_FORMS = {("Cats sleep.", "viterbi"), ("Do NOT open the door.", "max-rule")}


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
def test_first_sentences(text, right, decoder, request):
    if (text, decoder) in WRONG_FORMS:
        request.applymarker(
            pytest.mark.xfail(reason="the grammar confuses VB and VBP", strict=True)
        )
    assert tags(text, decoder) == right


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
