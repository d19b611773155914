"""Maps between the levels of a hierarchy, and the checks that they lose no derivation.

An abstraction is *admissible* if each edge has an image that costs no more.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, Generic, TypeAlias

from attrs import frozen

from hastar.deduction.faults import check_costs, is_less, warn_inexact
from hastar.deduction.systems import Edge, Hypergraph, Index, Parts, System, as_function
from hastar.deduction.variables import L, S
from hastar.errors import UsageError, expect

Abstract: TypeAlias = Callable[[S], S | Parts[S]] | Mapping[S, S]
"""A map from the statements of one level to those of the next coarser one."""

Function: TypeAlias = Callable[[Any], Any]


@frozen
class Invertible(Generic[S]):
    """An abstraction that can also list the statements that an image stands for."""

    image: Callable[[S], S]
    preimages: Callable[[S], Iterable[S]]

    def __call__(self, statement: S) -> S:
        return self.image(statement)


def project(system: System[S, object], abstraction: Invertible[S]) -> System[S, None]:
    """The image of a system that is too large to list. Its edges are found as a search needs them.

    A coarse statement has the edges of all its preimages, so ``system.using`` must take those even
    where they have no derivation.
    """
    what = "an Invertible(image, preimages)"
    return _Projected(system, expect(abstraction, Invertible, what))


class _Projected(Generic[S]):
    def __init__(self, system: System[S, object], abstraction: Invertible[S]) -> None:
        self._system, self._abstraction = system, abstraction
        self.goal = abstraction(system.goal)
        self.has_negative_costs = getattr(system, "has_negative_costs", False)

    def axioms(self) -> Iterable[Edge[S, None]]:
        return self._images(self._system.axioms())

    def using(self, image: S, index: Index, /) -> Iterable[Edge[S, None]]:
        fine = self._abstraction.preimages(image)
        return self._images(edge for x in fine for edge in self._system.using(x, index))

    def _images(self, edges: Iterable[Edge[S, object]]) -> Iterable[Edge[S, None]]:
        return Hypergraph(edges, self._system.goal).project(self._abstraction).edges


def checked_hierarchy(
    systems: Sequence[System[S, L]], abstractions: Sequence[Abstract[S]], check: bool
) -> tuple[Sequence[System[S, L]], list[Function]]:
    """The levels and the functions between them, if those lead from goal to goal.

    With ``check``, it warns of an edge without an admissible image: at once between two
    `Hypergraph`s, and else when a search first comes to it.
    """
    if len(abstractions) != len(systems) - 1:
        raise UsageError(
            f"got {len(systems)} systems and {len(abstractions)} abstractions. "
            "Give one abstraction between each two systems."
        )
    for system in systems:
        check_costs(system)
    functions = [as_function(abstract, "abstraction") for abstract in abstractions]
    for level, abstract in enumerate(functions):
        image, goal = abstract(systems[level].goal), systems[level + 1].goal
        if image != goal:
            raise UsageError(
                f"abstraction {level} maps the goal to {image}, but the next goal is {goal}. "
                "List the systems from the finest to the coarsest."
            )
    if not check or not functions:
        return systems, functions
    if not all(isinstance(system, Hypergraph) for system in systems):
        return _watched(systems, functions), functions
    for (fine, coarse), abstract in zip(pairwise(systems), functions, strict=True):
        if fault := _first_fault(fine, coarse, abstract):
            warn_inexact(fault)
    return systems, functions


def check_abstraction(
    fine: System[S, object], coarse: System[S, object], abstraction: Abstract[S]
) -> None:
    """Raise a `UsageError` that names an edge and its image, unless the abstraction is admissible.

    It lists all edges of both systems, so try it on a small problem. It passes over `Parts`.
    """
    _, (abstract,) = checked_hierarchy([fine, coarse], [abstraction], check=False)
    if fault := _first_fault(fine, coarse, abstract):
        raise UsageError(fault)


def _first_fault(fine: System, coarse: System, abstract: Function) -> str | None:
    images = _Images(abstract)
    for edge in _all_edges(coarse):
        images.add(edge)
    return next(filter(None, map(images.fault, _all_edges(fine))), None)


def _all_edges(system: System) -> Sequence[Edge]:
    """Those whose tails can be derived."""
    edges, derived, index = list(system.axioms()), set[Hashable](), defaultdict[Any, Any](list)
    todo, waiting = list(edges), defaultdict[Hashable, list[Edge]](list)
    while todo:
        edge = todo.pop()
        if missing := [tail for tail in edge.tails if tail not in derived]:
            waiting[missing[0]].append(edge)
        elif edge.head not in derived:
            derived.add(edge.head)
            new = list(system.using(edge.head, index))
            edges += new
            todo += new + waiting.pop(edge.head, [])
    return [edge for edge in edges if derived.issuperset(edge.tails)]


class _Images:
    """The edges of a coarse level, among which those of the finer one look for their images."""

    def __init__(self, abstract: Function) -> None:
        self._abstract = cache(abstract)
        self._cheapest: dict[Hashable, Edge] = {}

    def add(self, edge: Edge) -> None:
        key = _key(edge.head, edge.tails)
        if key not in self._cheapest or edge.cost < self._cheapest[key].cost:
            self._cheapest[key] = edge

    def fault(self, edge: Edge) -> str | None:
        """What is wrong with a fine edge's image. One from a statement to itself is not needed."""
        head, *tails = ends = [*map(self._abstract, (edge.head, *edge.tails))]
        if tails == [head] or edge.cost == math.inf or Parts in map(type, ends):
            return None
        image = self._cheapest.get(_key(head, tails))
        if image is None:
            return f"the abstraction is not admissible: the edge [{edge}] has no image."
        if is_less(edge.cost, image.cost):
            return f"the abstraction is not admissible: the edge [{edge}] has the image [{image}]."
        return None


def _key(head: Hashable, tails: Sequence[Hashable]) -> Hashable:
    """The order of the tails makes no difference to a cost."""
    return (head, *tails) if len(tails) < 2 else (head, frozenset(Counter(tails).items()))


def _watched(systems: Sequence[System], functions: Sequence[Function]) -> list[System[Any, Any]]:
    images: list[_Images | None] = [None, *map(_Images, functions), None]
    return [
        _Watched(system, own, coarser)
        for system, (own, coarser) in zip(systems, pairwise(images), strict=True)
    ]


class _Watched:
    """A system that notes its edges in ``own``, and looks for their images in ``coarser``.

    HA* derives a statement after its image. So an edge whose tails are all derived comes after its
    own image. The axioms of all levels are noted at the start.
    """

    def __init__(self, system: System, own: _Images | None, coarser: _Images | None) -> None:
        self._system, self._own, self._coarser, self.goal = system, own, coarser, system.goal
        self._derived: set[Hashable] = set()
        self._early: defaultdict[Hashable, list[Edge]] = defaultdict(list)  # by a missing tail
        self._axioms = list(system.axioms())
        if own:
            for axiom in self._axioms:
                own.add(axiom)

    def axioms(self) -> Iterator[Edge]:
        for edge in self._axioms:
            self._look_for_image(edge)
            yield edge

    def using(self, statement: Hashable, index: Index, /) -> Iterator[Edge]:
        self._derived.add(statement)
        for edge in self._early.pop(statement, ()):
            self._look_for_image(edge)
        for edge in self._system.using(statement, index):
            if self._own:
                self._own.add(edge)
            if edge.tails:
                self._look_for_image(edge)
            yield edge

    def _look_for_image(self, edge: Edge) -> None:
        if not self._coarser:
            return
        if missing := [tail for tail in edge.tails if tail not in self._derived]:
            self._early[missing[0]].append(edge)
        elif fault := self._coarser.fault(edge):
            self._coarser = None
            warn_inexact(fault)
