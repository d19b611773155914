"""Lays out the arrays for the kernels of `hastar.compiled.dense`, calls them, and reads them."""

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache, partial
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from hastar.arrays import Floats, Ints, offsets_of, ranges
from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.backend.weights import span_count, spans_by_row
from hastar.compiled import dense
from hastar.compiled.capped import Screen
from hastar.compiled.chart import Chart, DoesNotFit, Through, reach_of
from hastar.compiled.rules import BLOCK, PARENTS, Capped
from hastar.compiled.search import Bounds
from hastar.compiled.semirings import LN2, Scaled
from hastar.compiled.simd import Array, aligned_empty, vectors
from hastar.compiled.spans import Spans
from hastar.compiled.tables import NOTHING_AND_BAN, Weighted
from hastar.compiled.unary import Row

OPERATIONS_PER_CALL = 3 * 10**7  # about, between two looks at the clock, and chances for Ctrl-C
FLOAT_BITS = 980  # below 1, that float64 holds with all its digits, and some room to spare
SUBNORMAL_BITS = 50  # further below, where it has few digits but is not yet 0


class _Shape(NamedTuple):
    """Where a dense chart has its items.

    Attributes:
        padding: The cells that are no span.
        work: By length, the vectors so far, each counted once more for every 16 splits.
    """

    grid: dense.Grid
    origins: Ints
    padding: Ints
    work: list[int]


def _shape_for(weighted: Weighted, tasks: Sequence[Task]) -> _Shape:
    longest, rules = max(task.length for task in tasks), weighted.rules
    reach = min(reach_of(weighted, tasks), longest)
    return _shape(len(tasks), weighted.ring.lanes, rules.states, rules.long, reach, longest)


@lru_cache(maxsize=128)
def _shape(sentences: int, lanes: int, states: int, long: int, reach: int, longest: int) -> _Shape:
    spans = np.append(0, sentences * np.arange(longest, 0, -1))  # of each length
    counts = -(-spans // lanes)
    grid = dense.Grid(sentences, lanes, states, long, reach, firsts := offsets_of(counts * lanes))
    origins = offsets_of(np.where(np.arange(states) < long, firsts[-1], firsts[reach + 1]))
    padding = np.append(ranges(firsts[:-1] + spans, -spans % lanes), firsts[-1] + np.arange(lanes))
    work = np.cumsum(counts + counts * np.arange(longest + 1) // 16).tolist()
    return _Shape(grid, origins, padding, work)


def _size(shape: _Shape, weighted: Weighted, tasks: Sequence[Task], for_outside: bool) -> int:
    (_, lanes, states, *_, firsts), origins, *_ = shape
    work = 2 * states * lanes * (min(len(firsts), dense.SPLITS) + 5)
    values = (origins.item(-1) + work) * weighted.ring.zero.itemsize * (6 if for_outside else 1)
    given = sum(
        100 * len(x.costs) + (3 * x.weights.costs.nbytes if x.weights else 0) for x in tasks
    )
    return int(values + 24 * firsts.item(-1) + 100 * states + given)


class DenseChart(Chart):
    """That of a batch, with all spans. It keeps what an outside pass needs only ``for_outside``."""

    def __init__(
        self, weighted: Weighted, tasks: Sequence[Task], budget: Budget, for_outside: bool = False
    ) -> None:
        self._shape = shape = _shape_for(weighted, tasks)
        self._grid = grid = shape.grid
        self.bytes = _size(shape, weighted, tasks, for_outside)
        budget.check_memory(self.bytes)
        super().__init__(weighted, tasks, self._word_cells(tasks), grid.firsts.item(grid.reach + 1))
        spans = [self._cells(k, *spans_by_row(x.length)) for k, x in enumerate(tasks) if x.weights]
        rows = np.zeros(grid.firsts.item(-1) + grid.lanes, np.int32)
        rows[shape.padding] = 1  # which bans them
        self._weights = _, _, costs = self._joined_weights(rows, spans)
        by_row, weights = NOTHING_AND_BAN, weighted.nothing_and_ban
        if spans:
            by_row = np.where(costs.min(axis=1) < math.inf, 0.0, math.inf)
            weights = weighted.wide.of(costs).ravel()
        bases = by_row.take(rows)

        origins, ring = shape.origins, self.ring
        full = aligned_empty(origins.item(-1) + grid.lanes, ring.zero.dtype)
        if not ring.capped:  # a lane without a span reads beyond its row, and must find no NaN
            full.fill(ring.zero)
        bare = full.copy() if for_outside else full[:0]
        self._values = dense.DenseValues(origins, bases, full, bare)

        words = self._words
        values = words.excess if ring.capped else ring.of(words.excess)
        by_cell = words.starts, words.states, values, words.bases
        self._given = dense.DenseInput(*by_cell, rows, weights)
        self._fill(budget)

    @staticmethod
    def size(weighted: Weighted, tasks: Sequence[Task], for_outside: bool = False) -> int:
        """The bytes that one takes."""
        return _size(_shape_for(weighted, tasks), weighted, tasks, for_outside)

    @cached_property
    def spans(self) -> Spans:  # type: ignore[override]
        return Spans.all(self.task.length, Budget())

    def _cells(self, sentence: int, starts: Ints, ends: Ints) -> Ints:
        cells: Ints = self._grid.firsts[ends - starts] + starts * self._grid.sentences + sentence
        return cells

    def _word_cells(self, tasks: Sequence[Task]) -> Ints:
        if not any(task.is_lattice for task in tasks):
            step = len(tasks)
            return np.array(
                [k + i * step for k, x in enumerate(tasks) for i in range(x.length)], int
            )
        return np.concatenate([self._cells(k, *task.arc_spans) for k, task in enumerate(tasks)])

    def _work(self) -> dense.Work:
        (_, lanes, states, *_, firsts), ring = self._grid, self.ring
        splits = min(len(firsts), dense.SPLITS)
        sizes = 2 * dense.SPLITS, states + PARENTS, 2 * states, BLOCK, 2 * states * splits
        room = vectors(sum(sizes), ring.zero.dtype, lanes)
        ends = pairwise(accumulate(sizes, initial=0))
        factors, parents, floors, sums, children = (room[first:last] for first, last in ends)
        factors["lanes"], parents["lanes"] = ring.one, ring.zero
        cells, bases = np.empty(dense.SPLITS, np.int32), vectors(1, float, lanes)
        operations = np.zeros(1, np.int64)
        return dense.Work(factors, children, floors, cells, sums, parents, bases, operations)

    def _row(self) -> Row:
        (_, lanes, states, *_), (_, columns, costs) = self._grid, self._weights
        room = vectors(3 * states + costs.shape[1], self.weighted.wide.zero.dtype, lanes)
        bare, total, fresh = room[: 3 * states].reshape(3, -1)
        return Row(columns, room[3 * states :], bare, total, fresh)

    def _portions(self) -> Iterator[tuple[int, int]]:
        """Cut the lengths into ranges, each of which a kernel fills in a short time."""
        rules = len(self.rules.binary) + 20 * self.rules.states
        each = OPERATIONS_PER_CALL * (8 if self.ring.capped else 1) // rules
        work, first = self._shape.work, 1
        while first < len(work):
            last = max(first, bisect(work, work[first - 1] + each) - 1)
            yield first, last
            first = last + 1

    def _kept_room(self, pairs: Capped) -> tuple[dense.Work, tuple[Capped, Screen], Row]:
        """A capped chart is so quickly filled that each thread keeps its room to work in."""
        own, lengths = self.weighted.per_thread, min(len(self._grid.firsts), dense.SPLITS)
        if getattr(own, "lengths", 0) < lengths:
            work = self._work()
            own.work, own.capped, own.row = work, (pairs, Screen.of(pairs, work.sums)), self._row()
            own.lengths = lengths
        own.work.operations[0] = 0
        has_one_column = len(own.row.weights) == 1 == self._weights.costs.shape[1]
        return own.work, own.capped, own.row if has_one_column else self._row()

    def _fill(self, budget: Budget) -> None:
        weighted, ring, capped, runs = self.weighted, self.ring, None, None
        with budget.paused():
            if ring.capped:
                pairs, lists = weighted.under_cap
                work, capped, row = self._kept_room(lists)
            else:
                (pairs, runs, _), work, row = weighted.runs, self._work(), self._row()
            rules = ring, weighted.wide, pairs, capped, runs, weighted.closure().unary
        chart = self._grid, self._values, self._given
        fill = partial(dense.fill_inside, *rules, *chart, work, row)
        depth = None
        if isinstance(ring, Scaled):
            lows = self._dearest_words()
            depth = partial(dense.deepest_product, *chart, lows, work.bases)
        for lengths in self._portions():
            budget.check_time()
            if not fill(*lengths) or (depth and depth(*lengths) > self._room):
                raise DoesNotFit
        self.operations = self._grid.lanes * work.operations.item()

    def _dearest_words(self) -> Floats:
        lows = np.full(len(self._values.bases), -math.inf)
        cells = np.arange(len(self._words.bases)).repeat(np.diff(self._words.starts))
        np.maximum.at(lows, cells, self._words.costs / LN2)
        return lows

    @cached_property
    def _room(self) -> float:
        """The bits that are left for a product, where a rule and two span weights are to come.

        The rule may make a term subnormal. It is then negligible, or its sum is too deep.
        """
        costs = np.abs(self._weights.costs)
        dearest = float(costs.max(where=costs < math.inf, initial=0))
        for_rule = max(self.weighted.dearest / LN2 - SUBNORMAL_BITS, 0)
        return FLOAT_BITS - for_rule - 2 * dearest / LN2

    def _table(self, values: Array, rows: Ints | None) -> tuple[Array, Ints]:
        """That of some values, and the cell of each row."""
        grid, (starts, ends) = self._grid, spans_by_row(self.task.length)
        cells = self._cells(0, starts, ends)[slice(None) if rows is None else rows]
        table = np.full((grid.states, len(cells)), self.ring.zero)
        middle, near = self._values.origins[grid.long], cells < grid.firsts[grid.reach + 1]
        table[: grid.long] = values[:middle].reshape(grid.long, grid.firsts[-1])[:, cells]
        short = values[middle : -grid.lanes].reshape(-1, grid.firsts[grid.reach + 1])
        table[grid.long :, near] = short[:, cells[near]]
        return table[self.rules.slots].T, cells

    def costs(self, rows: Ints | None = None, *, bare: bool = False) -> Floats:
        table, cells = self._table(self._values.bare if bare else self._values.full, rows)
        return self._true_costs(table, cells[:, None])

    def costs_of(self, rows: Ints, states: Ints, *, bare: bool = False) -> Floats:
        (origins, _, full, bares), (starts, ends) = self._values, spans_by_row(self.task.length)
        cells, slots = self._cells(0, starts[rows], ends[rows]), self.rules.slots[states]
        places = origins[slots] + cells
        values = (bares if bare else full).take(places, mode="clip")
        return self._true_costs(
            np.where(places < origins[slots + 1], values, self.ring.zero), cells
        )

    def _true_costs(self, values: Array, cells: Ints) -> Floats:
        costs, unit = self.ring.costs(values), self.ring.unit
        return costs + self._values.bases[cells] * unit if unit else costs

    def items(self, sentence: int = 0) -> int:
        task = self.tasks[sentence]
        if self.ring.capped:
            return self.rules.long * span_count(task.length) + len(task.costs)
        return int(np.count_nonzero(self._values.full != self.ring.zero))

    @cached_property
    def bounds(self) -> Bounds:
        (*_, reach, firsts), (origins, bases, full, _) = self._grid, self._values
        return self._bounds(full, bases, reach, dense=(firsts, origins))

    def through(
        self, budget: Budget, *, rules: bool = False, negligible: float = math.inf
    ) -> Through:
        ring, (pairs, runs, places), full = self.ring, self.weighted.runs, self._values.full
        up, down = (self.weighted.closure(down=down).unary for down in (False, True))
        sizes = (
            len(full),
            len(runs.weights) * rules,
            len(up.rules.weights) * rules,
            len(self._words.costs),
        )
        nodes, binary, unary, words = (np.full(size, ring.zero) for size in sizes)
        root = self._grid.firsts[self.task.length]
        goal = self._values.origins[self.rules.slots[[self.task.goal]]] + root
        nodes[goal] = ring.inverse(full[goal])
        sums = dense.DenseSums(nodes, binary, unary, words, ring.of(np.array([negligible]))[0])

        work, around, inner = self._work(), self._work(), self._row()
        outer = self._row()._replace(weights=inner.weights, bare=around.parents)
        chart = self._grid, self._values, self._given, sums
        given = ring, pairs, runs, up, down, *chart, work, around, inner, outer
        fill = partial(dense.fill_outside, *given)
        for lengths in reversed(list(self._portions())):
            budget.check_time()
            fill(*lengths)
        binary = binary[places] if rules else binary
        return self._through(
            binary, unary, self.weighted.closure(), words, self._table(nodes, None)[0]
        )
