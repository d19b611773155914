"""Additive rule systems: the problems that the search algorithms solve.

    B₁ = w₁  …  Bₙ = wₙ
    ─────────────────── an `Edge` of cost v ≥ 0
    A = v + w₁ + … + wₙ

A system may be far too large to list, so it hands out its edges as the search comes to them.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, Protocol, TypeAlias

from attrs import field, frozen

from hastar.deduction.inference import Assignment, Statement
from hastar.errors import UsageError

Index: TypeAlias = defaultdict[Hashable, list[Any]]
"""A search's scratch space, where a system files statements to find them again."""

Abstract: TypeAlias = Callable[[Any], Statement]
"""A map from the statements of one level to those of the next coarser one."""


def _as_tuple(items: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(items)


@frozen
class Edge:
    """``head`` follows from ``tails`` at ``cost``. ``label`` is yours, to recognise it by."""

    head: Any
    tails: tuple[Any, ...] = field(default=(), converter=_as_tuple)
    cost: float = 0.0
    label: Any = None

    def __attrs_post_init__(self) -> None:
        if not self.cost >= 0:
            raise UsageError(f"an edge to {self.head} costs {self.cost}. Costs must be 0 or more.")


class System(Protocol):
    """A goal, and the edges that may lead to it."""

    @property
    def goal(self) -> Statement:
        """The statement to derive."""

    def axioms(self) -> Iterable[Edge]:
        """The edges without tails."""

    def using(self, statement: Any, index: Index, /) -> Iterable[Edge]:
        """Edges with this tail. It is called once for each statement that has been derived.

        Every edge must come by the time that the last of its tails is passed in.
        """


class ReversibleSystem(System, Protocol):
    """A system that can also be explored from the goal, as bridge HA* does."""

    def deriving(self, statement: Any, /) -> Iterable[Edge]:
        """All edges with this head."""


@frozen
class Hypergraph:
    """A system that is small enough to list."""

    edges: tuple[Edge, ...] = field(converter=_as_tuple)
    goal: Statement

    def axioms(self) -> Iterable[Edge]:
        return self._by_first_tail.get((), ())

    def using(self, statement: Statement, index: Index, /) -> Iterable[Edge]:
        return self._by_first_tail.get((statement,), ())

    def deriving(self, statement: Statement, /) -> Iterable[Edge]:
        return self._by_head.get(statement, ())

    def project(self, abstract: Abstract) -> "Hypergraph":
        """The image under a map of statements. An edge costs the least of those it stands for."""
        costs: dict[tuple[Statement, tuple[Statement, ...]], float] = {}
        for edge in self.edges:
            image = abstract(edge.head), tuple(map(abstract, edge.tails))
            costs[image] = min(edge.cost, costs.get(image, edge.cost))
        return Hypergraph([Edge(*image, v) for image, v in costs.items()], abstract(self.goal))

    @cached_property
    def _by_first_tail(self) -> Index:
        return self._grouped(lambda edge: edge.tails[:1])

    @cached_property
    def _by_head(self) -> Index:
        return self._grouped(lambda edge: edge.head)

    def _grouped(self, key: Callable[[Edge], Hashable]) -> Index:
        groups: Index = defaultdict(list)
        for edge in self.edges:
            groups[key(edge)].append(edge)
        return groups


@frozen
class Parts:
    """The image of a statement that an abstraction cuts into several, such as one for each span.

    Each edge must have an image for each part of its head. Together those use each part of its
    tails once, and cost no more than it does.
    """

    statements: tuple[Any, ...]

    @staticmethod
    def estimate(contexts: Sequence[float], insides: Sequence[float]) -> float:
        """A monotone lower bound on the cost around the whole, from the weights of its parts.

        Put the parts' best derivations into the whole's best context. The result is a coarse
        derivation of the goal through each part, so it costs no less than the best through any.
        """
        through_parts = (c + w for c, w in zip(contexts, insides, strict=True))
        return max(through_parts, default=0) - sum(insides)


@frozen(cache_hash=True)
class Leveled:
    """What a hierarchical search derives about a statement. Level 0 is the problem itself."""

    level: int
    statement: Any


@frozen(cache_hash=True)
class Inside(Leveled):
    """The statement itself, on one level of a hierarchy."""

    def __str__(self) -> str:
        return str(self.statement)


@frozen(cache_hash=True)
class Context(Leveled):
    """The rest of a derivation of the level's goal, around a gap for the statement."""

    def __str__(self) -> str:
        return f"context({self.statement})"


def check_hierarchy(systems: Sequence[System], abstractions: Sequence[Abstract]) -> None:
    """Refuse levels that are not joined, goal to goal, by one abstraction each."""
    if len(abstractions) != len(systems) - 1:
        raise UsageError(
            f"got {len(systems)} systems and {len(abstractions)} abstractions. "
            "Give one abstraction between each two systems."
        )
    for level, abstract in enumerate(abstractions):
        image, goal = abstract(systems[level].goal), systems[level + 1].goal
        if image != goal:
            raise UsageError(
                f"abstraction {level} maps the goal to {image}, but the next goal is {goal}. "
                "List the systems from the finest to the coarsest."
            )


def derivation(assignment: Assignment) -> list[Edge]:
    """The edges by which one of the algorithms derived a statement, in preorder."""
    edges, stack = [], [assignment]
    while stack:
        assignment = stack.pop()
        edge: Edge = assignment.label
        edges.append(edge)
        # In every algorithm the tails are the last antecedents.
        stack += islice(reversed(assignment.antecedents), len(edge.tails))
    return edges
