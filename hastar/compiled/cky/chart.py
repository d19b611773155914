"""One sentence's costs on one level, filled and read by the kernels."""

from functools import partial

import numpy as np

from hastar.backend import Budget
from hastar.backend.steps import Step, is_reading, reading_of, reading_step, rule_step
from hastar.backend.task import Task
from hastar.compiled.cky.edges import BARE, find_edges, new_edges, trace_back
from hastar.compiled.cky.inside import Pruning, Seeds, fill_inside
from hastar.compiled.cky.outside import fill_outside
from hastar.compiled.cky.packing import PackedLevel
from hastar.compiled.cky.sheet import Sheet, new_sheet
from hastar.compiled.cky.vectors import LANES, Costs, aligned
from hastar.compiled.spans import Spans
from hastar.grammar.arrays import Ints
from hastar.results import LevelStats, Stats


class Chart:
    """The inside pass, run on creation. See `Pruning` for ``limits``, ``margin`` and ``beam``.

    By default it has all spans.
    """

    def __init__(
        self,
        packed: PackedLevel,
        task: Task,
        budget: Budget,
        limits: Costs | None = None,
        margin: float = np.inf,
        beam: bool = False,
        spans: Spans | None = None,
    ) -> None:
        self.packed, self.task, self._budget = packed, task, budget
        self._spans = spans = spans or Spans.all(task.length, budget)
        size = spans.size
        self.sheet, self.bare = new_sheet(size, packed.blocks), aligned(size * packed.width)

        rows = spans.rows(*task.spans)
        self._readings = order = np.argsort(rows, kind="stable")
        self._seeds = Seeds(
            spans,
            np.searchsorted(rows[order], np.arange(size + 1)).astype(np.int32),
            packed.seed_slots[task.readings.states[order]],
            task.costs[order].astype(np.float32),
        )

        limits = aligned(packed.width, np.inf) if limits is None else limits
        self.items = self.contexts = self.operations = 0
        self._fill(Pruning(limits, np.float32(margin), beam))

    def _fill(self, pruning: Pruning) -> None:
        packed = self.packed
        work = packed.scratch(self.task.length, packed.binary)
        rules = packed.binary, packed.unary, packed.level.closed
        fill = partial(fill_inside, *rules, self._seeds, pruning)
        for first, last in self._spans.stretches():
            self._budget.check_time()
            self.items += fill(self.sheet, self.bare, work, first, last)
        self.operations = LANES * int(work.operations[0])

    @property
    def cost(self) -> float:
        """The goal's cost, or under a cap a lower bound on it."""
        return float(self.row(0, self.task.length)[self.packed.seed_slots[self.task.goal]])

    def row(self, start: int, end: int) -> Costs:
        """The cost of each slot over a span."""
        row, width = self._spans.row(start, end), self.packed.width
        return self.sheet.costs[row * width : (row + 1) * width]

    def steps(self, state: int, start: int, end: int) -> list[Step]:
        """The best derivation of an item of finite cost. No steps if it meets a capped item."""
        rules, slot = self.packed.by_parent[0], int(self.packed.slots[state])
        edges, stack = new_edges(1, self.packed.width), np.empty(3 * (end - start), np.int32)
        given = rules, self._seeds, self.sheet, self.bare, slot, start, end, edges, stack
        steps = np.empty(4 * (end - start), np.int32)
        if (count := trace_back(*given, steps)) > len(steps):
            trace_back(*given, steps := np.empty(count, np.int32))
        return list(map(self._step, steps[:count].tolist()))

    def edges(
        self, state: int, start: int, end: int, bare: bool, count: int
    ) -> list[tuple[float, Step | None, int]]:
        """Cost, step and split of an item's cheapest edges. The step to the bare item is None."""
        rules, slot = self.packed.by_parent[0], int(self.packed.slots[state])
        edges = new_edges(count, self.packed.width)
        find_edges(rules, self._seeds, self.sheet, self.bare, slot, start, end, bare, edges)
        columns = edges.costs.tolist(), edges.steps.tolist(), edges.splits.tolist()
        found = [edge for edge in zip(*columns, strict=True) if edge[0] < np.inf]
        return [(cost, None if s == BARE else self._step(s), j) for cost, s, j in found]

    def cheapest_of(self, states: Ints, start: int, end: int) -> tuple[float, int] | None:
        """The least cost that one of these states has over a span, and that state."""
        costs = self.row(start, end)[self.packed.slots[states]]
        if costs.min(initial=np.inf) == np.inf:
            return None
        return float(costs.min()), states.item(costs.argmin())

    def _step(self, step: Step) -> Step:
        """The kernels have the rules and the readings in an order of their own."""
        if is_reading(step):
            return reading_step(self._readings.item(reading_of(step)))
        return rule_step(self.packed.by_parent[1].item(step))

    def contexts_within(self, bound: float) -> Sheet:
        """Run the outside pass, for the items that are part of a derivation under ``bound``.

        The chart must have all spans.
        """
        packed, length = self.packed, self.task.length
        outside = new_sheet(self._spans.size, packed.blocks)
        work = packed.scratch(length, *packed.turned)
        goal = int(packed.seed_slots[self.task.goal])
        fill = partial(fill_outside, *packed.turned, packed.level.closed, length, goal)
        rows, below = aligned(2 * packed.width), np.float32(bound)
        for first, last in reversed(list(self._spans.stretches())):
            self._budget.check_time()
            self.contexts += fill(below, self.sheet, outside, rows, work, first, last)
        self.operations += LANES * int(work.operations[0])
        return outside

    @property
    def stats(self) -> LevelStats:
        """The work so far."""
        return LevelStats(self.packed.number, *self.packed.level.size, self.items, self.contexts)

    def summary(self) -> Stats:
        """The statistics of a parse that is read off this chart alone."""
        return Stats.of(
            "cky",
            "compiled",
            self._budget.elapsed(),
            assignments=self.items,
            operations=self.operations,
            levels=[self.stats],
        )
