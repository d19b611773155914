"""Hierarchical A* (Felzenszwalb and McAllester 2007).

Each level is an abstraction of the one below: every edge has an image that costs no more. So
the cost of a statement's lightest *context* on the coarser level is a lower bound on the cost
of finishing a derivation from it, and serves as its A* estimate. All levels share one agenda,
and a context is derived only when the search needs it. Above the coarsest level stands a single
statement, ⊥, which abstracts everything.

In the rules, A → B₁ … Bₙ is an edge of cost v, and A′ is the abstraction of A.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

from hastar.deduction.inference import Inference, InferenceRule
from hastar.deduction.search import Search
from hastar.deduction.systems import (
    Abstract,
    Context,
    Edge,
    Index,
    Inside,
    Leveled,
    Parts,
    System,
    check_hierarchy,
)

BOTTOM = "⊥"

# ⊢  ⊥ = 0  and  context(⊥) = 0,  at priority 0
START = InferenceRule("START", weight=lambda v: 0.0, priority=lambda v: 0.0)

# goal = w  ⊢  context(goal) = 0,  at priority w
BASE = InferenceRule("BASE", weight=lambda v, w: 0.0, priority=lambda v, w: w)

# context(A′) = c,  B₁ = w₁ … Bₙ = wₙ  ⊢  A = v + Σw,  at that plus c
UP = InferenceRule(
    "UP",
    weight=lambda v, c, *w: v + sum(w),
    priority=lambda v, c, *w: v + sum(w) + c,
)

# context(A) = c,  Bᵢ = own,  the other Bⱼ = wⱼ  ⊢  context(Bᵢ) = v + Σw + c,  at that plus own
DOWN = InferenceRule(
    "DOWN",
    weight=lambda v, c, own, *w: v + sum(w) + c,
    priority=lambda v, c, own, *w: v + sum(w) + c + own,
)


@cache
def _up_from_parts(n: int) -> InferenceRule:
    """UP where A′ is n `Parts`: it needs their contexts, and then their own weights."""
    return InferenceRule(
        "UP",
        weight=lambda v, *w: v + sum(w[2 * n :]),
        priority=lambda v, *w: v + sum(w[2 * n :]) + Parts.estimate(w[:n], w[n : 2 * n]),
    )


def hastar(systems: Sequence[System], abstractions: Sequence[Abstract] = ()) -> Search:
    """HA* on ``systems[0]``. ``abstractions[k]`` maps level k's statements to level k + 1's."""
    check_hierarchy(systems, abstractions)
    return _search(systems, abstractions, contexts_from=1, goal=Inside(0, systems[0].goal))


def context_costs(system: System) -> Search:
    """Derive ``Context(0, s)`` for every statement s that is part of a derivation of the goal.

    Run it to the end on an abstraction, and its chart is a heuristic for `astar`.
    """
    return _search([system], (), contexts_from=0, goal=None)


def expanded(search: Search, level: int) -> tuple[int, int]:
    """How many statements, and how many contexts or bridges, a search has expanded on a level."""
    statements = contexts = 0
    for statement in search.chart:
        match statement:
            case Inside():
                statements += statement.level == level
            case Leveled():
                contexts += statement.level == level
            case _:  # of a search on a single level
                statements += level == 0
    return statements, contexts


def _search(
    systems: Sequence[System],
    abstractions: Sequence[Abstract],
    contexts_from: int,
    goal: Inside | None,
) -> Search:
    top = len(systems)
    abstract: list[Abstract] = [*abstractions, lambda _: BOTTOM]
    indexes: list[Index] = [defaultdict(list) for _ in systems]

    def start() -> Iterator[Inference]:
        yield START(Inside(top, BOTTOM))
        yield START(Context(top, BOTTOM))
        for level, system in enumerate(systems):
            yield from up_and_down(level, system.axioms())
            if level >= contexts_from:
                yield BASE(Context(level, system.goal), Inside(level, system.goal))

    def up_and_down(level: int, edges: Iterable[Edge]) -> Iterator[Inference]:
        for edge in edges:
            tails = [Inside(level, tail) for tail in edge.tails]
            head, image = Inside(level, edge.head), abstract[level](edge.head)
            if isinstance(image, Parts):
                coarse = [
                    kind(level + 1, x) for kind in (Context, Inside) for x in image.statements
                ]
                yield _up_from_parts(len(image.statements))(
                    head, *coarse, *tails, cost=edge.cost, label=edge
                )
            else:
                yield UP(head, Context(level + 1, image), *tails, cost=edge.cost, label=edge)
            if level >= contexts_from:
                around = Context(level, edge.head)
                for i, tail in enumerate(edge.tails):
                    others = tails[:i] + tails[i + 1 :]
                    yield DOWN(Context(level, tail), around, tails[i], *others, cost=edge.cost)

    def expand(new: Any) -> Iterable[Inference]:
        if isinstance(new, Context) or new.level == top:
            return ()
        return up_and_down(new.level, systems[new.level].using(new.statement, indexes[new.level]))

    return Search(goal, start(), expand)
