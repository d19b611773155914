"""All derivations of a system's goal: their order, their number, and sums over them."""

import math
from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache, cached_property, partial
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, TypeAlias

from attrs import evolve

from hastar.deduction.abstractions import Abstract
from hastar.deduction.best_first import knuth
from hastar.deduction.enumeration import Round, best_first, in_rounds
from hastar.deduction.faults import check_costs
from hastar.deduction.hierarchical import hastar
from hastar.deduction.search import Search
from hastar.deduction.systems import Edge, Index, Inside, System
from hastar.deduction.variables import L, S
from hastar.errors import UsageError, unexpected

if TYPE_CHECKING:
    from hastar.deduction.sums import Sums

ROUNDING = 1e-12  # of a weight: what a step must gain, lest a cycle of cost 0 pass for negative

_Way: TypeAlias = tuple[float, tuple[Edge[S, L], Sequence[S]]]
"""A `Choice` whose step is an edge."""

_Lightest: TypeAlias = dict[S, tuple[float, Edge[S, L]]]
"""Some statements, each with its least weight and the edge for that."""


class _UnhashableLabel:
    """Makes a key of a list, or of an array, which equals only itself."""

    def __init__(self, label: object) -> None:
        self.label = label

    def __hash__(self) -> int:
        return 0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _UnhashableLabel):
            return False
        return self.label is other.label or (self.label == other.label) is True


def _identity(edge: Edge) -> Hashable:
    """What tells an edge from the others with its head. A system may hand one out twice."""
    try:
        hash(label := edge.label)
    except TypeError:
        label = _UnhashableLabel(edge.label)
    return edge.tails, edge.cost, label


class _Noted(Generic[S, L]):
    """A system that keeps the edges that it hands to a search, by their heads."""

    goal: Any = None

    def __init__(self, system: System[S, L]) -> None:
        self._system = system
        self._edges: defaultdict[S, dict[Hashable, Edge[S, L]]] = defaultdict(dict)

    def axioms(self) -> Iterable[Edge[S, L]]:
        return map(self._note, self._system.axioms())

    def using(self, statement: S, index: Index, /) -> Iterable[Edge[S, L]]:
        return map(self._note, self._system.using(statement, index))

    def _note(self, edge: Edge[S, L]) -> Edge[S, L]:
        self._edges[edge.head].setdefault(_identity(edge), edge)
        return edge

    def _ways(self, statement: S, lightest: _Lightest[S, L]) -> list[_Way[S, L]]:
        """The edges into a statement by weight. The search's own is first, as it ends any cycle."""
        ways: list[_Way[S, L]] = []
        for edge in self._edges[statement].values():
            if (weight := _weight(edge, lightest)) < math.inf:
                ways.append((weight, (edge, edge.tails)))
        own = _identity(lightest[statement][1]) if ways else None
        return sorted(ways, key=lambda way: (_identity(way[1][0]) != own, way[0]))


def _weight(edge: Edge[S, L], lightest: _Lightest[S, L]) -> float:
    return edge.cost + sum(lightest[x][0] if x in lightest else math.inf for x in edge.tails)


class Derivations(_Noted[S, L]):
    """All derivations of a system's goal. The first question runs `search` to its end.

    If you have begun that search yourself, the answers are about what it has expanded. Costs may be
    negative, unless a cycle's are in all. The search takes those for 0, and the answers do not.
    """

    goal: Any = None  # of the search, which therefore goes on until nothing follows

    def __init__(self, system: System[S, L]) -> None:
        super().__init__(system)
        self.root, self._has_negative_costs = system.goal, False
        self._choices: dict[S, list[_Way[S, L]]] = {}
        self.search: Search[S, Edge[S, L]] = knuth(self)

    def count(self) -> int | float:
        """Their number, which may be ``math.inf``."""
        if (bottom_up := _bottom_up(self.below_goal())) is None:
            return math.inf
        counts: dict[S, int] = {}
        for statement in bottom_up:
            counts[statement] = sum(
                math.prod(counts[tail] for tail in edge.tails) for edge in self._into(statement)
            )
        return counts[self.root]

    def __iter__(self) -> Iterator[list[Edge[S, L]]]:
        """The edges of each, in preorder, best first."""
        if self.root in self._lightest:
            yield from best_first(lambda statement, _: self._ranked(statement), self.root)

    def log_inside(self) -> float:
        """ln Σ exp(−cost) over them. It is ``math.inf`` where the sum diverges."""
        return self.summed[1].log_total if self.root in self._lightest else -math.inf

    def marginals(self) -> dict[S, float]:
        """The expected count of each statement that a derivation has."""
        if self.root not in self._lightest:
            return {}
        return dict(zip(self.below_goal(), self.summed[1].visits.tolist(), strict=True))

    @cached_property
    def summed(self) -> "tuple[list[Edge[S, L]], Sums]":
        """The edges below a goal that is derived, in the order of their heads, and their sums."""
        import numpy as np

        from hastar.deduction.sums import Sums

        numbers = {statement: number for number, statement in enumerate(self.below_goal())}
        edges = [edge for statement in numbers for edge in self.deriving(statement)]
        return edges, Sums(
            heads=np.array([numbers[edge.head] for edge in edges]),
            lengths=np.array([len(edge.tails) for edge in edges]),
            tails=np.array([numbers[tail] for edge in edges for tail in edge.tails], int),
            costs=np.array([edge.cost for edge in edges], float),
            least=np.array([self._lightest[statement][0] for statement in numbers], float),
        )

    def deriving(self, statement: S) -> list[Edge[S, L]]:
        """The edges that derive a statement, the lightest first."""
        return [edge for _, (edge, _) in self._ranked(statement)]

    def below_goal(self) -> dict[S, list[S]]:
        """Each statement in a derivation of the goal, with the tails of its edges."""
        if not self.search.chart:
            self.search.run()
        graph: dict[S, list[S]] = {}
        todo = [self.root]
        while todo:
            statement = todo.pop()
            if statement not in graph:
                graph[statement] = [tail for edge in self._into(statement) for tail in edge.tails]
                todo += graph[statement]
        return graph

    def _note(self, edge: Edge[S, L]) -> Edge[S, L]:
        self._has_negative_costs |= edge.cost < 0
        return evolve(edge, cost=0.0) if super()._note(edge).cost < 0 else edge

    def _into(self, statement: S) -> Iterator[Edge[S, L]]:
        for edge in self._edges[statement].values():
            if edge.cost < math.inf and all(tail in self.search.chart for tail in edge.tails):
                yield edge

    def _ranked(self, statement: S) -> list[_Way[S, L]]:
        if statement not in self._choices:
            lightest = self._lightest
            self._choices[statement] = (
                self._ways(statement, lightest) if statement in lightest else []
            )
        return self._choices[statement]

    @cached_property
    def _lightest(self) -> _Lightest[S, L]:
        """The search's weights or, under negative costs, Bellman and Ford's below the goal."""
        if not self.search.chart:
            self.search.run()
        if not self._has_negative_costs:
            return {statement: (x.weight, x.label) for statement, x in self.search.chart.items()}
        below, lightest, rounding = self.below_goal(), dict[S, tuple[float, Edge[S, L]]](), 0.0
        order = _bottom_up(below) or [x for x in self.search.chart if x in below]
        while True:
            before = dict(lightest)
            for edge in (edge for statement in order for edge in self._into(statement)):
                weight, (old, _) = (
                    _weight(edge, lightest),
                    lightest.get(edge.head, (math.inf, None)),
                )
                if weight < math.inf and weight + rounding * (1 + abs(weight)) < old:
                    lightest[edge.head] = weight, edge
            if before.keys() == lightest.keys() and all(before[x] is lightest[x] for x in before):
                return lightest
            _check_no_cycle(lightest)
            rounding = ROUNDING


def _bottom_up(tails: dict[S, list[S]]) -> list[S] | None:
    try:
        return list(TopologicalSorter(tails).static_order())
    except CycleError:
        return None


def _check_no_cycle(lightest: _Lightest[S, L]) -> None:
    """The edges that last lowered each weight form one only if it is negative."""
    try:
        TopologicalSorter({head: edge.tails for head, (_, edge) in lightest.items()}).prepare()
    except CycleError as error:
        _, (statement, *_) = error.args
        cause = "is derived from itself at a negative cost, so no derivation is the best."
        raise UsageError(f"{statement} {cause}") from None


def ranked(
    systems: Sequence[System[S, L]], abstractions: Sequence[Abstract[S]] = (), *, check: bool = True
) -> Iterator[list[Edge[S, L]]]:
    """The derivations of ``systems[0]``, best first, by `hastar` with the same arguments.

    The search goes on only as far as each needs, so the system may even be infinite.
    """
    if not (isinstance(systems, Sequence) and systems):
        raise unexpected(systems, "a list of one or more systems")
    check_costs(systems[0])
    fine = _Noted(systems[0])
    fine.goal = systems[0].goal
    search = hastar([fine, *systems[1:]], abstractions, check=check)
    search.goal = None

    def listed(lightest: _Lightest[S, L]) -> Iterator[tuple[float, Hashable, list[Edge[S, L]]]]:
        ways = cache(partial(fine._ways, lightest=lightest))
        for edges in best_first(lambda statement, _: ways(statement), fine.goal):
            identity = tuple((edge.head, _identity(edge)) for edge in edges)
            yield math.fsum(edge.cost for edge in edges), identity, edges

    def rounds() -> Iterator[Round[list[Edge[S, L]]]]:
        """Each expands as many statements as all before it."""
        found = any(x.statement == Inside(0, fine.goal) for x in search)
        while found:
            own = (
                x for key, x in search.chart.items() if isinstance(key, Inside) and not key.level
            )
            lightest: Any = {x.statement.statement: (x.weight, x.label) for x in own}
            yield next((x.priority for x in search.agenda), math.inf), listed(lightest)
            deque(islice(search, len(search.chart)), maxlen=0)

    return in_rounds(rounds())
