"""All trees of a grammar, best first: A* over leftmost derivations.

A partial derivation is the events that it has made and the parts that are still to do. Of two that
agree in both, the later is dropped. So a tree comes once, with its best derivation. Among equal
weights the smaller tree is first, so that each comes in its turn where a grammar has no weights.
No hidden symbol may derive nothing (see `empties`), or the parts to do could pile up for ever.

The estimates are exact, except that they ignore the limit on length. So many beginnings may look
good in vain. But of those with the same future, the best k trees need only the best k, and the
others wait.
"""

import heapq
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from functools import cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from hastar.grammar.language import Language
from hastar.trees import Tree

_ROUNDING = 1e-12  # an excess below this is none


class _Stacks:
    """Stacks that share their lower parts. Equal ones have the same number, and the empty one 0."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[Any, int], int] = {}
        self._cells: list[tuple[Any, int]] = [(None, 0)]

    def push(self, stack: int, item: object) -> int:
        if (number := self._numbers.setdefault((item, stack), len(self._cells))) == len(
            self._cells
        ):
            self._cells.append((item, stack))
        return number

    def pop(self, stack: int) -> tuple[Any, int]:
        return self._cells[stack]

    def from_the_bottom(self, stack: int) -> list[Any]:
        items = []
        while stack:
            item, stack = self._cells[stack]
            items.append(item)
        return items[::-1]


class _Partial(NamedTuple):
    """``symbol`` is next. The cost, size and length are the least that the whole can have."""

    cost: float
    size: float
    length: float
    done: int
    symbol: int
    todo: int
    is_root: bool


class _Choice(NamedTuple):
    """What an edge adds to those."""

    cost: float
    size: float
    length: float
    edge: int


class _Gate:
    """Lets as many partial derivations with one future pass as trees have been asked for."""

    def __init__(self) -> None:
        self._trees, self._passed = 1, Counter[object]()
        self._waiting = defaultdict[object, deque[_Partial]](deque)

    def enter(self, partial: _Partial) -> list[_Partial]:
        future = partial.symbol, partial.todo, partial.length, partial.is_root
        if self._passed[future] >= self._trees:
            self._waiting[future].append(partial)
            return []
        self._passed[future] += 1
        return [partial]

    def open_further(self) -> list[_Partial]:
        self._trees += 1
        self._passed.update(self._waiting.keys())
        admitted = [queue.popleft() for queue in self._waiting.values()]
        for future in [future for future, queue in self._waiting.items() if not queue]:
            del self._waiting[future]
        return admitted


class Generator:
    """The trees of up to ``max_length`` words."""

    def __init__(self, language: Language, max_length: float) -> None:
        self._language, self._max_length, edges = language, max_length, language.edges
        with np.errstate(invalid="ignore"):
            best = edges.least(language.costs)
            excess = language.costs + edges.over_tails(best) - best[edges.heads]
            excess[excess < _ROUNDING] = 0
            smallest = edges.least(np.where(excess == 0, language.sizes, np.inf))
            larger = language.sizes + edges.over_tails(smallest) - smallest[edges.heads]
        self._columns = excess, larger, language.growth
        self._choices = cache(self._ranked)

    def __iter__(self) -> Iterator[Tree]:
        language, stacks, seen = self._language, _Stacks(), set[tuple[int, int, bool]]()
        queue: list[tuple[float, float, int, _Partial, int]] = []
        gate = _Gate()
        turns = count(0, -1)  # the latest first, which finishes one tree before it begins the next

        def offer(partial: _Partial, first: int) -> None:
            """Queue its best choice from this rank on."""
            choices = self._choices(partial.symbol)
            for rank in range(first, len(choices)):
                cost, size, length, _ = choices[rank]
                if partial.length + length <= self._max_length:
                    priority = partial.cost + cost, partial.size + size, next(turns)
                    return heapq.heappush(queue, (*priority, partial, rank))
            return None

        offer(_Partial(0, 0, language.shortest.item(language.start), 0, language.start, 0, True), 0)
        while queue:
            cost, size, _, partial, rank = heapq.heappop(queue)
            offer(partial, rank + 1)
            choice, done, todo = self._choices(partial.symbol)[rank], partial.done, partial.todo
            for part in reversed(language.parts(choice.edge, partial.is_root)):
                todo = stacks.push(todo, part)
            while todo and not isinstance(stacks.pop(todo)[0], int):
                event, todo = stacks.pop(todo)
                done = stacks.push(done, event)
            is_root = partial.is_root and language.is_no_rule(choice.edge)
            if (done, todo, is_root) in seen:
                continue
            seen.add((done, todo, is_root))
            if not todo:
                yield language.tree(stacks.from_the_bottom(done))
            length, (symbol, later) = partial.length + choice.length, stacks.pop(todo)
            longer = _Partial(cost, size, length, done, symbol, later, is_root)
            for admitted in gate.enter(longer) if todo else gate.open_further():
                offer(admitted, 0)

    def _ranked(self, symbol: int) -> list[_Choice]:
        edges = self._language.edges_of(symbol)
        edges = edges[self._columns[0][edges] < np.inf]
        return sorted(map(_Choice, *(x[edges].tolist() for x in self._columns), edges.tolist()))
