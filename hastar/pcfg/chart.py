"""One sentence's costs on one level, filled and read by the kernels."""

from collections.abc import Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from hastar.grammar.arrays import Ints
from hastar.kernels.edges import BARE, find_edges, new_edges, trace_back
from hastar.kernels.inside import Pruning, Seeds, fill_inside
from hastar.kernels.outside import fill_outside, limit_by_contexts
from hastar.kernels.sheet import new_sheet
from hastar.kernels.vectors import LANES, Costs, Indices, aligned
from hastar.limits import Budget
from hastar.pcfg.packing import PackedLevel
from hastar.pcfg.task import Task

Position = TypeVar("Position", int, Ints)

SPLITS_PER_CALL = 5000  # between two looks at the clock, and chances for Ctrl-C


def span_count(length: int) -> int:
    """The number of rows of a chart."""
    return length * (length + 1) // 2


def row_of(start: Position, end: Position) -> Position:
    """The row of a span, or those of many."""
    return end * (end - 1) // 2 + start


def stretches(length: int) -> Iterator[tuple[int, int]]:
    """Cut the ends of the spans into ranges, each of which a kernel fills in a short time."""
    first, splits = 1, 0
    for end in range(1, length + 1):
        splits += span_count(end)
        if splits > SPLITS_PER_CALL or end == length:
            yield first, end
            first, splits = end + 1, 0


class Chart:
    """The inside pass, run on creation. See `Pruning` for ``limits``, ``margin`` and ``beam``."""

    def __init__(
        self,
        packed: PackedLevel,
        task: Task,
        budget: Budget,
        limits: Costs | None = None,
        margin: float = np.inf,
        beam: bool = False,
    ) -> None:
        self.packed, self.task, self._budget = packed, task, budget
        spans = span_count(task.length)
        self.sheet, self.bare = new_sheet(spans, packed.blocks), aligned(spans * packed.width)

        rows = row_of(*task.spans)
        self._readings = order = np.argsort(rows, kind="stable")
        self._seeds = Seeds(
            np.searchsorted(rows[order], np.arange(spans + 1)).astype(np.int32),
            packed.seed_slots[task.readings.states[order]],
            task.costs[order].astype(np.float32),
        )

        limits = aligned(packed.width, np.inf) if limits is None else limits
        pruning = Pruning(limits, np.float32(margin), beam)
        work = packed.scratch(task.length, packed.binary)
        rules = packed.binary, packed.unary, packed.level.closed
        fill = partial(fill_inside, *rules, task.length, self._seeds, pruning)
        self.items = self.contexts = 0
        for first, last in stretches(task.length):
            budget.check_time()
            self.items += fill(self.sheet, self.bare, work, first, last)
        self.operations = LANES * int(work.operations[0])

    @property
    def cost(self) -> float:
        """The goal's cost, or under a cap a lower bound on it."""
        return float(self.row(0, self.task.length)[self.packed.seed_slots[self.task.goal]])

    def row(self, start: int, end: int) -> Costs:
        """The cost of each slot over a span."""
        row, width = row_of(start, end), self.packed.width
        return self.sheet.costs[row * width : (row + 1) * width]

    def steps(self, state: int, start: int, end: int) -> list[int] | None:
        """The best derivation of an item of finite cost. None if it meets a capped item."""
        (rules, numbers), slot = self.packed.by_parent, int(self.packed.slots[state])
        edges, stack = new_edges(1, self.packed.width), np.empty(3 * (end - start), np.int32)
        given = rules, self._seeds, self.sheet, self.bare, slot, start, end, edges, stack
        steps = np.empty(4 * (end - start), np.int32)
        if (count := trace_back(*given, steps)) > len(steps):
            trace_back(*given, steps := np.empty(count, np.int32))
        readings = self._readings
        return [
            numbers.item(s) if s >= 0 else ~readings.item(~s) for s in steps[:count].tolist()
        ] or None

    def edges(
        self, state: int, start: int, end: int, bare: bool, count: int
    ) -> list[tuple[float, int | None, int]]:
        """Cost, step and split of an item's cheapest edges. The step to the bare item is None."""
        (rules, numbers), slot = self.packed.by_parent, int(self.packed.slots[state])
        edges = new_edges(count, self.packed.width)
        find_edges(rules, self._seeds, self.sheet, self.bare, slot, start, end, bare, edges)
        columns = edges.costs.tolist(), edges.steps.tolist(), edges.splits.tolist()
        return [
            (
                cost,
                None if s == BARE else numbers.item(s) if s >= 0 else ~self._readings.item(~s),
                j,
            )
            for cost, s, j in zip(*columns, strict=True)
            if cost < np.inf
        ]

    def limit_finer_level(self, bound: float, images: Indices, limits: Costs) -> None:
        """Run the outside pass, and lower ``limits`` to what the contexts leave of ``bound``."""
        packed, length = self.packed, self.task.length
        outside = new_sheet(span_count(length), packed.blocks)
        work = packed.scratch(length, *packed.turned)
        goal = int(packed.seed_slots[self.task.goal])
        fill = partial(fill_outside, *packed.turned, packed.level.closed, length, goal)
        rows, below = aligned(2 * packed.width), np.float32(bound)
        for first, last in reversed(list(stretches(length))):
            self._budget.check_time()
            self.contexts += fill(below, self.sheet, outside, rows, work, first, last)
        self.operations += LANES * int(work.operations[0])
        limit_by_contexts(outside, images, below, limits)
