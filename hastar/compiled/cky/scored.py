"""The chart of a sentence with span scores.

The kernels apply the binary rules. Unary ones are left to `UnaryChains`, as the scores may make
them cost less than nothing. No item may, so each word costs more by the most that it can gain.
"""

import numpy as np

from hastar.backend import Budget
from hastar.backend.chains import NO_STEP
from hastar.backend.steps import Step, is_reading, rule_step
from hastar.backend.task import Ban, Task
from hastar.compiled.cky.binary import Scratch, add_split, apply_binary
from hastar.compiled.cky.chart import Chart
from hastar.compiled.cky.cubes import Cubes
from hastar.compiled.cky.inside import Pruning
from hastar.compiled.cky.packing import PackedLevel
from hastar.compiled.cky.sheet import Sheet, seal
from hastar.compiled.cky.vectors import INF, LANES, Costs
from hastar.compiled.compiler import kernel
from hastar.compiled.spans import Spans, span
from hastar.grammar.arrays import Floats, Ints


@kernel
def _join(rules: Cubes, chart: Sheet, start: int, end: int, out: Costs, work: Scratch) -> None:
    """The cost of each slot over a span by a binary rule."""
    splits = 0
    for middle in range(start + 1, end):
        splits = add_split(work, splits, chart, span(start, middle), chart, span(middle, end))
    for slot in range(len(out)):
        out[slot] = INF
    apply_binary(rules, chart, chart, splits, out, work)


@kernel
def _seal(chart: Sheet, row: int) -> None:
    seal(chart, row)


class ScoredChart(Chart):
    """Level 0 in full. Its costs are the true ones plus a constant for each word."""

    def __init__(self, packed: PackedLevel, task: Task, budget: Budget, spans: Spans) -> None:
        self._tops: dict[tuple[int, int], Ints] = {}
        super().__init__(packed, packed.chains.lifted(task), budget, spans=spans)

    def _fill(self, pruning: Pruning) -> None:
        packed, task, width = self.packed, self.task, self.packed.width
        work = packed.scratch(task.length, packed.binary)
        for end in range(1, task.length + 1):
            for start in reversed(range(end)):
                self._budget.check_time()
                row = self._spans.row(start, end)
                out, extra = self.bare[row * width : (row + 1) * width], self._extra(start, end)
                _join(packed.binary, self.sheet, start, end, out, work)
                seeds = slice(*self._seeds.starts[row : row + 2])
                np.minimum.at(out, self._seeds.states[seeds], self._seeds.costs[seeds])
                bare = out[packed.slots] + extra
                full, self._tops[start, end] = packed.chains.close(bare, extra, (start, end))
                costs = self.row(start, end)
                costs[:] = np.inf
                out[packed.slots], costs[packed.slots] = bare, full
                _seal(self.sheet, row)
                self.items += int(np.isfinite(full).sum())
        self.operations = LANES * int(work.operations[0])

    def _extra(self, start: int, end: int) -> Floats:
        """What each state costs more over a span."""
        extra = -self.task.gains.get((start, end), np.zeros(len(self.packed.slots)))
        kinds = np.where(self.packed.hidden, Ban.HIDDEN, Ban.VISIBLE)
        return np.where(kinds & self.task.bans.get((start, end), 0), np.inf, extra)

    def edges(
        self, state: int, start: int, end: int, bare: bool, count: int
    ) -> list[tuple[float, Step | None, int]]:
        extra, level = self._extra(start, end).item(state), self.packed.level
        if bare:
            found = super().edges(state, start, end, bare, count)
            return [(cost + extra, step, split) for cost, step, split in found]
        row, slots = self._spans.row(start, end), self.packed.slots
        bares = self.bare.reshape(-1, self.packed.width)[row, slots]
        children = bares if level.closed else self.row(start, end)[slots]
        rules = self.packed.chains.rules_of(state)
        costs = np.append(children[level.left[rules]] + level.cost[rules] + extra, bares[state])
        steps = np.append(rules, NO_STEP)
        order = np.lexsort((costs, steps != self._tops[start, end][state]))[:count]
        return [
            (costs.item(i), None if steps[i] == NO_STEP else rule_step(steps.item(i)), 0)
            for i in order
            if costs[i] < np.inf
        ]

    def steps(self, state: int, start: int, end: int) -> list[Step]:
        level, steps, todo = self.packed.level, [], [(state, start, end, False)]
        while todo:
            state, start, end, bare = todo.pop()
            [(_, step, split)] = self.edges(state, start, end, bare, 1)
            if step is None:
                todo.append((state, start, end, True))
                continue
            steps.append(step)
            if not is_reading(step):
                left, right = level.left.item(step), level.right.item(step)
                if bare:
                    todo += [(right, split, end, False), (left, start, split, False)]
                else:
                    todo.append((left, start, end, level.closed))
        return steps
