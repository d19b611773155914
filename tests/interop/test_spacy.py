"""The spaCy component."""

import subprocess
import sys

import spacy
from spacy.tokens import Doc

from hastar import load_grammar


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
