"""Time and memory are limited in every phase, and large inputs that are easy stay easy."""

import gc
import math
import random
import tracemalloc

import numpy as np
import pytest
from attrs import evolve

from hastar import Grammar, GrammarError, Lattice, NoParse, Parser, SpanTable, load_grammar
from hastar.errors import LimitReached
from hastar.grammar.analysis import analyze
from hastar.inputs import Arc
from hastar.training import reestimate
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


def peak_of(function):
    tracemalloc.start()
    function()
    size = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return size


def test_many_required_spans_take_little_to_prepare():
    parser, required = Parser(G0), [(0, end) for end in range(2, 500)]
    parser.parse("a a")
    assert peak_of(lambda: parser.parse(["a"] * 500, required=required)) < 30e6


def test_scores_on_every_span_are_refused_before_they_fill_the_memory():
    parser = Parser(load_grammar("english"), max_memory=2e7)
    parser.parse("a")
    table = SpanTable(["NP", "VP"], np.ones((501, 501, 2)))

    def refuse():
        with pytest.raises(NoParse, match="max_memory"):
            parser.parse(["a"] * 500, span_scores=table)

    assert peak_of(refuse) < 2e7


def test_the_tables_between_levels_keep_to_max_memory():
    parser = Parser(load_grammar("example"), levels=[1], max_memory=1 << 20)
    parser.parse("we walked")
    tracemalloc.start()
    with pytest.raises(NoParse, match="memory"):
        parser.parse(["we"] * 400)
    assert tracemalloc.get_traced_memory()[1] < 1 << 20
    tracemalloc.stop()


def test_many_starts_keep_the_memory_flat():
    grammar = dense(400)
    parser = Parser(evolve(grammar, labels={f"N{n}": f"L{n % 20}" for n in range(400)}))
    parser.parse("a")
    tracemalloc.start()
    sizes = []
    for n in range(20):
        assert parser.parse("a", start=f"L{n}").tree.label == f"L{n}"
        gc.collect()
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] < 1.5 * sizes[2]


def test_reestimation_takes_the_limits_of_a_parser(caplog):
    sentences = [["a"] * 501, ["a"] * 2]
    _, without = next(reestimate(G0, sentences))
    assert "sentence 1 is left out" in caplog.text
    assert next(reestimate(G0, sentences, max_length=None))[1] < without
    assert next(reestimate(G0, sentences, max_length=None, max_memory=1e6))[1] == without
