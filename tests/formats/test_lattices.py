"""SLF and PLF."""

import math

import pytest

from hastar import FormatError, Parser, load_grammar
from hastar.formats import read_plf, read_slf
from tests.samples import SLF


def test_slf(tmp_path):
    (path := tmp_path / "x.slf").write_text(SLF * 2)
    first, second = read_slf(path)
    parse = Parser(load_grammar("example")).parse(first)
    assert (parse.tokens, first) == (("we", "barked"), second)
    assert parse.log_prob == pytest.approx(math.log(0.15 * 0.2 * 0.2) - 26 * math.log(10))
    path.write_text(SLF.removesuffix("J=3 S=2 E=3\n"))
    with pytest.raises(FormatError, match="3: the header announces 4 links, but 3 follow"):
        list(read_slf(path))


def test_plf(tmp_path):
    good = "((('we',0.5,1),('she',0.1,2),),(('*EPS*',0.5,1),),(('walked',1,1),),)"
    (path := tmp_path / "x.plf").write_text(f"{good}\n\n((('a',1,2),),)\n")
    results = Parser(load_grammar("example")).parse_many(read_plf(path))
    assert math.exp(next(results).log_prob) == pytest.approx(0.25 * 0.15 * 0.2 * 0.3)
    assert next(results).reason == "empty"
    with pytest.raises(FormatError, match="3: the edge 'a' from node 0 ends at no later node"):
        next(results)
