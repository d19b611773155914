"""Additive rule systems: the problems that the search algorithms solve.

    B₁ = w₁  …  Bₙ = wₙ
    ─────────────────── an `Edge` of cost v
    A = v + w₁ + … + wₙ

A system may be far too large to list, so it hands out its edges as the search comes to them.
The best-first searches need v ≥ 0. `Derivations` takes negative costs too.
"""

import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, Generic, Protocol, TypeAlias, TypeVar

from attrs import field, frozen

from hastar.deduction.faults import explain_unhashable
from hastar.deduction.inference import NO_LABEL, Assignment
from hastar.deduction.variables import L, L_co, S, S_co
from hastar.errors import UsageError, unexpected

T = TypeVar("T")
U = TypeVar("U")

Index: TypeAlias = defaultdict[Hashable, list[S]]
"""A search's scratch space, where a system files statements to find them again."""


def _as_tails(tails: Iterable[T]) -> tuple[T, ...]:
    if type(tails) not in (tuple, list):
        _check_tails(tails)
    return tuple(tails)


def _check_tails(tails: object) -> None:
    """Notice a statement that stands in place of a list of them."""
    if not isinstance(tails, Iterable):
        raise UsageError(f"an edge takes a list of tails. For a single tail, write [{tails!r}].")
    is_statement = isinstance(tails, str | bytes) or hasattr(tails, "_fields")
    if is_statement and isinstance(tails, Sequence) and len(tails) > 1:
        message = f"this edge has {len(tails)} tails. For a single tail, write [{tails!r}]."
        warnings.warn(message, stacklevel=4)


@frozen
class Edge(Generic[S_co, L_co]):
    """``head`` follows from ``tails`` at ``cost``. ``label`` is yours, to recognise it by."""

    head: S_co
    tails: tuple[S_co, ...] = field(default=(), converter=_as_tails)
    cost: float = 0.0
    label: L_co = NO_LABEL

    def __attrs_post_init__(self) -> None:
        if not self.cost > -math.inf:
            raise UsageError(f"an edge to {self.head} costs {self.cost}, which is no cost.")

    def __str__(self) -> str:
        tails = " ".join(map(str, self.tails)) or "()"
        return f"{self.head} ← {tails} at cost {self.cost}"


class System(Protocol[S, L_co]):
    """A goal, and the edges that may lead to it."""

    @property
    def goal(self) -> S:
        """The statement to derive."""

    def axioms(self) -> Iterable[Edge[S, L_co]]:
        """The edges without tails."""

    def using(self, statement: S, index: Index, /) -> Iterable[Edge[S, L_co]]:
        """Edges with this tail. It is called once for each statement that has been derived.

        Every edge must come by the time that the last of its tails is passed in.
        """


class ReversibleSystem(System[S, L_co], Protocol[S, L_co]):
    """A system that can also be explored from the goal, as bridge HA* does."""

    def deriving(self, statement: S, /) -> Iterable[Edge[S, L_co]]:
        """All edges with this head."""


@frozen(init=False)
class Hypergraph(Generic[S, L]):
    """A system that is small enough to list."""

    edges: tuple[Edge[S, L], ...]
    goal: S

    def __init__(self, edges: Iterable[Edge[S, L]], goal: S) -> None:
        self.__attrs_init__(tuple(edges), goal)

    def axioms(self) -> Iterable[Edge[S, L]]:
        return self._by_first_tail.get((), ())

    def using(self, statement: S, index: Index, /) -> Iterable[Edge[S, L]]:
        return self._by_first_tail.get((statement,), ())

    def deriving(self, statement: S, /) -> Iterable[Edge[S, L]]:
        return self._by_head.get(statement, ())

    def project(self, abstract: Callable[[S], T] | Mapping[S, T]) -> "Hypergraph[T, None]":
        """The image under a map of statements. An edge costs the least of those it stands for."""
        image_of = as_function(abstract, "abstraction")
        costs: dict[tuple[T, tuple[T, ...]], float] = {}
        for edge in self.edges:
            image = image_of(edge.head), tuple(map(image_of, edge.tails))
            costs[image] = min(edge.cost, costs.get(image, edge.cost))
        return Hypergraph([Edge(*image, v) for image, v in costs.items()], image_of(self.goal))

    @cached_property
    def has_negative_costs(self) -> bool:
        """A best-first search asks any system that knows, since it may end before it meets one."""
        return any(edge.cost < 0 for edge in self.edges)

    @cached_property
    def _by_first_tail(self) -> Index[Edge[S, L]]:
        return self._grouped(lambda edge: edge.tails[:1])

    @cached_property
    def _by_head(self) -> Index[Edge[S, L]]:
        return self._grouped(lambda edge: edge.head)

    def _grouped(self, key: Callable[[Edge[S, L]], Any]) -> Index[Edge[S, L]]:
        groups: Index[Edge[S, L]] = defaultdict(list)
        try:
            for edge in self.edges:
                groups[key(edge)].append(edge)
        except TypeError as error:
            explain_unhashable(error)
            raise
        return groups


def as_function(given: Callable[[T], U] | Mapping[T, U], what: str) -> Callable[[T], U]:
    """A function as it is, and a mapping as one. ``what`` names it in errors."""
    if callable(given):
        return given
    if not isinstance(given, Mapping):
        raise unexpected(given, f"a function or a dict as the {what}")

    def look_up(statement: T) -> U:
        try:
            return given[statement]
        except KeyError:
            raise UsageError(f"the {what} has no entry for {statement!r}.") from None

    return look_up


@frozen
class Parts(Generic[S_co]):
    """The image of a statement that an abstraction cuts into several, such as one for each span.

    Each edge must have an image for each part of its head. Together those use each part of its
    tails once, and cost no more than it does.
    """

    statements: tuple[S_co, ...]

    @staticmethod
    def estimate(contexts: Sequence[float], insides: Sequence[float]) -> float:
        """A monotone lower bound on the cost around the whole, from the weights of its parts.

        Put the parts' best derivations into the whole's best context. The result is a coarse
        derivation of the goal through each part, so it costs no less than the best through any.
        """
        through_parts = (c + w for c, w in zip(contexts, insides, strict=True))
        return max(through_parts, default=0) - sum(insides)


@frozen(cache_hash=True)
class Leveled(Generic[S_co]):
    """What a hierarchical search derives about a statement. Level 0 is the problem itself."""

    level: int
    statement: S_co


@frozen(cache_hash=True)
class Inside(Leveled[S_co]):
    """The statement itself, on one level of a hierarchy."""

    def __str__(self) -> str:
        return str(self.statement)


@frozen(cache_hash=True)
class Context(Leveled[S_co]):
    """The rest of a derivation of the level's goal, around a gap for the statement."""

    def __str__(self) -> str:
        return f"context({self.statement})"


def derivation(assignment: Assignment[object, Edge[S, L] | None]) -> list[Edge[S, L]]:
    """The edges by which one of the algorithms derived a statement, in preorder."""
    if not isinstance(assignment, Assignment):
        raise unexpected(assignment, "an assignment, as `run` gives where there is a derivation")
    edges, stack = [], [assignment]
    while stack:
        assignment = stack.pop()
        edge = assignment.label
        if not isinstance(edge, Edge):
            raise UsageError(
                f"[{assignment}] does not come from an edge. Follow its `antecedents` instead."
            )
        edges.append(edge)
        # In every algorithm the tails are the last antecedents.
        stack += islice(reversed(assignment.antecedents), len(edge.tails))
    return edges
