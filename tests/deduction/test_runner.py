"""The runner and its algorithms."""

import math
from itertools import pairwise

import pytest
from hypothesis import given

from hastar import Grammar, Hierarchy, Parser, Rule, Terminal, UsageError, deduction
from hastar.deduction import Context, Edge, Hypergraph, InferenceRule, Search
from tests.randomly import hypergraph, seeds


def test_the_trace_of_the_thesis():
    costs = {("S", "A", "S"): 0.3, ("S", "A", "A"): 0.52, ("S", "b"): 0.7}
    costs |= {("A", "a"): 1, ("A", "b"): 0.05}
    grammar = Grammar(
        Rule.from_cost(lhs, [Terminal(x) if x.islower() else x for x in rhs], cost)
        for (lhs, *rhs), cost in costs.items()
    )
    search = Parser(Hierarchy(grammar, {"S": "S'", "A": "S'"}), engine="python").trace("a b")
    steps = [(round(a.priority, 9), a.rule, str(a.statement), round(a.weight, 9)) for a in search]

    assert [step[0] for step in steps] == sorted(step[0] for step in steps)
    assert sorted(steps) == [
        (0, "START", "context(⊥)", 0),
        (0, "START", "⊥", 0),
        (0.05, "UP", "S'(1,2)", 0.05),
        (1, "UP", "S'(0,1)", 1),
        (1.35, "BASE", "context(S'(0,2))", 0),
        (1.35, "DOWN", "context(S'(0,1))", 0.35),
        (1.35, "DOWN", "context(S'(1,2))", 1.3),
        (1.35, "UP", "A(0,1)", 1),
        (1.35, "UP", "A(1,2)", 0.05),
        (1.35, "UP", "S'(0,2)", 1.35),
        (1.57, "UP", "S(0,2)", 1.57),
    ]
    assert [str(left) for left in search.agenda] == ["UP: S(1,2) = 0.7 at 2"]


def test_the_runner_takes_rules_that_are_not_additive():
    widest = InferenceRule("PATH", lambda v, *w: max([v, *w]), lambda v, *w: max([v, *w]))
    roads = {"a": [("b", 4), ("c", 2)], "c": [("b", 3)], "b": [("d", 1)]}
    search = Search("d", [widest("a")], lambda x: (widest(y, x, cost=v) for y, v in roads[x]))
    goal = search.run()
    assert goal.weight == 3
    assert goal.antecedents[0].antecedents[0].statement == "c"
    assert (search.made, len(search.agenda)) == (5, 0)


def test_an_antecedent_may_be_used_twice():
    graph = Hypergraph([Edge("a", (), 1), Edge("b", ("a", "a"), 0.5)], "b")
    assert [e.head for e in deduction.derivation(deduction.knuth(graph).run())] == ["b", "a", "a"]
    contexts = deduction.context_costs(graph)
    contexts.run()
    assert contexts.chart[Context(0, "a")].weight == 1.5


def lightest(graph):
    weights = {}
    for _ in graph.edges:
        for edge in graph.edges:
            weight = edge.cost + sum(weights.get(tail, math.inf) for tail in edge.tails)
            weights[edge.head] = min(weight, weights.get(edge.head, math.inf))
    return weights.get(graph.goal, math.inf)


@given(seeds)
def test_every_algorithm_finds_the_lightest_derivation(rng):
    def halve(statement):
        return statement // 2

    fine = hypergraph(rng)
    systems = [fine, middle := fine.project(halve), middle.project(halve)]
    for search in (
        deduction.knuth(fine),
        deduction.astar(fine, deduction.estimates(middle, halve)),
        deduction.hastar(systems, [halve, halve]),
        deduction.bridge(systems, [halve, halve]),
    ):
        goal = search.run()
        assert (goal.weight if goal else math.inf) == pytest.approx(lightest(fine))
        assert all(a.priority <= b.priority + 1e-9 for a, b in pairwise(search.chart.values()))
        if goal:
            assert sum(e.cost for e in deduction.derivation(goal)) == pytest.approx(goal.weight)


@pytest.mark.parametrize(
    ("order", "expanded"),
    [("best-first", "abdc"), ("depth-first", "acbd"), ("breadth-first", "abcd")],
)
def test_agenda_orders(order, expanded):
    edges = [Edge("a"), Edge("b", "a", 1), Edge("c", "a", 5), Edge("d", "b", 1)]
    assert "".join(a.statement for a in deduction.knuth(Hypergraph(edges, None), order)) == expanded


def test_misuse_is_refused():
    graph = Hypergraph([Edge("a")], "a")
    with pytest.raises(UsageError, match="costs nan"):
        Edge("a", (), math.nan)
    with pytest.raises(UsageError, match="2 systems and 0 abstractions"):
        deduction.hastar([graph, graph])
    with pytest.raises(UsageError, match="maps the goal to A"):
        deduction.bridge([graph, graph], [str.upper])
