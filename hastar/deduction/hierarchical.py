"""Hierarchical A* (Felzenszwalb and McAllester 2007).

Each level is an abstraction of the one below: every edge has an image that costs no more. So
the cost of a statement's lightest *context* on the coarser level is a lower bound on the cost
of finishing a derivation from it, and serves as its A* estimate. All levels share one agenda,
and a context is derived only when the search needs it. Above the coarsest level stands a single
statement, ⊥, which abstracts everything.

In the rules, A → B₁ … Bₙ is an edge of cost v, and A′ is the abstraction of A.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any, TypeAlias, TypeVar

from hastar.deduction.abstractions import Abstract, Function, Invertible, checked_hierarchy
from hastar.deduction.inference import Inference, InferenceRule
from hastar.deduction.joins import Needs, joins_of
from hastar.deduction.search import Search
from hastar.deduction.systems import Context, Edge, Inside, Leveled, Parts, System, as_function
from hastar.deduction.variables import L, S

T = TypeVar("T")

HierarchicalSearch: TypeAlias = Search[Leveled[S], Edge[S, L] | None]
"""A search on several levels. A context's label is None."""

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


def hastar(
    systems: Sequence[System[S, L]], abstractions: Sequence[Abstract[S]] = (), *, check: bool = True
) -> HierarchicalSearch[S, L]:
    """HA* on ``systems[0]``. ``abstractions[k]`` maps level k's statements to level k + 1's.

    With ``check``, it warns where it sees that an abstraction is not admissible.
    """
    systems, functions = checked_hierarchy(systems, abstractions, check)
    return _search(systems, functions, Inside(0, systems[0].goal), check)


def context_costs(system: System[S, L]) -> HierarchicalSearch[S, L]:
    """Derive ``Context(0, s)`` for every statement s that is part of a derivation of the goal."""
    return _search([system], (), goal=None, check=False)


def estimates(
    coarse: System[T, object], abstraction: Callable[[S], T | Parts[T]] | Mapping[S, T]
) -> Callable[[S], float]:
    """A heuristic for `astar`: the cost of the lightest context of a statement's image.

    It takes the abstraction on trust: see `check_abstraction`.
    """
    search = context_costs(coarse)
    search.run()
    return heuristic_from(search, as_function(abstraction, "abstraction"))


def heuristic_from(contexts: Search, abstract: Function) -> Callable[[Any], float]:
    """The heuristic that a finished search for `context_costs` gives."""

    def weight(statement: Leveled) -> float:
        found = contexts.chart.get(statement)
        return found.weight if found else math.inf

    def heuristic(statement: Any) -> float:
        image = abstract(statement)
        if not isinstance(image, Parts):
            return weight(Context(0, image))
        around = [weight(Context(0, x)) for x in image.statements]
        if math.inf in around:
            return math.inf
        return Parts.estimate(around, [weight(Inside(0, x)) for x in image.statements])

    return heuristic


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
    systems: Sequence[System], abstractions: Sequence[Function], goal: Inside | None, check: bool
) -> Search[Any, Any]:
    """Without a goal, it derives contexts on level 0 too."""
    top = len(systems)
    abstractions = [*abstractions, lambda _: BOTTOM]
    levels = [
        _Level(number, system, abstract, with_contexts=number > 0 or goal is None)
        for number, (system, abstract) in enumerate(zip(systems, abstractions, strict=True))
    ]

    def start() -> Iterator[Inference]:
        yield START(Inside(top, BOTTOM))
        yield START(Context(top, BOTTOM))
        for level in levels:
            yield from level.start()

    def expand(new: Leveled) -> Iterator[Inference]:
        weight = search.chart[new].weight
        if isinstance(new, Context) and new.level > 0:
            yield from levels[new.level - 1].guided(new.statement)
        if new.level == top:
            return
        if isinstance(new, Context):
            yield from levels[new.level].surrounded(new.statement, weight)
        else:
            yield from levels[new.level].derived(new.statement, weight)

    search: Search[Any, Any] = Search(goal, start(), expand, check=check)
    return search


class _Level:
    """The instances of the rules on one level.

    An edge goes UP until its head has a context, and DOWN from then on.
    """

    def __init__(
        self, number: int, system: System, abstract: Function, with_contexts: bool
    ) -> None:
        self._goal, self._abstract = system.goal, abstract
        self._needs = Needs(with_contexts, on_demand=isinstance(abstract, Invertible))
        self._joins = joins_of(system, self._needs)
        self._surrounded: set[Any] = set()
        # One object for each statement, which the chart then finds by its identity.
        self._inside = cache(partial(Inside, number))
        self._context = cache(partial(Context, number))
        self._guide = cache(partial(_guide, abstract, number + 1))

    def start(self) -> Iterator[Inference]:
        yield from map(self._up, self._joins.axioms())
        if self._needs.contexts:
            yield BASE(self._context(self._goal), self._inside(self._goal))

    def derived(self, statement: Any, weight: float) -> Iterator[Inference]:
        """Those that follow from a statement's weight."""
        for edge in self._joins.derived(statement, weight):
            if edge.head in self._surrounded:
                yield from self._down(edge)
            else:
                yield self._up(edge)

    def surrounded(self, statement: Any, context: float) -> Iterator[Inference]:
        """Those that follow from its context."""
        self._surrounded.add(statement)
        for edge in self._joins.surrounded(statement, context):
            yield from self._down(edge)

    def guided(self, image: Any) -> Iterator[Inference]:
        """Those that follow from a context on the coarser level, and have not come before."""
        if isinstance(self._abstract, Invertible):
            for statement in self._abstract.preimages(image):
                yield from map(self._up, self._joins.wanted(statement))

    def _up(self, edge: Edge) -> Inference:
        rule, coarse = self._guide(edge.head)
        antecedents = *coarse, *map(self._inside, edge.tails)
        return Inference(rule, self._inside(edge.head), antecedents, edge.cost, edge)

    def _down(self, edge: Edge) -> Iterator[Inference]:
        around, tails = self._context(edge.head), [*map(self._inside, edge.tails)]
        for i, tail in enumerate(edge.tails):
            antecedents = around, tails[i], *tails[:i], *tails[i + 1 :]
            yield Inference(DOWN, self._context(tail), antecedents, edge.cost)


def _guide(abstract: Function, coarser: int, head: Any) -> tuple[InferenceRule, Sequence[Leveled]]:
    """The form of UP that a head takes, and its antecedents on the coarser level."""
    image = abstract(head)
    if not isinstance(image, Parts):
        return UP, [Context(coarser, image)]
    coarse = [kind(coarser, x) for kind in (Context, Inside) for x in image.statements]
    return _up_from_parts(len(image.statements)), coarse
