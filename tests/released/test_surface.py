"""A program that was written against a release keeps working."""

import json
from pathlib import Path

import pytest

import hastar
from hastar.deduction import Edge, Hypergraph, knuth
from tests.examples import check_examples
from tests.released import surface

FILES = Path(__file__).parents[1] / "files"

# Where a manual shows what is no longer printed: a wrong order, and messages that now go on.
SINCE = {
    "[('VP', 'barked'), ('NP', 'The dog')]": "[('NP', 'The dog'), ('VP', 'barked')]",
    "is not in the grammar.\nno derivation exists from the start symbol S.": (
        "is not in the grammar. Expected there: 'we', 'fish' or 'nets'.\n"
        "no derivation exists from the start symbol S. The word 'nets' cannot stand at position 1. "
        "Expected there: 'catch' or 'with'."
    ),
}


def recorded(name):
    return [
        pytest.param(key, value, id=f"{path.parent.name} {key}")
        for path in sorted(FILES.glob(f"*/{name}.json"))
        for key, value in json.loads(path.read_text(encoding="utf-8")).items()
    ]


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_each_release_is_on_record(release):
    assert {"names.json", "commands.json", "README.md"} < {
        path.name for path in (FILES / release).iterdir()
    }


@pytest.mark.parametrize(("path", "released"), recorded("names"))
def test_names_and_arguments(path, released):
    now = surface.describe(path)
    assert set(released) <= set(now)
    for member, parameters in released.items():
        assert surface.broken_calls(parameters, now[member]) == [], member


@pytest.mark.parametrize(("command", "released"), recorded("commands"))
def test_commands_and_flags(command, released):
    assert surface.broken_flags(released, surface.commands()[command]) == []


@pytest.mark.parametrize(
    "page", sorted(FILES.glob("*/*.md")), ids=lambda page: f"{page.parent.name} {page.name}"
)
def test_the_examples_of_its_manual(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    for shown, now in SINCE.items():
        text = text if now in text else text.replace(shown, now)
    (copy := tmp_path / page.name).write_text(text, encoding="utf-8")
    check_examples(copy, cli)


@pytest.mark.parametrize("method", ["parse", "kbest", "ranked", "forest", "trace"])
def test_the_options_that_no_signature_shows(method):
    parser = hastar.Parser(hastar.load_grammar("example"), engine="python")
    options = {"start": "NP", "tags": "Det N", "required": [(0, 2)], "forbidden": []}
    k = [1] if method == "kbest" else []
    assert getattr(parser, method)("the zorp", *k, **options)
    scores = {"tag_scores": [None, {"N": -1}], "span_scores": {("NP", 0, 2): 1}}
    assert getattr(parser, method)("the zorp", *k, start="NP", **scores)


@pytest.mark.parametrize(
    ("grammar", "algorithms"),
    [
        (hastar.Grammar.from_string("S -> 'a'"), "knuth astar bridge earley left-corner bottom-up"),
        (hastar.LCFRS.from_string("S('a')"), "knuth astar incremental"),
        (hastar.FeatureGrammar.from_string("S -> 'a'"), "earley"),
    ],
)
def test_the_algorithms_of_each_formalism(grammar, algorithms):
    for algorithm in ["hastar", *algorithms.split()]:
        parser = hastar.Parser(grammar, algorithm, "python")
        assert str(parser.parse("a").tree) == "(S a)"
        assert isinstance(parser.forest("a"), hastar.Forest)


def test_the_attributes_that_only_instances_have():
    search = knuth(Hypergraph([Edge("a")], "a"))
    assert (search.goal, len(search.chart), len(search.agenda), search.made) == ("a", 0, 1, 1)
    [failure] = hastar.Parser(hastar.Grammar.from_string("S -> 'a'")).parse_many(["b"])
    assert (failure.reason, failure.tokens, failure.position) == ("unknown-word", ("b",), 0)
    with pytest.raises(hastar.FormatError) as raised:
        hastar.Grammar.from_string("S -> 'a")
    assert (raised.value.source, raised.value.line) == ("<string>", 1)
    assert raised.value.cause in str(raised.value)


def test_the_errors_keep_their_bases():
    for error in hastar.FormatError, hastar.GrammarError, hastar.UsageError:
        assert issubclass(error, hastar.HastarError)
        assert issubclass(error, ValueError)
    assert issubclass(hastar.NoParse, hastar.HastarError)


@pytest.mark.parametrize(
    ("later", "fault"),
    [
        (lambda a, b=1: 0, "c is gone"),
        (lambda a, *, b=1, c=None: 0, "b has moved"),
        (lambda a, b=2, *, c=None: 0, "b defaults to 2, not 1"),
        (lambda a, b=1, *, c=None, d: 0, "d is new and required"),
    ],
)
def test_the_guard_notices_a_broken_call(later, fault):
    released = surface.parameters(lambda a, b=1, *, c=None: 0)
    assert surface.broken_calls(released, surface.parameters(later)) == [fault]


def test_the_guard_notices_a_broken_flag():
    released, later = surface.commands()["parse"], surface.commands()["parse"]
    del later["--beam"]
    later["--format"]["choices"].remove("art")
    assert surface.broken_flags(released, later) == ["--beam is gone", "--format art is gone"]
