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
    assert parse.log_prob == pytest.approx(math.log(0.15 * 0.2 * 0.2) - 24 * math.log(10) - 2)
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


def arcs_of(read, tmp_path, text, **options):
    (path := tmp_path / "lattice").write_text(text)
    return [(arc.word, arc.log_prob) for x in read(path, **options) for arc in x.arcs]


@pytest.mark.parametrize(
    ("header", "link", "arc"),
    [
        ("", r"W=caf\303\251", ("café", 0)),
        ("", "W='New York'", ("New York", 0)),
        ("", "W='em a=-1", ("'em", -1)),
        ("prscale=2", "W=a a=-1 r=-3", ("a", -7)),
        ("base=10 wdpenalty=-1", "W=a", ("a", -1)),
    ],
)
def test_the_fields_of_slf(tmp_path, header, link, arc):
    text = f"{header}\nN=2 L=1\nI=0\nI=1\nJ=0 S=0 E=1 {link}\n"
    assert arcs_of(read_slf, tmp_path, text) == [arc]


def test_sub_lattices_are_refused(tmp_path):
    with pytest.raises(FormatError, match="1: sub-lattices are not read"):
        arcs_of(read_slf, tmp_path, f"SUBLAT=x\n{SLF}.\n{SLF}")


@pytest.mark.parametrize(
    ("text", "scores", "logs"),
    [
        ('((("we",0,1),),(("run",-0.2,1),("ran",-1.7,1),),)', None, [0, -0.2, -1.7]),
        ("((('we',0,1),),)", None, [0]),
        ("((('we',1,1),),)", None, [0]),
        ("((('we',1,1),),)", "log", [1]),
        ("((('we',1,1),),)", "cost", [-1]),
        ("((('we',-1,-2,1)),(('run',-1,0,1)))", None, [-3, -1]),
        ("((('we',{'a':-1,'b':-2},1),),)", None, [-3]),
    ],
)
def test_the_scores_of_plf(tmp_path, text, scores, logs):
    assert [log for _, log in arcs_of(read_plf, tmp_path, text, scores=scores)] == logs


def test_scores_of_two_kinds_need_the_option(tmp_path):
    with pytest.raises(FormatError, match=r"2: .* 'log', .* 'probability'. Decide with scores="):
        arcs_of(read_plf, tmp_path, "((('a',0.5,1),),)\n((('a',-0.5,1),),)")
