"""Knuth's algorithm (1977) and its A* form: searches on a single level."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from types import MappingProxyType

from hastar.deduction.agenda import Order
from hastar.deduction.inference import Assignment, Inference, InferenceRule
from hastar.deduction.joins import Needs, joins_of
from hastar.deduction.search import Search
from hastar.deduction.systems import Edge, System, as_function
from hastar.deduction.variables import L, S
from hastar.errors import UsageError

# B₁ = w₁ … Bₙ = wₙ  ⊢  A = v + Σw,  at that priority
KNUTH = InferenceRule("KNUTH", lambda v, *w: v + sum(w), lambda v, *w: v + sum(w))


def knuth(system: System[S, L], order: Order = "best-first") -> Search[S, Edge[S, L]]:
    """Expand statements from the lightest up, as Dijkstra's algorithm does in a graph.

    In the other orders the search finds some derivation, which need not be the lightest.
    """
    return _search(system, lambda head: KNUTH, order, check=False)


def astar(
    system: System[S, L],
    heuristic: Callable[[S], float] | Mapping[S, float],
    *,
    check: bool = True,
) -> Search[S, Edge[S, L]]:
    """Expand statements by weight plus an estimate of the cost from there to the goal.

    The result is the lightest derivation if the heuristic is monotone, as the `estimates` of an
    abstraction are; ``check`` warns where it is not. A statement whose estimate is infinite is
    never queued.
    """
    if isinstance(heuristic, Mapping):
        _check_table(heuristic)
    estimate_of = as_function(heuristic, "heuristic")

    @cache
    def rule(head: S) -> InferenceRule | None:
        # B₁ = w₁ … Bₙ = wₙ  ⊢  A = v + Σw,  at that plus h(A)
        estimate = estimate_of(head)
        if estimate == math.inf:
            return None
        return InferenceRule("ASTAR", KNUTH.weight, lambda v, *w: v + sum(w) + estimate)

    return _search(system, rule, "best-first", check)


def _check_table(table: Mapping[S, object]) -> None:
    is_empty_chart = isinstance(table, MappingProxyType) and not table
    if is_empty_chart or isinstance(next(iter(table.values()), None), Assignment):
        raise UsageError(
            "a heuristic gives a number for each statement. To get one from a coarser system, "
            "call estimates(coarse, abstraction)."
        )


def _search(
    system: System[S, L], rule_for: Callable[[S], InferenceRule | None], order: Order, check: bool
) -> Search[S, Edge[S, L]]:
    joins = joins_of(system, Needs())

    def infer(edges: Iterable[Edge[S, L]]) -> Iterator[Inference[S, Edge[S, L]]]:
        for edge in edges:
            if rule := rule_for(edge.head):
                yield Inference(rule, edge.head, edge.tails, edge.cost, edge)

    def expand(new: S) -> Iterator[Inference[S, Edge[S, L]]]:
        return infer(joins.derived(new, search.chart[new].weight))

    search = Search(system.goal, infer(joins.axioms()), expand, order, check=check)
    return search
