"""The programs of the manual, each against a loop by hand or against a peer."""

import math
from functools import cache
from itertools import pairwise, product
from pathlib import Path
from runpy import run_path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.sparse.csgraph import dijkstra

from hastar import Parser, deduction, load_grammar
from tests.examples import programs_of
from tests.randomly import seeds

DOCS = Path(__file__).parents[2] / "docs"
PAGE = SimpleNamespace(**programs_of(DOCS / "rules.md"))

few = settings(max_examples=10)
generators = seeds.map(lambda rng: np.random.default_rng(rng.getrandbits(32)))


def test_cky_is_the_parser():
    grammar, tokens = load_grammar("example"), ["she", "saw", "the", "dog", "in", "the", "park"]
    binary = {(x.lhs, *x.rhs): x.cost for x in grammar.rules if len(x.rhs) == 2}
    lexical = {(x.lhs, x.rhs[0].word): x.cost for x in grammar.rules if hasattr(x.rhs[0], "word")}
    words = {(token, i) for i, token in enumerate(tokens)}
    problem = PAGE.cky.given(goal=("item", "S", 0, 7), word=words, lexical=lexical, rule=binary)
    parser = Parser(grammar)
    scores = [parse.log_prob for parse in parser.kbest(tokens, 9)]
    assert [-x.cost for x in problem.ranked([{"A": len}])] == pytest.approx(scores)
    assert problem.log_inside() == pytest.approx(parser.forest(tokens).log_inside())


def projective_trees(length):
    for heads in product(range(length + 1), repeat=length):
        arcs = [(head, word) for word, head in enumerate(heads, 1)]
        spans, reached = [sorted(arc) for arc in arcs], {0}
        for _ in arcs:
            reached |= {word for head, word in arcs if head in reached}
        if len(reached) > length and not any(a < c < b < d for a, b in spans for c, d in spans):
            yield arcs


@few
@given(generators)
def test_eisner_with_costs_of_either_sign(rng):
    costs, trees = rng.normal(size=(5, 5)), list(projective_trees(4))
    totals = np.array([sum(costs[arc] for arc in tree) for tree in trees])
    problem = PAGE.eisner.given(goal=("right", 0, 4), token=np.zeros(5), arc=costs)
    assert set(problem.best().uses("arc")) == set(trees[totals.argmin()])
    assert [x.cost for x in problem.ranked()] == pytest.approx(sorted(totals))
    shares = np.exp(-totals) / np.exp(-totals).sum()
    assert problem.marginals()["arc", 2, 1] == pytest.approx(shares @ [(2, 1) in x for x in trees])


@few
@given(generators)
def test_shortest_paths_and_the_sum_of_all(rng):
    roads = np.where(rng.random((40, 40)) < 0.15, rng.uniform(2, 6, (40, 40)), np.inf)
    problem = PAGE.paths.given(goal=("reach", 39), start={0}, road=roads)
    for best in problem.best(), problem.best([{"x": lambda x: x // 3}] * 2):
        assert (best.cost if best else math.inf) == pytest.approx(dijkstra(roads, indices=0)[39])
    total = np.linalg.inv(np.eye(40) - np.exp(-roads))[0, 39]
    assert math.exp(problem.log_inside()) == pytest.approx(total, abs=1e-15)


@few
@given(seeds)
def test_the_edit_distance(rng):
    from nltk import edit_distance

    a, b = ("".join(rng.choices("abc", k=rng.randint(0, 12))) for _ in range(2))
    tables = {"source": set(enumerate(a)), "target": set(enumerate(b))}
    problem = PAGE.edits.given(goal=("align", len(a), len(b)), **tables)
    assert problem.best().cost == edit_distance(a, b)


@pytest.mark.parametrize("length", [1, 6, 3000])
def test_a_hidden_markov_model(length):
    rng = np.random.default_rng(length)
    initial, transition, emission = rng.random(3), rng.random((3, 3)), rng.random((length, 3))
    least, forward = initial + emission[0], -initial - emission[0]
    for costs in emission[1:]:
        least = (least[:, None] + transition).min(axis=0) + costs
        forward = np.logaddexp.reduce(forward[:, None] - transition) - costs
    tables = {"initial": initial, "transition": transition, "emission": emission}
    problem, total = (
        PAGE.markov.given(goal=("end", length - 1), **tables),
        np.logaddexp.reduce(forward),
    )
    assert (problem.best().cost, problem.log_inside()) == pytest.approx((least.min(), total))
    assert problem.marginals()["state", length - 1, 2] == pytest.approx(np.exp(forward[2] - total))
    assert problem.count() == 3**length


@few
@given(generators)
def test_inversion_transduction(rng):
    links = rng.random((6, 6))

    @cache
    def least(i, u, size):
        ways = [links[i, u]] if size == 1 else []
        for left, right in ((left, size - left) for left in range(1, size)):
            ways.append(least(i, u, left) + least(i + left, u + left, right))
            ways.append(least(i, u + right, left) + least(i + left, u, right) + 0.5)
        return min(ways)

    best = PAGE.inversion.given(goal=("block", 0, 6, 0, 6), link=links).best()
    assert best.cost == pytest.approx(least(0, 0, 6))


def test_convex_outlines_are_those_of_the_runner():
    example = SimpleNamespace(**run_path(DOCS / "convex.py"))
    costs = example.side_costs(example.noisy_picture(), rays=8, radii=8)
    system = example.Outlines(costs)
    convex = {row for row in product(range(8), repeat=3) if system.is_convex(*row)}
    problem = PAGE.outlines.given(goal=("closed", 8), side=costs, convex=convex)
    best = problem.best([{"a": lambda radius: radius // 2}] * 2)
    assert best.cost == pytest.approx(deduction.knuth(system).run().weight)
    assert all(a[2] == b[1] for a, b in pairwise(best.uses("side")))
    assert best.expanded[0].statements < problem.best().expanded[0].statements / 5
