"""How a search gets its edges: it says what it has found, and hears which edges now matter.

`PlainJoins` passes on all edges of any system. Most of those change nothing, so a system with very
many can be `Selective`, and hold them back before an object is built for each.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, NamedTuple, Protocol

from hastar.deduction.faults import check_costs, not_negative
from hastar.deduction.systems import Edge, Index, System
from hastar.deduction.variables import L, L_co, S


class Needs(NamedTuple):
    """What a search asks of one level.

    Attributes:
        contexts: It derives contexts there, and calls `Joins.surrounded`.
        on_demand: It has no use for a statement until it calls `Joins.wanted`.
    """

    contexts: bool = False
    on_demand: bool = False


class Joins(Protocol[S, L_co]):
    """One search's supply of a system's edges.

    An edge *matters* once all its tails are derived, and if it betters the edges before it: by a
    lighter derivation of a wanted head or, where the head has its context, a lighter context of a
    tail. It must come by the time that it matters. Others may come too.
    """

    def axioms(self) -> Iterable[Edge[S, L_co]]:
        """Those without tails."""

    def derived(self, tail: S, weight: float, /) -> Iterable[Edge[S, L_co]]:
        """Those that matter now that this statement has its weight."""

    def wanted(self, head: S, /) -> Iterable[Edge[S, L_co]]:
        """Those that matter now that the search has use for this statement."""

    def surrounded(self, head: S, context: float, /) -> Iterable[Edge[S, L_co]]:
        """Those that matter now that this statement has its context."""


class Selective(ABC, Generic[S, L_co]):
    """A system that has joins of its own."""

    @abstractmethod
    def joins(self, needs: Needs) -> Joins[S, L_co]:
        """Those for a new search."""


class PlainJoins(Generic[S, L]):
    """All edges, as `System.using` gives them, and once more when their head has its context."""

    def __init__(self, system: System[S, L], needs: Needs) -> None:
        self._system, self._needs = system, needs
        self._index: Index = defaultdict(list)
        self._into: defaultdict[S, list[Edge[S, L]]] = defaultdict(list)

    def axioms(self) -> Iterable[Edge[S, L]]:
        return self._filed(self._system.axioms())

    def derived(self, tail: S, weight: float, /) -> Iterable[Edge[S, L]]:
        return self._filed(self._system.using(tail, self._index))

    def wanted(self, head: S, /) -> Iterable[Edge[S, L]]:
        return ()

    def surrounded(self, head: S, context: float, /) -> Iterable[Edge[S, L]]:
        return self._into.pop(head, ())

    def _filed(self, edges: Iterable[Edge[S, L]]) -> Iterable[Edge[S, L]]:
        edges = not_negative(edges)
        if self._needs.contexts:
            edges = list(edges)
            for edge in edges:
                self._into[edge.head].append(edge)
        return edges


def joins_of(system: System[S, L], needs: Needs) -> Joins[S, L]:
    """The system's own, if it has any."""
    check_costs(system)
    return system.joins(needs) if isinstance(system, Selective) else PlainJoins(system, needs)
