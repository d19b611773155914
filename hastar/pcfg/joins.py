"""The edges of a `SpanSystem` that matter, found without building the others.

A pair of items may have a hundred parents, and hardly any of those edges betters one before it. So
each is first weighed in plain numbers, against the best that its head and its tails have had.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from math import inf
from typing import TypeAlias

from attrs import Factory, define

from hastar.backend.steps import Step
from hastar.deduction import Edge
from hastar.deduction.joins import Needs
from hastar.pcfg.items import Item, Parents, RuleIndex, SpanEdge

_Place: TypeAlias = tuple[int, int, bool]
"""An item without its state."""

_Way: TypeAlias = tuple[tuple[Item, ...], float, Step | None]
"""An edge without its head."""

_Joined: TypeAlias = tuple[Parents, tuple[Item, ...], float]
"""The rules that take some derived items, those items, and the sum of their weights."""


@define
class _Cell:
    """What is known of the items in one place, by their states.

    Attributes:
        derived: Each item that has its weight, with that.
        lightest, ways: The least weight that an edge has given an item, and that edge.
        contexts: The weights of those contexts that are known.
    """

    derived: dict[str, tuple[Item, float]] = Factory(dict)
    lightest: dict[str, float] = Factory(dict)
    ways: dict[str, _Way] = Factory(dict)
    wanted: set[str] = Factory(set)
    contexts: dict[str, float] = Factory(dict)


class SpanJoins:
    """See `hastar.deduction.joins.Joins`."""

    def __init__(
        self,
        rules: RuleIndex,
        length: int,
        axioms: Iterable[SpanEdge],
        allowed: Callable[[Item], bool],
        needs: Needs,
    ) -> None:
        self._rules, self._closed, self._length = rules, rules.level.closed, length
        self._axioms, self._allowed, self._on_demand = axioms, allowed, needs.on_demand
        self._cells: defaultdict[_Place, _Cell] = defaultdict(_Cell)
        self._through: dict[Item, float] = {}  # the lightest derivation of the goal through each

    def axioms(self) -> Iterator[SpanEdge]:
        for edge in self._axioms:
            state, place = edge.head.state, edge.head[1:]
            yield from self._up(place, [([(state, edge.cost, edge.label)], (), 0.0)])

    def derived(self, tail: Item, weight: float, /) -> Iterator[SpanEdge]:
        self._cells[tail[1:]].derived[tail.state] = tail, weight
        for place, joined in self._joined(tail, weight):
            yield from self._up(place, joined)
            yield from self._down(place, joined)

    def wanted(self, head: Item, /) -> Iterator[SpanEdge]:
        cell = self._cells[head[1:]]
        cell.wanted.add(head.state)
        if head.state in cell.ways and self._allowed(head):
            yield Edge(head, *cell.ways[head.state])

    def surrounded(self, head: Item, context: float, /) -> Iterator[SpanEdge]:
        self._cells[head[1:]].contexts[head.state] = context
        if not head.bare:
            yield from self._unary_under(head, context)
        if head.bare or not self._closed:
            yield from self._binary_under(head, context)

    def _unary_under(self, head: Item, context: float) -> Iterator[SpanEdge]:
        state, i, k, _ = head
        rules = self._rules.by_parent(state)
        for child, b in self._cells[i, k, self._closed].derived.values():
            if self._closed and child.state == state and self._lowers(context + b, (child,)):
                yield Edge(head, (child,))
            for second, cost, step in rules.get(child.state, ()):
                if second is None and self._lowers(context + cost + b, (child,)):
                    yield Edge(head, (child,), cost, step)

    def _binary_under(self, head: Item, context: float) -> Iterator[SpanEdge]:
        state, i, k, _ = head
        rules, through = self._rules.by_parent(state), self._through
        for j in range(i + 1, k):
            rights = self._cells[j, k, False].derived
            for left, b in self._cells[i, j, False].derived.values() if rights else ():
                for second, cost, step in rules.get(left.state, ()):
                    if second in rights:
                        right, c = rights[second]
                        total = context + cost + b + c
                        if total < through.get(left, inf) or total < through.get(right, inf):
                            self._lowers(total, (left, right))
                            yield Edge(head, (left, right), cost, step)

    def _joined(self, new: Item, weight: float) -> Iterator[tuple[_Place, Sequence[_Joined]]]:
        """The right sides that an item completes, by the place of their parents."""
        state, i, j, bare = new
        if bare or not self._closed:
            itself: Parents = [(state, 0.0, None)] if bare else []
            yield (i, j, False), [(itself + self._rules.unary.get(state, []), (new,), weight)]
        if bare:
            return
        if by_right := self._rules.by_left[state]:
            for k in range(j + 1, self._length + 1):
                rights = self._cells[j, k, False].derived.items()
                pairs = [
                    (by_right[s], (new, x), weight + c) for s, (x, c) in rights if s in by_right
                ]
                if pairs:
                    yield (i, k, self._closed), pairs
        if by_left := self._rules.by_right[state]:
            for h in range(i):
                lefts = self._cells[h, i, False].derived.items()
                pairs = [(by_left[s], (x, new), b + weight) for s, (x, b) in lefts if s in by_left]
                if pairs:
                    yield (h, j, self._closed), pairs

    def _up(self, place: _Place, joined: Sequence[_Joined]) -> Iterator[SpanEdge]:
        """The edges that give a wanted head its lightest derivation so far."""
        cell, lighter = self._cells[place], dict[str, _Way]()
        lightest = cell.lightest
        for parents, tails, weight in joined:
            for parent, cost, step in parents:
                if cost + weight < lightest.get(parent, inf):
                    lightest[parent], lighter[parent] = cost + weight, (tails, cost, step)
        if self._on_demand:
            cell.ways |= lighter
        for state, way in lighter.items():
            is_wanted = state in cell.wanted or not self._on_demand
            if is_wanted and self._allowed(head := Item(state, *place)):
                yield Edge(head, *way)

    def _down(self, place: _Place, joined: Sequence[_Joined]) -> Iterator[SpanEdge]:
        """The edges that give a tail its lightest context so far."""
        contexts = self._cells[place].contexts
        for parents, tails, weight in joined if contexts else ():
            around, best = inf, None
            for rule in parents:
                parent, cost, _ = rule
                if parent in contexts and contexts[parent] + cost < around:
                    around, best = contexts[parent] + cost, rule
            if best and self._lowers(around + weight, tails):
                parent, cost, step = best
                yield Edge(Item(parent, *place), tails, cost, step)

    def _lowers(self, total: float, tails: tuple[Item, ...]) -> bool:
        """Note a derivation of the goal through some items, and say if it is the best for one."""
        lowers = False
        for tail in tails:
            if total < self._through.get(tail, inf):
                self._through[tail], lowers = total, True
        return lowers
