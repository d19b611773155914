"""The compiled network against plain NumPy, and its file."""

import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings

from hastar import FormatError, Parser, load_grammar
from hastar.neural import load_scorer
from hastar.neural.scorer import FLOOR
from tests.neural.networks import WORDS, plain_scores, random_scorer
from tests.randomly import seeds

STORED = Path(__file__).parents[1] / "files" / "version-1.scorer"
SENTENCE = "she saw the dog in the park"


def random_case(rng):
    widths = {name: rng.choice([16, 32, 48]) for name in ("word", "units", "span")}
    scorer = random_scorer(rng.getrandbits(32), layers=rng.randint(1, 3), size=0.25, **widths)
    return scorer, [rng.choices(WORDS, k=rng.randint(1, 12)) for _ in range(rng.randint(1, 9))]


@settings(max_examples=20)
@given(seeds)
def test_it_computes_what_plain_numpy_does(rng):
    scorer, sentences = random_case(rng)
    for tokens, (tags, table) in zip(sentences, scorer(sentences), strict=True):
        plain_tags, spans = plain_scores(scorer, tokens)
        np.testing.assert_allclose(tags.scores, plain_tags, atol=1e-3)
        found = [table.scores[span] for span in spans]
        np.testing.assert_allclose(found, np.maximum([*spans.values()], FLOOR), atol=1e-3)


@settings(max_examples=20)
@given(seeds)
def test_the_batch_changes_no_bit(rng):
    scorer, sentences = random_case(rng)
    assert scorer([*sentences, []])[:-1] == [scorer([tokens])[0] for tokens in sentences]


def test_gates_that_are_far_open_or_shut():
    scorer = random_scorer(0, layers=1, size=100)
    [(tags, _)] = scorer([["dog"]])
    np.testing.assert_allclose(tags.scores, plain_scores(scorer, ["dog"])[0], atol=0.1)


def test_capitals_and_brackets_have_the_scores_of_their_other_spelling():
    scorer = random_scorer(0)
    assert scorer(["THE DOG -LRB-"]) == scorer(["the dog ("]) != scorer(["The dog ("])
    assert scorer([]) == []


def test_its_file_and_its_pickle(tmp_path):
    (scorer := random_scorer(1)).save(path := tmp_path / "scorer")
    for other in load_scorer(path), pickle.loads(pickle.dumps(scorer)):
        assert other([SENTENCE]) == scorer([SENTENCE])


def test_version_1_opens_with_the_same_scores():
    [(tags, table)] = load_scorer(STORED)([SENTENCE.capitalize()])
    assert (tags.scores[3, 1], table.scores[2, 7, 0]) == pytest.approx((-1.3022, 0.5126), abs=1e-4)


def rewritten(path, **changes):
    with zipfile.ZipFile(STORED) as old, zipfile.ZipFile(path, "w") as new:
        header = json.loads(old.read("hastar.json"))
        header["arrays"] |= changes.pop("arrays", {})
        for name in old.namelist():
            content = json.dumps(header | changes) if name == "hastar.json" else old.read(name)
            new.writestr(name, content)
    return path


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 2}, "Upgrade hastar"),
        ({"format": "hastar model"}, "is a hastar model, not a hastar scorer"),
        ({"labels": ["NP"]}, r"labels.weight is not float16 of shape \(1, 16\)"),
        ({"labels": ["NP", "NP", "VP"]}, "comes twice"),
        ({"tags": "abcde"}, "not lists of strings"),
        ({"arrays": {"first.weight": ["<f2", [64, 16]]}}, "first.weight is not"),
        ({"arrays": {"lengths": ["<f2", [8, 8]]}}, "impossible widths"),
        ({"arrays": {"lengths": ["|O", [16]]}}, "damaged"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, changes, cause):
    with pytest.raises(FormatError, match=f"bad.*{cause}"):
        load_scorer(rewritten(tmp_path / "bad", **changes))


def test_weights_must_be_finite():
    scorer = random_scorer(0)
    with pytest.raises(ValueError, match="lengths has a weight that is not finite"):
        evolve(scorer, arrays={**scorer.arrays, "lengths": scorer.arrays["lengths"] * np.inf})


def test_the_command_line_takes_its_file(cli):
    command = "parse", "-g", "example", "--format", "json", "--scorer"
    printed = json.loads(cli(*command, STORED, stdin=SENTENCE)[1])
    parse = Parser(load_grammar("example"), scorer=load_scorer(STORED)).parse(SENTENCE)
    assert printed["log_prob"] == parse.log_prob != parse.score == printed["score"]
    assert "is a hastar model, not" in cli(*command, STORED.with_suffix(".hastar"), stdin="a")[2]
