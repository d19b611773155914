"""Knuth's algorithm (1977) and its A* form: searches on a single level."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from hastar.deduction.agenda import Order
from hastar.deduction.inference import Inference, InferenceRule
from hastar.deduction.search import Search
from hastar.deduction.systems import Edge, Index, System

# B₁ = w₁ … Bₙ = wₙ  ⊢  A = v + Σw,  at that priority
KNUTH = InferenceRule("KNUTH", lambda v, *w: v + sum(w), lambda v, *w: v + sum(w))


def knuth(system: System, order: Order = "best-first") -> Search:
    """Expand statements from the lightest up, as Dijkstra's algorithm does in a graph.

    In the other orders the search finds some derivation, which need not be the lightest.
    """
    return _search(system, lambda edge: KNUTH, order)


def astar(system: System, heuristic: Callable[[Any], float]) -> Search:
    """Expand statements by weight plus an estimate of the cost from there to the goal.

    The result is the lightest derivation if the heuristic is monotone, as the `context_costs`
    of an abstraction are. A statement whose estimate is infinite is never queued.
    """

    def rule(edge: Edge) -> InferenceRule:
        # B₁ = w₁ … Bₙ = wₙ  ⊢  A = v + Σw,  at that plus h(A)
        estimate = heuristic(edge.head)
        return InferenceRule("ASTAR", KNUTH.weight, lambda v, *w: v + sum(w) + estimate)

    return _search(system, rule, "best-first")


def _search(system: System, rule: Callable[[Edge], InferenceRule], order: Order) -> Search:
    index: Index = defaultdict(list)

    def infer(edge: Edge) -> Inference:
        return rule(edge)(edge.head, *edge.tails, cost=edge.cost, label=edge)

    return Search(
        system.goal,
        map(infer, system.axioms()),
        lambda statement: map(infer, system.using(statement, index)),
        order,
    )
