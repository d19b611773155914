"""Lays out the arrays for the kernels of `hastar.compiled.sparse`, calls them, and reads them."""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np

from hastar.arrays import Floats, Ints, ranges
from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled import sparse
from hastar.compiled.chart import Chart, DoesNotFit, Through, reach_of
from hastar.compiled.search import Bounds
from hastar.compiled.simd import Array
from hastar.compiled.spans import Spans
from hastar.compiled.tables import Weighted
from hastar.compiled.unary import Row


class SparseChart(Chart):
    """That of one task. With a ``beam`` it drops what costs so much more than its span's best."""

    def __init__(
        self, weighted: Weighted, task: Task, budget: Budget, beam: float = math.inf
    ) -> None:
        ring, words = weighted.ring, weighted.rules.states // 64 + 1
        self._row_bytes = (
            12 * words + 40 + 3 * (task.weights.costs[0].nbytes if task.weights else 0)
        )
        self.spans = spans = Spans.of(task, budget, self._row_bytes)
        super().__init__(weighted, [task], spans.rows(*task.arc_spans), spans.size)
        cells = [np.arange(spans.size)] if task.weights else []
        self._weights = self._joined_weights(np.zeros(spans.size, np.int32), cells)
        self._budget, (rows, _, costs) = budget, self._weights
        by_row = self._words.starts, self._words.states, ring.of(self._words.costs), rows
        self._given = sparse.SparseInput(spans, *by_row, ring.of(costs).ravel())

        size = spans.size * words
        present = sparse.Presence(words, np.zeros(size, np.int64), np.empty(size, np.int32))
        firsts, lasts = np.empty((2, spans.size), np.int32)
        sums, none = np.empty(spans.size, ring.zero.dtype), np.empty(0, ring.zero.dtype)
        count = np.zeros(1, np.int64)
        self._values = sparse.SparseValues(
            present, firsts, lasts, sums, count, np.empty(0, np.int32), none, none
        )
        self._fill(ring.of(np.array([beam]))[0])

    def _fill(self, beam: object) -> None:
        with self._budget.paused():
            binary, _ = self.weighted.by_left
            closure = self.weighted.closure(solved=not self.ring.idempotent)
        rules = self.ring, binary, closure.unary, closure.for_one_chart()
        pairs, row, done = self._pair_sums(), self._row(), 0
        for _, last in self.spans.stretches():
            while done < self.spans.offsets[last + 1]:
                self._budget.check_time()
                self._make_room()
                chart = self._values, self._given, pairs, row
                done = sparse.fill_inside(*rules, *chart, beam, done, last)
                if done == sparse.UNSETTLED:
                    raise DoesNotFit
        self.operations = pairs.operations.item()

    def _make_room(self) -> None:
        """For at least one more span with all states."""
        old, used = self._values, self._values.size.item()
        if used + self.rules.states > len(old.full):
            size, fixed = 2 * (used + self.rules.states) + 4096, self._row_bytes * self.spans.size
            self.bytes = fixed + (size + used) * (4 + 2 * old.full.itemsize)
            self._budget.check_memory(self.bytes)
            grown = [np.empty(size, column.dtype) for column in old[-3:]]
            for new, column in zip(grown, old[-3:], strict=True):
                new[:used] = column[:used]
            self._values = sparse.SparseValues._make([*old[:-3], *grown])

    def _pair_sums(self) -> sparse.PairSums:
        size = len(self.weighted.by_left[0].right)
        marks = np.zeros(size, np.uint8), np.empty(size + 1, np.int32), np.zeros(1, np.int64)
        return sparse.PairSums(np.full(size, self.ring.zero), *marks)

    def _row(self) -> Row:
        weights = np.full(self._weights.costs.shape[1], self.ring.one)
        return Row(self._weights.columns, weights, *np.full((3, self.rules.states), self.ring.zero))

    def _table(self, values: Array, rows: Ints | None, zero: object) -> Array:
        chart, rows = self._values, np.arange(self.spans.size) if rows is None else rows
        self._budget.check_memory(2 * values.itemsize * len(rows) * self.rules.states)
        table, sizes = np.full((len(rows), self.rules.states), zero), chart.lasts - chart.firsts
        items = ranges(chart.firsts[rows], sizes[rows])
        states = np.argsort(self.rules.slots)[chart.states[items]]
        table[np.repeat(np.arange(len(rows)), sizes[rows]), states] = values[items]
        return table

    def value(self) -> Any:
        """That of the goal, in the semiring."""
        root = np.array([self.spans.row(0, self.task.length)])
        return self._table(self._values.full, root, self.ring.zero)[0, self.task.goal]

    def costs(self, rows: Ints | None = None, *, bare: bool = False) -> Floats:
        values = self._values.bare if bare else self._values.full
        if rows is None:  # most of the table is empty
            return self._table(self.ring.costs(values[: self.items()]), rows, math.inf)
        return self.ring.costs(self._table(values, rows, self.ring.zero))

    def items(self, sentence: int = 0) -> int:
        return int(self._values.size.item())

    @cached_property
    def bounds(self) -> Bounds:
        chart, reach = self._values, reach_of(self.weighted, self.tasks)
        return self._bounds(chart.full, chart.sums, reach, sparse=(self.spans, chart.present))

    def through(
        self, budget: Budget, *, rules: bool = False, negligible: float = math.inf
    ) -> Through:
        ring, chart, (binary, numbers) = self.ring, self._values, self.weighted.by_left
        with budget.paused():
            solved = not ring.idempotent
            closures = [self.weighted.closure(down=x, solved=solved) for x in (False, True)]
        unary = closures[0].unary
        sizes = (
            self.items(),
            len(numbers) * rules,
            len(unary.rules.weights) * rules,
            len(self._words.costs),
        )
        least = ring.of(np.array([negligible]))[0]
        sums = sparse.SparseSums._make([*(np.full(size, ring.zero) for size in sizes), least])
        root = self.spans.row(0, self.task.length)
        states = chart.states[chart.firsts[root] : chart.lasts[root]]
        goal = chart.firsts[root] + states.searchsorted(self.rules.slots[[self.task.goal]])
        sums.nodes[goal] = ring.inverse(chart.full[goal])

        (up, down), inner = closures, self._row()
        chains = up.unary, up.for_one_chart(), down.unary, down.for_one_chart()
        work = self._pair_sums(), inner, self._row()._replace(weights=inner.weights)
        given = ring, binary, *chains, chart, self._given, sums, *work
        fill = partial(sparse.fill_outside, *given)
        for ends in reversed(list(self.spans.stretches())):
            budget.check_time()
            fill(*ends)
        by_number = sums.binary[np.argsort(numbers)] if rules else sums.binary
        return self._through(
            by_number, sums.unary, closures[0], sums.words, self._table(sums.nodes, None, ring.zero)
        )
