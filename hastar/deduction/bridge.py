"""Bridge hierarchical A* (Pauls and Klein 2010).

HA* estimates the cost around a statement wholly on the coarser level. A *bridge* cost is
tighter: it takes the edges above the statement, and all that lies to its left, from the
statement's own level, and only what lies to its right from the coarser one. Bridges are derived
from the goal down, and the coarsest level is searched by Knuth's algorithm.

In the rules, A → B₁ … Bₙ is an edge of cost v, and B′ is the abstraction of B.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from attrs import frozen

from hastar.deduction.abstractions import Abstract, checked_hierarchy
from hastar.deduction.best_first import KNUTH
from hastar.deduction.faults import not_negative
from hastar.deduction.hierarchical import BASE, DOWN, UP, HierarchicalSearch
from hastar.deduction.inference import Inference, InferenceRule
from hastar.deduction.joins import Needs, joins_of
from hastar.deduction.search import Search
from hastar.deduction.systems import Edge, Hypergraph, Inside, Leveled, ReversibleSystem
from hastar.deduction.variables import L, S, S_co
from hastar.errors import UsageError

# goal′ = w  ⊢  bridge(goal) = 0,  at priority w
ROOT = InferenceRule("ROOT", BASE.weight, BASE.priority)

# bridge(A) = c,  B₁ = w₁ … Bₙ = wₙ  ⊢  A = v + Σw,  at that plus c
IN = InferenceRule("IN", UP.weight, UP.priority)

# bridge(A) = c,  Bᵢ′ = own,  Bⱼ = wⱼ for j < i,  Bⱼ′ = wⱼ for j > i
#   ⊢  bridge(Bᵢ) = v + Σw + c,  at that plus own
OUT = InferenceRule("OUT", DOWN.weight, DOWN.priority)


@frozen(cache_hash=True)
class Bridge(Leveled[S_co]):
    """A context that is fine above and left of its statement, and coarse to the right."""

    def __str__(self) -> str:
        return f"bridge({self.statement})"


def bridge(
    systems: Sequence[ReversibleSystem[S, L]],
    abstractions: Sequence[Abstract[S]] = (),
    *,
    check: bool = True,
) -> HierarchicalSearch[S, L]:
    """Bridge HA* on ``systems[0]``, with the same arguments as `hastar`."""
    are_listed = all(isinstance(system, Hypergraph) for system in systems)
    _, abstract = checked_hierarchy(systems, abstractions, check and are_listed)
    coarsest = len(abstractions)
    for level in range(coarsest):
        if not hasattr(systems[level], "deriving"):
            raise UsageError(f"bridge needs a method `deriving` on system {level}. Or use hastar.")
    joins = joins_of(systems[coarsest], Needs())

    def start() -> Iterator[Inference]:
        yield from unguided(joins.axioms())
        for level in range(coarsest):
            goal, coarse_goal = systems[level].goal, systems[level + 1].goal
            yield ROOT(Bridge(level, goal), Inside(level + 1, coarse_goal))

    def unguided(edges: Iterable[Edge]) -> Iterator[Inference]:
        for edge in edges:
            tails = (Inside(coarsest, tail) for tail in edge.tails)
            yield KNUTH(Inside(coarsest, edge.head), *tails, cost=edge.cost, label=edge)

    def in_and_out(around: Bridge) -> Iterator[Inference]:
        level = around.level
        for edge in not_negative(systems[level].deriving(around.statement)):
            fine = [Inside(level, tail) for tail in edge.tails]
            coarse = [Inside(level + 1, abstract[level](tail)) for tail in edge.tails]
            yield IN(Inside(level, edge.head), around, *fine, cost=edge.cost, label=edge)
            for i, tail in enumerate(edge.tails):
                others = fine[:i] + coarse[i + 1 :]
                yield OUT(Bridge(level, tail), around, coarse[i], *others, cost=edge.cost)

    def expand(new: Any) -> Iterable[Inference]:
        if isinstance(new, Bridge):
            return in_and_out(new)
        if new.level == coarsest:
            return unguided(joins.derived(new.statement, search.chart[new].weight))
        return ()

    search: Search[Any, Any] = Search(Inside(0, systems[0].goal), start(), expand, check=check)
    return search
