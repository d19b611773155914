"""The spaCy component."""

import subprocess
import sys

import pytest
import spacy
from spacy.tokens import Doc

from hastar import load_grammar
from hastar.interop.spacy import Constituents
from tests.neural.networks import random_scorer


def test_spacy(tmp_path):
    load_grammar("example").save(path := tmp_path / "g.hastar")
    nlp = spacy.blank("en")
    nlp.add_pipe("sentencizer", config={"punct_chars": ["barked", "zorp"]})
    nlp.add_pipe("hastar", config={"grammar": str(path), "threads": 2})
    nlp.to_disk(tmp_path / "pipeline")
    path.unlink()
    nlp = spacy.load(tmp_path / "pipeline")

    doc, empty = nlp.pipe(["the  dog barked we zorp we walked", ""])
    first, failed, last = Doc(nlp.vocab).from_bytes(doc.to_bytes()).sents
    assert str(first._.tree) == "(S (NP (Det the) (N dog)) (VP (V barked)))"
    assert (failed._.tree, "'zorp'" in failed._.parse_error) == (None, True)
    assert [(s.label_, s.text) for s in last._.constituents] == [
        ("S", "we walked"),
        ("VP", "walked"),
    ]
    assert (len(doc.spans["constituents"]), len(empty.spans["constituents"])) == (5, 0)


def test_spacy_finds_the_component_without_an_import():
    script = "import spacy; nlp = spacy.blank('en'); nlp.add_pipe('hastar');"
    script += "print(nlp('It works.')[:]._.tree)"
    assert "(NP (PRP It))" in subprocess.check_output([sys.executable, "-c", script], text=True)


@pytest.fixture
def nlp():
    nlp = spacy.blank("en")
    nlp.add_pipe("sentencizer", config={"punct_chars": ["walked"]})
    nlp.add_pipe("hastar", config={"grammar": "example"})
    return nlp


def texts(spans):
    return [span.text for span in spans]


def test_the_attributes_of_benepar(nlp):
    doc = nlp("we walked the dog  saw the park\n")
    first, second = doc.sents
    phrases = ["the dog  saw the park", "the dog", "saw the park", "the park"]
    assert texts(second._.constituents) == phrases
    assert texts(doc.spans["constituents"]) == texts(doc[:]._.constituents)
    assert (second._.labels, second._.parent, doc[3:6]._.labels) == (("S",), None, ())
    assert texts(second._.children) == ["the dog", "saw the park"]
    assert texts(doc[5:8]._.children) == ["saw", "the park"]
    assert (doc[6]._.parent.text, doc[6:8]._.parent.label_) == ("the park", "VP")
    assert (doc[1]._.labels, doc[1]._.parse_string) == (("VP",), "(VP (V walked))")
    assert (doc[1]._.parent.text, list(doc[1:2]._.children)) == (first.text, [])


def test_a_root_that_only_wraps_the_sentence_is_no_label():
    nlp = spacy.blank("en")
    nlp.add_pipe("hastar")
    sentence = nlp("The dog barked.")[:]
    assert (sentence._.labels, sentence._.parse_string[:7]) == (("S",), "(S (NP ")


@pytest.mark.parametrize(
    ("config", "is_scored"),
    [
        ({}, True),
        ({"grammar": "english", "scorer": "english"}, True),
        ({"grammar": "english"}, False),  # as in the config of a pipeline that a release saved
        ({"scorer": False}, False),
        ({"options": {"scorer": False}}, False),
        ({"options": {"algorithm": "earley"}}, False),
    ],
)
def test_which_pipes_have_the_scorer(config, is_scored):
    pipe = spacy.blank("en").add_pipe("hastar", config=config)
    assert bool(pipe.parser.scorer) == is_scored


def test_a_saved_pipe_has_the_scorer_that_it_had(tmp_path):
    random_scorer(0).save(path := tmp_path / "g.scorer")
    nlp = spacy.blank("en")
    pipe = nlp.add_pipe("hastar", config={"grammar": "example", "scorer": str(path)})
    nlp.to_disk(tmp_path / "pipeline")
    path.unlink()
    loaded = spacy.load(tmp_path / "pipeline").get_pipe("hastar")
    assert loaded.parser.scorer(["we walked"]) == pipe.parser.scorer(["we walked"])
    alone = spacy.load(tmp_path / "pipeline", config={"components.hastar.scorer": False})
    assert alone.get_pipe("hastar").parser.scorer is None

    Constituents("example", 1, {}).to_disk(tmp_path / "pipeline" / "hastar")
    new = spacy.blank("en").add_pipe("hastar")
    assert new.from_disk(tmp_path / "pipeline" / "hastar").parser.scorer is None


def test_merged_tokens_leave_the_phrases_that_they_do_not_cut(nlp):
    doc = nlp("the dog saw the park")
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[0:2])
        retokenizer.merge(doc[2:4])
    assert texts(doc[:]._.constituents) == ["the dog saw the park", "the dog", "saw the park"]
    assert (doc[2]._.parent.text, doc[0]._.labels) == ("saw the park", ("NP",))


def test_a_second_run_replaces_the_first(nlp, tmp_path):
    sentence = (doc := nlp("we walked"))[:]
    assert sentence._.labels == ("S",)
    (path := tmp_path / "g.cfg").write_text("S -> 'a'")
    Constituents(str(path), 1, {})(doc)
    assert (sentence._.tree, sentence._.log_prob, sentence._.constituents) == (None, None, [])
    assert nlp.get_pipe("hastar")(doc)[:]._.parse_error is None


def test_the_names_of_benepar_are_free_until_the_pipe_is_made():
    script = """if True:
        import spacy, hastar.interop.spacy
        from spacy.tokens import Span
        nlp = spacy.blank("en")
        for name in "constituents", "labels", "parse_string", "parent", "children":
            Span.set_extension(name, default=1)
        nlp.add_pipe("hastar", config={"grammar": "example"})
        print(nlp("we walked")[:]._.labels)
    """
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "('S',)\n"
