"""What the runner says to rules and arguments that are wrong."""

import math
import warnings
from collections import defaultdict
from itertools import islice
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given

from hastar import UsageError, deduction
from hastar.deduction import (
    Derivations,
    Edge,
    Hypergraph,
    InexactWarning,
    InferenceRule,
    LimitReached,
    Search,
)
from tests.randomly import hypergraph, seeds

pytestmark = pytest.mark.filterwarnings("error")

ADD = InferenceRule("ADD", lambda v, *w: v + sum(w), lambda v, *w: v + sum(w))


class Unlisted:
    """A system that hands out its edges as a large one would."""

    def __init__(self, graph):
        self.goal, self.axioms, self.using = graph.goal, graph.axioms, graph.using


def two_ways(name, to_y, from_y):
    """The goal costs 11 by way of x."""
    s, x, y, g = map(name, "sxyg")
    ways = [Edge(x, [s], 1), Edge(g, [x], 10), Edge(y, [s], to_y), Edge(g, [y], from_y)]
    return Hypergraph([Edge(s), *ways], g)


FINE = two_ways(str, 1, 2)


def test_derivations_run_their_own_search():
    graph = Hypergraph([Edge("s"), Edge("g", ["s"], 1)], "g")
    assert Derivations(graph).count() == 1
    assert list(Derivations(graph)) == [[graph.edges[1], graph.edges[0]]]
    assert Derivations(graph).deriving("g") == [graph.edges[1]]


def test_derivations_keep_to_a_search_that_has_begun():
    endless = Unlisted(Hypergraph([Edge(0)], 2))
    endless.using = lambda n, _: [Edge(n + 1, [n], 1), Edge(n + 2, [n], 2)]
    every = Derivations(endless)
    assert len(list(islice(every.search, 5))) == 5
    assert every.count() == 2


def test_a_statement_in_place_of_the_tails():
    class Cell(NamedTuple):
        x: int
        y: int

    with pytest.warns(UserWarning, match=r"has 5 tails. For a single tail, write \['start'\]"):
        Edge("goal", "start", 1)
    with pytest.warns(UserWarning, match="has 2 tails"):
        Edge("goal", Cell(1, 2))
    with pytest.raises(UsageError, match=r"write \[7\]"):
        Edge(8, 7)
    assert Edge("b", "a").tails == Edge("b", iter(["a"])).tails == ("a",)


@pytest.mark.parametrize("algorithm", [deduction.hastar, deduction.bridge])
@pytest.mark.parametrize(("to_y", "from_y"), [(100, 2), (1, 100)])
def test_a_dear_image_is_named(algorithm, to_y, from_y):
    systems = [FINE, two_ways(str.upper, to_y, from_y)]
    both = r"edge \[. ← . at cost [12]\] has the image \[. ← . at cost 100\]"
    with pytest.warns(InexactWarning, match=both):
        algorithm(systems, [str.upper])
    assert deduction.hastar(systems, [str.upper], check=False).run().weight == 11
    for kind in Unlisted, lambda graph: graph:
        with pytest.raises(UsageError, match=both):
            deduction.check_abstraction(*map(kind, systems), str.upper)


def test_a_search_notices_the_dear_and_missing_images_that_it_comes_to():
    with pytest.warns(InexactWarning, match=r"\[y ← s at cost 1\] has the image"):
        deduction.hastar([Unlisted(FINE), two_ways(str.upper, 100, 2)], [str.upper]).run()
    without = Hypergraph([e for e in two_ways(str.upper, 1, 2).edges if e.head != "Y"], "G")
    with pytest.warns(InexactWarning, match=r"\[y ← s at cost 1\] has no image"):
        deduction.hastar([Unlisted(FINE), without], [str.upper]).run()
    late = Hypergraph([Edge("S", (), 5), *two_ways(str.upper, 1, 2).edges[1:]], "G")
    with pytest.warns(InexactWarning) as caught:
        deduction.hastar([Unlisted(FINE), late], [str.upper]).run()
    assert "[s ← () at cost 0.0] has the image" in str(caught[0].message)


def test_an_edge_that_comes_early_is_checked_too():
    def level(name, cost):
        a, b, y, g = map(name, "abyg")
        ways = [Edge(b, [a], 1), Edge(g, [b], 10), Edge(y, [a, b], cost), Edge(g, [y], 1)]
        return Hypergraph([Edge(a), *ways], g)

    with pytest.warns(InexactWarning, match="y ← a b") as caught:
        deduction.hastar([Unlisted(level(str, 1)), level(str.upper, 100)], [str.upper]).run()
    assert caught[0].filename == __file__


def test_what_cannot_be_derived_needs_no_image():
    fine = Hypergraph([Edge("s"), Edge("g", ["s"], 1), Edge("g", ["never"])], "g")
    coarse = Hypergraph([Edge("S"), Edge("G", ["S"], 1)], "G")
    assert deduction.hastar([fine, coarse], [{"s": "S", "g": "G"}]).run().weight == 1


def test_all_edges_may_come_at_the_start():
    system = Unlisted(FINE)
    system.axioms, system.using = lambda: FINE.edges, lambda *_: ()
    assert deduction.hastar([system, system], [str]).run().weight == 3


@given(seeds)
def test_rounding_draws_no_warning(rng):
    path = [Edge(n + 1, [n], np.float32(rng.random())) for n in range(9)]
    graph = Hypergraph([Edge(0), *path], 9)
    assert deduction.hastar([graph, graph], [int]).run()


@given(seeds)
def test_an_admissible_abstraction_draws_no_warning(rng):
    def halve(statement):
        return statement // 2

    fine = hypergraph(rng)
    middle = fine.project(halve)
    turned = [Edge(e.head, e.tails[::-1], e.cost) for e in middle.edges if e.tails != (e.head,)]
    systems = [fine, Hypergraph(turned, middle.goal), middle.project(halve)]
    deduction.check_abstraction(Unlisted(fine), Unlisted(systems[1]), halve)
    goals = deduction.hastar([*map(Unlisted, systems)], [halve] * 2), deduction.knuth(fine)
    guided, plain = (goal.weight if (goal := search.run()) else math.inf for search in goals)
    assert guided == pytest.approx(plain)


def test_a_heuristic_that_is_not_monotone():
    heuristic = {"s": 3, "x": 0, "y": 0, "g": 0}
    with pytest.warns(InexactWarning, match=r"falls from \[ASTAR: s = 0 at 3\] to \[ASTAR: x"):
        deduction.astar(FINE, heuristic).run()
    assert deduction.astar(FINE, heuristic, check=False).run().weight == 3


def test_priorities_that_fall_after_the_first_weight():
    roads = {"a": [("b", 1), ("c", 2)], "c": [("b", -5)], "b": [("d", 9)]}

    def search(**options):
        return Search(
            "d", [ADD("a")], lambda x: [ADD(y, x, cost=v) for y, v in roads[x]], **options
        )

    with pytest.warns(InexactWarning, match=r"to \[ADD: b = -3 at -3\].*check=False"):
        search().run()
    assert search(check=False).run().weight == 10
    assert search(order="breadth-first").run().weight == 10


def test_a_heuristic_from_an_abstraction():
    coarse = FINE.project(str.upper)
    contexts = deduction.context_costs(coarse)
    for _ in "before", "after":
        with pytest.raises(UsageError, match=r"call estimates\(coarse, abstraction\)"):
            deduction.astar(FINE, contexts.chart)
        contexts.run()
    search = deduction.astar(FINE, deduction.estimates(coarse, str.upper))
    assert (search.run().weight, list(search.chart)) == (3, ["s", "y", "g"])
    in_parts = deduction.estimates(coarse, lambda s: deduction.Parts((s.upper(),)))
    assert [in_parts(s) for s in "sxyg"] == [3, 10, 2, 0]
    assert deduction.astar(FINE, defaultdict(float)).run().weight == 3


@pytest.mark.parametrize("algorithm", [deduction.hastar, deduction.bridge])
def test_a_dict_is_an_abstraction(algorithm):
    images = {"s": "S", "x": "M", "y": "M", "g": "G"}
    systems = [FINE, FINE.project(images)]
    assert algorithm(systems, [images]).run().weight == 3
    with pytest.raises(UsageError, match="the abstraction has no entry for 's'"):
        algorithm(systems, [{"g": "G"}]).run()
    with pytest.raises(UsageError, match="expected a function or a dict as the abstraction"):
        algorithm(systems, ["upper"])


def test_priorities_may_be_tuples():
    fewest = InferenceRule("HOP", ADD.weight, lambda v, *w: (v + sum(w), -v))
    search = Search("c", [fewest("a")], lambda x: [fewest(y, x, cost=2) for y in "bc" if y > x])
    assert str(search.run()) == "HOP: c = 2 at (2.0, -2)"


def test_labels_need_no_hash_but_statements_do():
    graph = Hypergraph([Edge("g", label=["one"]), Edge("g", label=["two"])], "g")
    assert [edge.label for (edge,) in Derivations(graph)] == [["one"], ["two"]]
    assert Derivations(Hypergraph([Edge("g", label=[1]), Edge("g", label=[1])], "g")).count() == 1
    arrays = [Edge("g", label=np.zeros(2)), Edge("g", label=np.ones(2))]
    assert Derivations(Hypergraph(arrays, "g")).count() == 2

    class Listy:
        goal = "g"

        def axioms(self):
            return [Edge(["s"])]

    for begin in (
        lambda: deduction.knuth(Hypergraph([Edge(["s"])], "g")),
        lambda: deduction.knuth(Listy()),
        lambda: deduction.hastar([Listy()]),
        lambda: Search("g", [ADD(["s"])], lambda _: []),
    ):
        with pytest.raises(UsageError, match="Statements must be hashable"):
            begin()


def test_bridge_needs_deriving():
    with pytest.raises(UsageError, match="needs a method `deriving` on system 0"):
        deduction.bridge([Unlisted(FINE), FINE.project(str.upper)], [str.upper])


def test_only_edges_make_a_derivation():
    with pytest.raises(UsageError, match="Follow its `antecedents`"):
        deduction.derivation(Search("a", [ADD("a")], lambda _: []).run())
    with pytest.raises(UsageError, match="expected an assignment"):
        deduction.derivation(None)


def test_a_run_stops_at_its_limits_and_can_go_on():
    endless = Search(-1, [ADD(0)], lambda n: [ADD(n + 1, n, cost=1)])
    with pytest.raises(LimitReached, match="after 5 steps"):
        endless.run(max_steps=5)
    assert len(endless.chart) == 5
    with pytest.raises(LimitReached, match=r"after 0\.01 s"):
        endless.run(timeout=0.01)

    search = deduction.knuth(FINE)
    with pytest.raises(LimitReached):
        search.run(max_steps=2)
    with warnings.catch_warnings(action="error"):
        assert search.run(max_steps=2).weight == 3
