"""Parsing word lattices."""

import math

import pytest
from hypothesis import given

from hastar import Lattice, NoParse, Parser, UsageError, load_grammar
from tests import brute, randomly
from tests.parsers import hierarchical, score
from tests.randomly import seeds


def paths(lattice, node):
    if node == lattice.final:
        yield (), 0.0
    for arc in lattice.arcs:
        if arc.start == node:
            for words, log_prob in paths(lattice, arc.end):
                yield (arc.word,) * bool(arc.word) + words, arc.log_prob + log_prob


@given(seeds)
def test_a_lattice_gives_the_best_over_its_paths(rng):
    grammar, lattice = randomly.small_grammar(rng), randomly.lattice(rng, [*"aabbz", None])
    plain = Parser(grammar, "cky", "python")
    scores = [
        score(plain, words) + extra for words, extra in paths(lattice, lattice.initial) if words
    ]
    best = max(scores, default=-math.inf)
    bridge = Parser(randomly.hierarchy(rng, grammar), "bridge")
    for parser in Parser(grammar), hierarchical(grammar), plain, bridge:
        assert score(parser, lattice) == pytest.approx(best, abs=1e-5)
    if best > -math.inf:
        parse = Parser(grammar).parse(lattice)
        path = max(
            extra for words, extra in paths(lattice, lattice.initial) if words == parse.tokens
        )
        assert score(plain, parse.tree.leaves()) + path == pytest.approx(best, abs=1e-5)


@given(seeds)
def test_a_lattice_sums_over_its_paths(rng):
    grammar = randomly.subcritical(randomly.small_grammar(rng))
    lattice = randomly.lattice(rng, "aabbz")
    every, forest = list(paths(lattice, lattice.initial)), Parser(grammar).forest(lattice)
    assert forest.count() == sum(brute.count(grammar, words) for words, _ in every)
    total = sum(brute.inside(grammar, words) * math.exp(extra) for words, extra in every)
    assert math.exp(forest.log_inside()) == pytest.approx(total)


def test_a_lattice_must_be_acyclic_with_clear_ends():
    with pytest.raises(UsageError, match="cycle"):
        Lattice([(0, 1, "a", 0), (1, 0, "a", 0)])
    with pytest.raises(UsageError, match=r"\[1, 2\] could be the final"):
        Lattice([(0, 1, "a", 0), (0, 2, "a", 0)])


def test_a_lattice_names_its_unknown_words():
    with pytest.raises(NoParse, match="lacks 'zorp'"):
        Parser(load_grammar("example")).parse(Lattice([(0, 1, "zorp", 0)]))
