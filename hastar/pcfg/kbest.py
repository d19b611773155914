"""From the normal form's derivations, best first, to the grammar's.

Where a rule skips symbols, it stands for all their empty derivations. Those are tried here.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, count
from typing import NamedTuple, TypeAlias

from hastar.backend.steps import Choice, Outcome, Step, rule_step
from hastar.deduction import Edge
from hastar.deduction.enumeration import best_first
from hastar.grammar.normal import NormalForm
from hastar.pcfg.derivations import restore

_Empty: TypeAlias = tuple[float, list[Step]]
"""An empty derivation's written steps, after what it costs more than the best."""


class _Dotted(NamedTuple):
    """An empty derivation of an edge's tails up to the dot."""

    edge: Edge[int, int]
    dot: int
    trees: tuple[object, ...]
    cost: float
    steps: list[Step]


class Empties:
    """Each symbol's empty derivations, best first. If ``distinct``, one for each row of trees."""

    def __init__(self, normal: NormalForm, distinct: bool) -> None:
        self._normal, self._distinct = normal, distinct
        self._found: dict[int, tuple[list[_Empty], Iterator[list[Step]]]] = {}

    def ranked(self, symbol: int, rank: int) -> _Empty | None:
        """The one at this rank, which may be 1 more than any asked for before."""
        if symbol not in self._found:
            every = best_first(self._choices, symbol)
            if self._distinct:  # the first must break a tie as `parse` does, and may come again
                every = chain([next(every)], self._of_each_tree(symbol))
            self._found[symbol] = [], every
        found, more = self._found[symbol]
        if rank == len(found) and (steps := next(more, None)):
            cost = sum(self._normal.grammar.rules[step].cost for step in steps)
            found.append((cost - self._normal.empty_costs[symbol], steps))
        return found[rank] if rank < len(found) else None

    def _choices(self, symbol: int, _: int) -> Sequence[tuple[float, Choice[int]]]:
        costs = self._normal.empty_costs
        best, *others = [
            (edge.cost + sum(costs[x] for x in edge.tails), (rule_step(edge.label), edge.tails))
            for edge in self._normal.empty[symbol]
        ]
        return [best, *sorted(others)]

    def _of_each_tree(self, root: int) -> Iterator[list[Step]]:
        """Knuth's algorithm on dotted edges with their trees, to which a hidden cycle adds none."""
        normal, ties, grammar = self._normal, count(), self._normal.grammar
        symbols = [root]
        for symbol in symbols:
            symbols += {x for edge in normal.empty[symbol] for x in edge.tails}.difference(symbols)
        queue = [
            (edge.cost, next(ties), _Dotted(edge, 0, (), edge.cost, [rule_step(edge.label)]))
            for symbol in symbols
            for edge in normal.empty[symbol]
        ]
        heapq.heapify(queue)
        waiting, found = (defaultdict[int, list[_Dotted]](list) for _ in range(2))
        seen = set[tuple[int, int, tuple[object, ...]]]()
        while queue:
            *_, item = heapq.heappop(queue)
            edge, dot, trees, _, steps = item
            if is_whole := dot == len(edge.tails):
                name = grammar.symbols[edge.head]
                trees = (
                    trees
                    if normal.hidden[edge.head]
                    else ((grammar.labels.get(name, name), trees),)
                )
            if (key := (edge.head, -1, trees) if is_whole else (edge.label, dot, trees)) in seen:
                continue
            seen.add(key)
            if is_whole:
                found[edge.head].append(item := item._replace(trees=trees))
                pairs = [(before, item) for before in waiting[edge.head]]
                yield from [steps] * (edge.head == root)
            else:
                waiting[edge.tails[dot]].append(item)
                pairs = [(item, after) for after in found[edge.tails[dot]]]
            for a, b in pairs:
                both = _Dotted(
                    a.edge, a.dot + 1, a.trees + b.trees, a.cost + b.cost, a.steps + b.steps
                )
                heapq.heappush(queue, (both.cost, next(ties), both))


def with_empties(
    normal: NormalForm, ranked: Iterator[tuple[float, Outcome]], empties: Empties
) -> Iterator[tuple[Outcome, list[Step]]]:
    """Each derivation with its written steps, as often as its gaps can be filled, best first.

    A filling comes after that in which one gap has the next better rank: the last that is not 0.
    """
    ties = count()
    queue: list[tuple[float, int, Outcome, list[int], list[int], int]] = []

    def queue_the_next() -> None:
        if found := next(ranked, None):
            cost, outcome = found
            symbols: list[int] = []
            restore(normal, outcome.steps or [], lambda x: symbols.append(x) or [])  # type: ignore[func-returns-value]
            heapq.heappush(queue, (cost, next(ties), outcome, symbols, [0] * len(symbols), 0))

    queue_the_next()
    while queue:
        cost, _, outcome, symbols, ranks, first = heapq.heappop(queue)
        chosen = [empties.ranked(*gap) or (0.0, []) for gap in zip(symbols, ranks, strict=True)]
        fillings = (steps for _, steps in chosen)
        yield outcome, restore(normal, outcome.steps or [], lambda _: next(fillings))  # noqa: B023
        if not any(ranks):
            queue_the_next()
        for gap in range(first, len(symbols)):
            if worse := empties.ranked(symbols[gap], ranks[gap] + 1):
                later = [*ranks[:gap], ranks[gap] + 1, *ranks[gap + 1 :]]
                total = cost + worse[0] - chosen[gap][0]
                heapq.heappush(queue, (total, next(ties), outcome, symbols, later, gap))
