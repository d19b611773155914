"""Limits, levels, and options that make no sense."""

import pytest

from hastar import NoParse, Parser, UsageError, load_grammar
from tests.samples import G0


@pytest.mark.parametrize("engine", ["compiled", "python"])
@pytest.mark.parametrize("algorithm", ["hastar", "cky"])
@pytest.mark.parametrize(
    ("limit", "reason"),
    [({"max_length": 39}, "length-limit"), ({"max_memory": 9000}, "memory-limit")],
)
def test_a_limit_fails_one_sentence(algorithm, engine, limit, reason):
    long, short = Parser(G0, algorithm, engine, **limit).parse_many([["a"] * 40, ["a"]])
    assert (long.reason, len(long.tokens), str(short.tree)) == (reason, 40, "(S a)")


@pytest.mark.parametrize("engine", ["compiled", "python"])
def test_the_time_limit(engine):
    with pytest.raises(NoParse, match="Raise timeout"):
        Parser(G0, engine=engine, timeout=1e-9).parse("a a")


def test_the_default_length_limit():
    assert next(Parser(G0).parse_many([["a"] * 501])).reason == "length-limit"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "cyk"}, "unknown algorithm 'cyk'. Choose from hastar"),
        ({"algorithm": "knuth", "engine": "compiled"}, "no compiled form"),
        ({"engine": "python", "beam": 5}, "needs the compiled engine"),
        ({"beam": -1}, "beam must be a positive number"),
        ({"algorithm": "cky", "levels": [1]}, "takes no levels"),
        ({"levels": [7]}, "no level 7"),
        ({"agenda": "depth-first"}, "is for earley"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(UsageError, match=message):
        Parser(G0, **options).parse("a")


def test_even_a_small_grammar_gets_a_level():
    assert len(Parser(load_grammar("example"), levels=[1]).parse("we walked").stats.levels) == 2
