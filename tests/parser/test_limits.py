"""Time and memory are limited in every phase, and large inputs that are easy stay easy."""

import math
import random

import pytest

from hastar import Grammar, GrammarError, Lattice, NoParse, Parser, load_grammar
from hastar.errors import LimitReached
from hastar.grammar.analysis import analyze
from hastar.inputs import Arc
from tests.samples import G0


def dense(size):
    rng = random.Random(0)
    rules = "N{} -> N{} N{} [0.2] | N{} N{} [0.2] | 'a' [0.6]"
    lines = (rules.format(i, *rng.choices(range(size), k=4)) for i in range(size))
    return Grammar.from_string("\n".join(lines))


def cycle(size):
    lines = (f"N{i} -> N{(i + 1) % size} [0.5] | 'a' [0.5]" for i in range(size))
    return Grammar.from_string("\n".join(lines))


def test_the_analysis_of_many_symbols_needs_no_square():
    assert analyze(dense(5000), max_memory=50 << 20).consistent


def test_the_analysis_keeps_to_its_time(slow_clock):
    with pytest.raises(LimitReached, match="took over 1 s"):
        analyze(dense(50), timeout=1)


@pytest.mark.parametrize("engine", ["python", "compiled"])
def test_sums_over_a_long_unary_cycle(engine):
    forest = Parser(cycle(2000), engine=engine, max_memory=20 << 20).forest("a")
    assert (forest.count(), forest.log_inside()) == (math.inf, pytest.approx(0, abs=1e-9))


def test_a_long_run_of_empty_symbols_is_refused():
    grammar = Grammar.from_string(f"S -> {'A ' * 2000}\nA -> 'a' |")
    with pytest.raises(GrammarError, match=r"2,000 symbols in a row .* the limit is 500"):
        Parser(grammar).parse("a")


def test_the_normal_form_keeps_to_the_limits(request):
    text = f"S -> {'A ' * 400}\nA -> 'a' |"
    with pytest.raises(NoParse, match="max_memory"):
        Parser(Grammar.from_string(text), max_memory=1 << 20).parse("a")
    request.getfixturevalue("slow_clock")
    with pytest.raises(NoParse, match="timeout"):
        Parser(Grammar.from_string(text), timeout=100).parse("a")


@pytest.mark.parametrize("engine", ["python", "compiled"])
def test_sampling_keeps_to_its_time(slow_clock, engine):
    forest = Parser(G0, engine=engine, timeout=1000).forest("a a a a")
    assert forest.sample(1, seed=0)
    with pytest.raises(NoParse, match="timeout"):
        forest.sample(10_000, seed=0)


def speech(rng, words, width):
    """A few words on each path, and many nodes between which each may lie."""
    layers = [[0], *(range(1 + k * width, 1 + (k + 1) * width) for k in range(len(words) - 1))]
    layers.append([layers[-1][-1] + 1])
    arcs = [
        Arc(start, end, rng.choice(choices), -5 * rng.random())
        for starts, ends, choices in zip(layers, layers[1:], words, strict=False)
        for start in starts
        for end in (ends if start == 0 else rng.choices(ends, k=2))
    ]
    return Lattice(arcs, 0, layers[-1][0])


WORDS = [["we", "she", "the"], ["saw", "walked", "dog"], ["the", "in"], ["dog", "park", "we"]]


def test_a_lattice_is_as_long_as_its_longest_path():
    parser, lattice = Parser(load_grammar("example")), speech(random.Random(0), WORDS, 306)
    assert lattice.final == 919
    assert len(parser.parse(lattice).tokens) == 4
    assert parser.forest(lattice).log_inside() > parser.parse(lattice).log_prob


@pytest.mark.parametrize("seed", range(20))
def test_parts_of_a_large_lattice_give_the_best_of_the_whole(seed, monkeypatch):
    parser, lattice = Parser(load_grammar("example")), speech(random.Random(seed), WORDS, 40)
    by_parts = parser.parse(lattice)
    monkeypatch.setattr("hastar.pcfg.backend.LARGE", math.inf)
    assert by_parts.log_prob == pytest.approx(parser.parse(lattice).log_prob)
