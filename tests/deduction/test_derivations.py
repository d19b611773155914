"""Sums, negative costs, k-best by HA*, and projections that are not listed."""

import math
from collections import Counter
from itertools import islice, product

import pytest
from attrs import evolve
from hypothesis import given

from hastar import UsageError, deduction
from hastar.deduction import Derivations, Edge, Hypergraph, Invertible
from tests.randomly import hypergraph, seeds

HALVE = Invertible(lambda n: n // 2, lambda n: [2 * n, 2 * n + 1])


def cost(edges):
    return sum(edge.cost for edge in edges)


def every_derivation(graph, head):
    for edge in graph.deriving(head):
        for below in product(*(every_derivation(graph, tail) for tail in edge.tails)):
            yield [edge, *(x for edges in below for x in edges)]


@given(seeds)
def test_costs_of_either_sign_against_enumeration(rng):
    heads = [0, 0, *rng.choices(range(1, 4), k=5)]
    tails = (rng.choices(range(head), k=head and rng.randint(0, 2)) for head in heads)
    graph = Hypergraph((Edge(*x, rng.uniform(-2, 2)) for x in zip(heads, tails, strict=True)), 3)
    plain, every = list(every_derivation(graph, 3)), Derivations(graph)
    total, expected = sum(math.exp(-cost(edges)) for edges in plain), Counter()
    for edges in plain:
        for edge in edges:
            expected[edge.head] += math.exp(-cost(edges)) / total
    assert list(map(cost, every)) == pytest.approx(sorted(map(cost, plain)))
    assert (every.count(), math.exp(every.log_inside())) == (len(plain), pytest.approx(total))
    assert every.marginals() == pytest.approx(expected)


def test_cycles():
    loop = Derivations(Hypergraph([Edge("a"), Edge("a", "a", math.log(4))], "a"))
    assert (math.exp(loop.log_inside()), loop.marginals()["a"]) == pytest.approx((4 / 3, 4 / 3))
    with pytest.raises(UsageError, match="a is derived from itself at a negative cost"):
        Derivations(Hypergraph([Edge("a"), Edge("a", "a", -1)], "a")).log_inside()


def test_a_sum_beyond_the_range_of_a_float():
    edges = [Edge(n + 1, [n], 0, label) for n in range(700) for label in "abc"]
    every = Derivations(Hypergraph([Edge(0), *edges], 700))
    assert (every.log_inside(), every.marginals()[9]) == pytest.approx((700 * math.log(3), 1))


def test_many_light_derivations_beside_one_heavy_one():
    steps = [Edge(n + 1, [n], math.log(2), label) for n in range(1200) for label in "ab"]
    every = Derivations(Hypergraph([Edge(0), *steps, Edge("g", [1200]), Edge("g")], "g"))
    assert (every.log_inside(), every.marginals()[0]) == pytest.approx((math.log(2), 0.5))


class Doubling:
    """An infinite system."""

    goal = 20

    def __init__(self, cost=1):
        self._cost = cost

    def axioms(self):
        return [Edge(1)]

    def using(self, n, index):
        return [Edge(n + 1, [n], self._cost), Edge(2 * n, [n], 1.5)]


@pytest.mark.parametrize(
    "search",
    [
        deduction.knuth,
        lambda system: deduction.astar(system, lambda _: 0),
        lambda system: deduction.hastar([system, system], [lambda x: x]),
        lambda system: deduction.ranked([system]),
    ],
)
def test_a_best_first_search_refuses_a_negative_cost(search):
    unseen = Hypergraph(
        [Edge("goal", (), 1), Edge("far", (), 2), Edge("goal", ["far"], -5)], "goal"
    )
    for system in unseen, Doubling(-1):
        with pytest.raises(UsageError, match="needs costs of 0 or more"):
            list(search(system))
    assert cost(next(iter(Derivations(unseen)))) == -3


@given(seeds)
def test_the_next_best_by_the_hierarchy(rng):
    fine = hypergraph(rng)
    fine = Hypergraph((evolve(x, label=n) for n, x in enumerate(fine.edges)), fine.goal)
    half = rng.choice([Hypergraph.project, deduction.project])(fine, HALVE)
    found = list(islice(deduction.ranked([fine, half], [HALVE]), 15))
    assert list(map(cost, found)) == pytest.approx(list(map(cost, islice(Derivations(fine), 15))))
    assert len(set(map(tuple, found))) == len(found)


def test_an_infinite_system_is_projected_and_ranked():
    half = deduction.project(Doubling(), HALVE)
    levels = [Doubling(), half, deduction.project(half, HALVE)]
    listed = [Edge(1), *(edge for n in range(1, 20) for edge in Doubling().using(n, None))]
    found = islice(deduction.ranked(levels, [HALVE] * 2), 3)
    assert list(map(cost, found)) == list(map(cost, islice(Derivations(Hypergraph(listed, 20)), 3)))
