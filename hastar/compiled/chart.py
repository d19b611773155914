"""A filled chart, in either layout: it lays out the arrays, calls the kernels, and reads them.

Tables that it hands out are ``[span][state]``, with the rows of its `Spans` and the level's own
numbers for the states.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache, partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.backend.weights import SpanWeights, side_by_side, span_count, spans_by_row
from hastar.compiled import dense, sparse
from hastar.compiled.rules import BLOCK, PARENTS, starts_of
from hastar.compiled.search import Bounds
from hastar.compiled.semirings import LN2, Scaled
from hastar.compiled.simd import Array, aligned_empty, vectors
from hastar.compiled.spans import Spans
from hastar.compiled.tables import Weighted
from hastar.compiled.unary import Closure, Row
from hastar.grammar.arrays import Floats, Ints, offsets_of, ranges

OPERATIONS_PER_CALL = 3 * 10**7  # about, between two looks at the clock, and chances for Ctrl-C
FLOAT_BITS = 980  # below 1, that float64 holds with all its digits, and some room to spare
SUBNORMAL_BITS = 50  # further below, where it has few digits but is not yet 0

_NONE = np.empty(0, np.int32)
_NO_CELLS = np.empty(0, np.int64)
_NO_VALUES = {kind: np.empty(0, kind) for kind in (np.uint8, np.int16, np.float64)}


class DoesNotFit(Exception):
    """The semiring cannot hold a chart's values, or a unary cycle has not settled in it."""


class Through(NamedTuple):
    """The sum over the derivations that have a thing in them, divided by the sum over all.

    Of probabilities that is its expected count, and of costs how much worse its best derivation is.
    ``rules`` are those of the level, if they were asked for. ``nodes`` is a table.
    """

    rules: Array
    readings: Array
    nodes: Array


class Chart:
    """What both layouts share. The inside pass runs on creation, and may raise `DoesNotFit`.

    Attributes:
        spans: The rows of its tables, which are about the first task.
        operations: Those spent on binary rules.
        bytes: The memory that it takes.
    """

    spans: Spans
    operations: int
    bytes: int

    def __init__(self, weighted: Weighted, tasks: Sequence[Task], cells: Ints, size: int) -> None:
        """``cells`` has one for each reading, of which the first ``size`` may have a word."""
        self.weighted, self.ring, self.rules = weighted, weighted.ring, weighted.rules
        self.tasks, self.task = tasks, tasks[0]
        self._order = order = np.argsort(cells, kind="stable")
        self._word_cells, self._word_starts = cells[order], starts_of(cells, size)
        states = np.concatenate([task.readings.states for task in tasks])
        self._word_states = self.rules.slots[states[order]]
        self._word_costs = np.concatenate([task.costs for task in tasks])[order]

    def _weigh(self, size: int, cells: Sequence[Ints]) -> None:
        """Join the tasks' span weights. Each task that has some has cells for all its spans.

        Row 0 adds nothing, and row 1 bans all.
        """
        tables = [task.weights for task in self.tasks if task.weights]
        rows, by_slot = np.zeros(size, np.int32), np.zeros(self.rules.states, np.int32)
        costs = [np.array([[0], [math.inf]])]
        if tables:
            by_slot[self.rules.slots], own = side_by_side(tables)
            costs, first = [costs[0].repeat(own[0].shape[1], axis=1), *own], 2
            for spans, table in zip(cells, tables, strict=True):
                rows[spans], first = table.rows + first, first + len(table.costs)
        self._weights = SpanWeights(rows, by_slot, np.concatenate(costs))

    @property
    def cost(self) -> float:
        """That of the goal: its best derivation's, or −ln of its sum."""
        root = self.spans.row(0, self.task.length)
        return float(self.costs_of(np.array([root]), np.array([self.task.goal]))[0])

    def costs_of(self, rows: Ints, states: Ints, *, bare: bool = False) -> Floats:
        """Some cells of the table `costs`."""
        distinct, places = np.unique(rows, return_inverse=True)
        costs: Floats = self.costs(distinct, bare=bare)[places, states]
        return costs

    def costs(self, rows: Ints | None = None, *, bare: bool = False) -> Floats:
        """A table of all items' costs, or of those over some spans. ``bare`` ones lack weights."""
        raise NotImplementedError

    def through(
        self, budget: Budget, *, rules: bool = False, negligible: float = math.inf
    ) -> Through:
        """Run the outside pass. The goal must have a finite cost.

        It may skip the pairs of children that cost more than ``negligible``, which is approximate.
        """
        raise NotImplementedError

    def items(self, sentence: int = 0) -> int:
        """How many have a derivation, or in a capped semiring, a bound."""
        raise NotImplementedError

    @property
    def bounds(self) -> Bounds:
        """The chart as the search reads it."""
        raise NotImplementedError

    def _bounds(self, values: Array, bases: Floats, **layout: object) -> Bounds:
        typed = _NO_VALUES | {values.dtype.type: values}
        numbers = np.concatenate([np.arange(len(x.costs), dtype=np.int32) for x in self.tasks])
        fields = {
            "sentences": len(self.tasks),
            "long": self.rules.long,
            "closed": self.rules.level.closed,
            "is_cyclic": bool(self.weighted.closure().unary.cycles.any()),
            "firsts": _NO_CELLS,
            "origins": _NO_CELLS,
            "spans": Spans(_NO_CELLS, _NO_CELLS),
            "present": sparse.Presence(0, _NO_CELLS, _NONE),
            "unit": self.ring.unit or 1.0,
            "bases": bases,
            **dict(zip(("bytes", "shorts", "floats"), typed.values(), strict=True)),
            "word_starts": self._word_starts,
            "word_states": self._word_states,
            "word_costs": self._word_costs,
            "word_numbers": numbers[self._order],
            **dict(zip(("rows", "columns", "weights"), self._weights, strict=True)),
        }
        return Bounds(**fields | layout)  # type: ignore[arg-type]

    def _through(
        self, binary: Array, unary: Array, closure: Closure, words: Array, nodes: Array
    ) -> Through:
        """``binary`` is in the order of the level, and the others in that of the kernels."""
        rules = np.empty(len(binary) + len(unary), unary.dtype)
        if len(rules):
            rules[self.rules.binary] = binary
            rules[self.rules.unary[closure.rules]] = unary
        readings = np.empty_like(words)
        readings[self._order] = words
        return Through(rules, readings, nodes)


def _reach(weighted: Weighted, tasks: Sequence[Task]) -> int:
    """The longest span of a short state. In a lattice a word may be longer than 1."""
    arcs = (arc for task in tasks if task.is_lattice for arc in task.arcs)
    return weighted.rules.reach * max((arc.end - arc.start for arc in arcs), default=1)


class _Shape(NamedTuple):
    """Where a dense chart has its items. ``padding`` has the cells that are no span."""

    grid: dense.Grid
    origins: Ints
    padding: Ints


def _shape_for(weighted: Weighted, tasks: Sequence[Task]) -> _Shape:
    longest, rules = max(task.length for task in tasks), weighted.rules
    reach = min(_reach(weighted, tasks), longest)
    return _shape(len(tasks), weighted.ring.lanes, rules.states, rules.long, reach, longest)


@lru_cache(maxsize=128)
def _shape(sentences: int, lanes: int, states: int, long: int, reach: int, longest: int) -> _Shape:
    spans = np.append(0, sentences * np.arange(longest, 0, -1))  # of each length
    firsts = offsets_of(-(-spans // lanes) * lanes)
    origins = offsets_of(np.where(np.arange(states) < long, firsts[-1], firsts[reach + 1]))
    padding = np.append(ranges(firsts[:-1] + spans, -spans % lanes), firsts[-1] + np.arange(lanes))
    return _Shape(dense.Grid(sentences, lanes, states, long, reach, firsts), origins, padding)


class DenseChart(Chart):
    """That of a batch, with all spans. It keeps what an outside pass needs only ``for_outside``."""

    def __init__(
        self, weighted: Weighted, tasks: Sequence[Task], budget: Budget, for_outside: bool = False
    ) -> None:
        self._shape = shape = _shape_for(weighted, tasks)
        self._grid = grid = shape.grid
        self.bytes = self.size(weighted, tasks, for_outside)
        budget.check_memory(self.bytes)
        cells, within_reach = grid.firsts.item(-1), grid.firsts.item(grid.reach + 1)
        words = np.concatenate([self._cells(k, *task.spans) for k, task in enumerate(tasks)])
        super().__init__(weighted, tasks, words, within_reach)
        weighted_tasks = [(k, task) for k, task in enumerate(tasks) if task.weights]
        self._weigh(
            cells + grid.lanes, [self._cells(k, *spans_by_row(x.length)) for k, x in weighted_tasks]
        )

        origins, ring = shape.origins, self.ring
        full = aligned_empty(origins.item(-1) + grid.lanes, ring.zero.dtype)
        if not ring.capped:  # a lane without a span reads beyond its row, and must find no NaN
            full.fill(ring.zero)
        bare = full.copy() if for_outside else full[:0]
        self._values = dense.DenseValues(origins, self._open_cells(), full, bare)

        bases = np.full(within_reach, math.inf if ring.unit else 0.0)
        if ring.unit:
            np.minimum.at(bases, self._word_cells, np.floor(self._word_costs / ring.unit))
        values = ring.of(np.maximum(self._word_costs - bases[self._word_cells] * ring.unit, 0))
        rows, _, costs = self._weights
        weights = weighted.wide.of(costs).ravel()
        words_by_cell = self._word_starts, self._word_states, values, bases
        self._given = dense.DenseInput(*words_by_cell, rows, weights)
        self._fill(budget)

    @staticmethod
    def size(weighted: Weighted, tasks: Sequence[Task], for_outside: bool = False) -> int:
        """The bytes that one takes."""
        (_, lanes, states, *_, firsts), origins, _ = _shape_for(weighted, tasks)
        work = 2 * states * lanes * (min(len(firsts), dense.SPLITS) + 5)
        values = (origins.item(-1) + work) * weighted.ring.zero.itemsize * (6 if for_outside else 1)
        weights = sum(3 * task.weights.costs.nbytes for task in tasks if task.weights)
        words = sum(len(task.costs) for task in tasks)
        return int(values + 24 * firsts.item(-1) + 100 * (words + states) + weights)

    @cached_property
    def spans(self) -> Spans:  # type: ignore[override]
        return Spans.all(self.task.length, Budget())

    def _cells(self, sentence: int, starts: Ints, ends: Ints) -> Ints:
        cells: Ints = self._grid.firsts[ends - starts] + starts * self._grid.sentences + sentence
        return cells

    def _open_cells(self) -> Floats:
        """Ban the lanes beyond a row's last span. Return the first bases: infinite under a ban."""
        rows, _, costs = self._weights
        rows[self._shape.padding] = 1
        return np.where(costs.min(axis=1) < math.inf, 0.0, math.inf)[rows]

    def _work(self, pairs: int) -> dense.Work:
        (_, lanes, states, *_), ring = self._grid, self.ring
        splits = min(len(self._grid.firsts), dense.SPLITS)
        sizes = 2 * dense.SPLITS, states + PARENTS, 2 * states, BLOCK, 2 * states * splits
        room = vectors(sum(sizes), ring.zero.dtype, lanes)
        ends = pairwise(accumulate(sizes, initial=0))
        factors, parents, floors, sums, children = (room[first:last] for first, last in ends)
        factors["lanes"], parents["lanes"] = ring.one, ring.zero
        listed, bases = np.empty(pairs + 2 * dense.SPLITS, np.int32), vectors(1, float, lanes)
        operations = np.zeros(1, np.int64)
        return dense.Work(factors, children, floors, sums, listed, parents, bases, operations)

    def _row(self) -> Row:
        (_, lanes, states, *_), (_, columns, costs) = self._grid, self._weights
        room = vectors(3 * states + costs.shape[1], self.weighted.wide.zero.dtype, lanes)
        bare, total, fresh = room[: 3 * states].reshape(3, -1)
        return Row(columns, room[3 * states :], bare, total, fresh)

    def _portions(self) -> Iterator[tuple[int, int]]:
        """Cut the lengths into ranges, each of which a kernel fills in a short time."""
        first, operations, rules = 1, 0, len(self.rules.binary) + 20 * self.rules.states
        cells = [last - first for first, last in pairwise(self._grid.firsts.tolist())]
        for length in range(1, len(cells)):
            operations += cells[length] // self._grid.lanes * (rules + rules * length // 16)
            if operations > OPERATIONS_PER_CALL or length == len(cells) - 1:
                yield first, length
                first, operations = length + 1, 0

    def _fill(self, budget: Budget) -> None:
        weighted, ring, lists, runs = self.weighted, self.ring, None, None
        with budget.paused():
            if ring.capped:
                pairs, lists = weighted.under_cap
            else:
                pairs, runs, _ = weighted.runs
            rules = ring, weighted.wide, pairs, lists, runs, weighted.closure().unary
        work, chart = self._work(len(pairs.left)), (self._grid, self._values, self._given)
        fill = partial(dense.fill_inside, *rules, *chart, work, self._row())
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
        np.maximum.at(lows, self._word_cells, self._word_costs / LN2)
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
        return self._bounds(full, bases, reach=reach, firsts=firsts, origins=origins)

    def through(
        self, budget: Budget, *, rules: bool = False, negligible: float = math.inf
    ) -> Through:
        ring, (pairs, runs, places), full = self.ring, self.weighted.runs, self._values.full
        up, down = (self.weighted.closure(down=down).unary for down in (False, True))
        sizes = (
            len(full),
            len(runs.weights) * rules,
            len(up.rules.weights) * rules,
            len(self._order),
        )
        nodes, binary, unary, words = (np.full(size, ring.zero) for size in sizes)
        root = self._grid.firsts[self.task.length]
        goal = self._values.origins[self.rules.slots[[self.task.goal]]] + root
        nodes[goal] = ring.inverse(full[goal])
        sums = dense.DenseSums(nodes, binary, unary, words, ring.of(np.array([negligible]))[0])

        work, around, inner = self._work(0), self._work(0), self._row()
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
        super().__init__(weighted, [task], spans.rows(*task.spans), spans.size)
        self._weigh(spans.size, [np.arange(spans.size)] if task.weights else [])
        self._budget, (rows, _, costs) = budget, self._weights
        by_row = self._word_starts, self._word_states, ring.of(self._word_costs), rows
        self._given = sparse.SparseInput(spans, *by_row, ring.of(costs).ravel())

        size = spans.size * words
        present = sparse.Presence(words, np.zeros(size, np.int64), np.empty(size, np.int32))
        firsts, lasts = np.empty((2, spans.size), np.int32)
        sums, none = np.empty(spans.size, ring.zero.dtype), np.empty(0, ring.zero.dtype)
        count = np.zeros(1, np.int64)
        self._values = sparse.SparseValues(present, firsts, lasts, sums, count, _NONE, none, none)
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
        chart, reach = self._values, _reach(self.weighted, self.tasks)
        layout = {"spans": self.spans, "present": chart.present}
        return self._bounds(chart.full, chart.sums, reach=reach, **layout)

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
            len(self._order),
        )
        sums = sparse.SparseSums(*(np.full(size, ring.zero) for size in sizes))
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
