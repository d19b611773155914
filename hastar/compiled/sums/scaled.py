"""Sums in float64 with a scale for each span, eight spans at a time: for dense grammars."""

import math

import numpy as np

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.grid import Grid, grid_for, words_of
from hastar.compiled.pairs import Slots
from hastar.compiled.spans import spans_by_row
from hastar.compiled.sums.blocks import in_blocks
from hastar.compiled.sums.inside import LARGEST, Steps, Values, Weights, new_scratch, sum_inside
from hastar.compiled.sums.lanes import LANES
from hastar.compiled.sums.outside import Counts, sum_outside
from hastar.compiled.sums.passes import Expected
from hastar.compiled.sums.weighting import Weighting
from hastar.grammar.arrays import Floats, Ints

SPLITS_PER_CALL = 400  # each of a vector of spans, between two looks at the clock


class Scaling:
    """A grammar's probabilities, laid out for the kernels.

    Attributes:
        usable: False if some weight is far above 1, as the sum of a cycle may be.
    """

    def __init__(self, weighting: Weighting) -> None:
        level, logs = weighting.level, weighting.logs
        self.slots = slots = Slots(level)
        self._unary = unary = weighting.unary
        targets, sources, program = weighting.unary_program(logs)
        self.usable = max(logs.max(initial=0), program.max(initial=0)) < math.log(LARGEST)
        with np.errstate(over="ignore"):
            self._binary = np.exp(logs[slots.binary])
            blocks, self._places = in_blocks(slots, self._binary)
            self.weights = Weights(
                phrases=slots.phrases,
                states=slots.count,
                binary=blocks,
                closed=level.closed,
                unary=self._steps(level.parent[unary], level.left[unary], logs[unary]),
                program=self._steps(targets, sources, program),
                least=float(logs.min(initial=0)),
            )

    def inside(self, task: Task, budget: Budget) -> "ScaledInside | None":
        """The inside pass, unless there are bans or span scores, or float64 or memory runs out."""
        grid = grid_for([task], LANES)
        if (
            task.bans
            or task.gains
            or not self.usable
            or _bytes(grid, self.slots.count) > budget.memory
        ):
            return None
        inside = ScaledInside(self, task, grid, budget)
        return inside if inside.fill() else None

    def rule_counts(self, counts: Counts) -> Floats:
        """Those of the level's rules, in its order."""
        rules = np.empty(len(self._binary) + len(self._unary))
        rules[self.slots.binary] = counts.binary[self._places] * self._binary
        rules[self._unary] = counts.unary
        return rules

    def _steps(self, targets: Ints, sources: Ints, logs: Floats) -> Steps:
        return Steps(self.slots.of[targets], self.slots.of[sources], np.exp(logs))


def _bytes(grid: Grid, states: int) -> int:
    """For both passes: three charts and their copy, and four sides of working memory."""
    return 8 * states * (4 * grid.cells + 4 * LANES * grid.longest)


class ScaledInside:
    """One task's chart. The inside pass runs on the budget's clock."""

    def __init__(self, scaling: Scaling, task: Task, grid: Grid, budget: Budget) -> None:
        self._scaling, self._budget, self._states = scaling, budget, scaling.slots.count
        self._words = words_of([task], grid, scaling.slots)
        bare, full = np.zeros((2, self._states * grid.cells))
        self._chart = Values(grid, np.full(grid.cells, -np.inf), np.zeros(grid.cells), bare, full)
        self._cells = grid.cell(0, *spans_by_row(task.length))
        self._root = grid.cell(0, 0, task.length)
        self._goal = scaling.slots.of.item(task.goal) * grid.cells + self._root

    def fill(self) -> bool:
        """Run the inside pass. Return whether its values can be trusted."""
        grid, budget = self._chart.grid, self._budget
        work = new_scratch(self._states, grid.longest)
        for lengths in grid.portions(LANES, SPLITS_PER_CALL):
            budget.check_time()
            if not sum_inside(self._scaling.weights, self._chart, self._words, work, *lengths):
                return False
        return True

    @property
    def log_goal(self) -> float:
        value: float = self._chart.full.item(self._goal)
        return math.log(value) + float(self._chart.scales[self._root]) if value else -math.inf

    @property
    def derived(self) -> int:
        """The number of items that have a derivation."""
        return int(np.count_nonzero(self._chart.full))

    def logs(self) -> tuple[Floats, Floats]:
        return self.logs_at(np.arange(len(self._cells))[:, None], np.arange(self._states))

    def logs_over(self, rows: Ints) -> Floats:
        chart, places = self._chart, self._places(rows[:, None], np.arange(self._states))
        with np.errstate(divide="ignore"):
            logs: Floats = np.log(chart.full[places]) + chart.scales[self._cells[rows, None]]
        return logs

    def logs_at(self, rows: Ints, states: Ints) -> tuple[Floats, Floats]:
        """Those of some items."""
        chart, places = self._chart, self._places(rows, states)
        scales = chart.scales[self._cells[rows]]
        with np.errstate(divide="ignore"):
            return np.log(chart.bare[places]) + scales, np.log(chart.full[places]) + scales

    def expected(self, of_rules: bool) -> Expected:
        return self.expected_within(self._budget.restarted(), of_rules)

    def expected_within(self, budget: Budget, of_rules: bool, negligible: float = 0.0) -> Expected:
        """See `Counts` for ``negligible``."""
        scaling, chart = self._scaling, self._chart
        counts = Counts(
            nodes=np.zeros(len(chart.full)),
            binary=np.zeros(len(scaling.weights.binary.weights) if of_rules else 0),
            unary=np.zeros(len(scaling.weights.unary.weights) if of_rules else 0),
            words=np.zeros(len(self._words.costs)),
            negligible=negligible,
        )
        counts.nodes[self._goal] = 1 / chart.full[self._goal]
        work, around = (new_scratch(self._states, chart.grid.longest) for _ in range(2))
        for lengths in reversed(list(chart.grid.portions(LANES, SPLITS_PER_CALL))):
            budget.check_time()
            sum_outside(scaling.weights, chart, self._words, counts, work, around, *lengths)

        rules = scaling.rule_counts(counts) if of_rules else np.empty(0)
        readings = np.empty(len(counts.words))
        readings[self._words.numbers] = counts.words
        by_slot = counts.nodes.reshape(self._states, -1).take(self._cells, axis=1)
        return Expected(rules, readings, by_slot[scaling.slots.of].T)

    def _places(self, rows: Ints, states: Ints) -> Ints:
        slots = self._scaling.slots.of[states].astype(int)
        places: Ints = slots * self._chart.grid.cells + self._cells[rows]
        return places
