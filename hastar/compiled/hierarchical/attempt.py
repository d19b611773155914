"""The coarse pass over a batch on one level, and a search of limited work for each sentence."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hastar.backend import Budget
from hastar.backend.steps import Step, reading_step, rule_step
from hastar.backend.task import Task
from hastar.compiled.grid import grid_for, words_of
from hastar.compiled.hierarchical.chart import chart_bytes, new_chart
from hastar.compiled.hierarchical.coarse import fill, new_scratch, scratch_bytes
from hastar.compiled.hierarchical.expansion import Problem
from hastar.compiled.hierarchical.graph import graph_bytes, new_graph
from hastar.compiled.hierarchical.lanes import LANES
from hastar.compiled.hierarchical.rounding import size_of
from hastar.compiled.hierarchical.search import BINARY, UNDER_WAY, WORD, search
from hastar.compiled.hierarchical.tables import Tables
from hastar.compiled.spans import span_count

# Between two looks at the clock, and chances for Ctrl-C:
SPLITS_PER_CALL = 4000  # each of a vector of spans
OPERATIONS_PER_CALL = 5_000_000


def most_operations(rules: int, length: int) -> int:
    """The limit of a search, at which it has taken about as long as a finer level's pass would."""
    return min(100_000 + rules * span_count(length) // 100, 70_000_000)


def most_edges(length: int) -> int:
    """The room in its graph: ten times what a treebank grammar takes, or more."""
    return 1 << (1000 + 4 * length**2).bit_length()


class Attempt(NamedTuple):
    """A search over one level. If it has ``finished``, ``steps`` are as in an `Outcome`."""

    finished: bool
    steps: list[Step] | None
    coarse_rules: int
    coarse_items: int
    expanded: int
    unexpanded: int
    operations: int


class Estimates:
    """The coarse pass, run on creation.

    Attributes:
        operations: The min-plus operations that it spent on binary rules.
    """

    def __init__(self, tables: Tables, units: float, tasks: Sequence[Task], budget: Budget) -> None:
        self._tables, self._tasks, self._budget = tables, tasks, budget
        grid, states = grid_for(tasks, LANES), tables.slots.count
        room = max(scratch_bytes(states, grid.longest), graph_bytes(most_edges(grid.longest)))
        budget.check_memory(chart_bytes(grid, states) + room)
        with budget.paused():
            self._level = level = tables.rounded(units)
            has_bans = any(task.bans for task in tasks)
            self._unaries = tables.banned_unaries if has_bans else tables.unaries

        self._chart = new_chart(tasks, grid, states)
        self._words = words_of(tasks, grid, tables.slots)
        work = new_scratch(level, grid.longest)
        for first, last in grid.portions(LANES, SPLITS_PER_CALL):
            budget.check_time()
            fill(level, tables.kinds, self._chart, self._words, work, first, last)
        self.operations = LANES * work.operations.item()

    def attempt(self, sentence: int) -> Attempt:
        """Search for the best derivation of the task with this number."""
        tables, level, task = self._tables, self._level, self._tasks[sentence]
        graph = new_graph(most_edges(task.length))
        problem = Problem(sentence, 1 / level.units, level.phrases, tables.kinds)
        given = graph, tables.binary, self._unaries.rules, self._chart, self._words, problem
        goal = tables.slots.of.item(task.goal), task.length
        written = np.empty((4 * task.length, 3), np.int32)

        limit = most_operations(len(tables.level.cost), task.length)
        for operations in (*range(OPERATIONS_PER_CALL, limit, OPERATIONS_PER_CALL), limit):
            self._budget.check_time()
            count = search(*given, goal, operations, written)
            if count != UNDER_WAY:
                break

        tally = dict(zip(graph.tally.dtype.names or (), graph.tally.item(), strict=True))
        return Attempt(
            finished=count != UNDER_WAY,
            steps=self._steps(written[:count].tolist()) if count > 0 else None,
            coarse_rules=size_of(level),
            coarse_items=level.phrases * span_count(task.length) + len(task.costs),
            expanded=tally["expanded"],
            unexpanded=tally["items"] - 1 - tally["expanded"],
            operations=tally["operations"],
        )

    def _steps(self, written: list[list[int]]) -> list[Step]:
        steps = []
        for what, number, ban in written:
            if what == BINARY:
                steps.append(rule_step(number))
            elif what == WORD:
                steps.append(reading_step(number))
            else:
                steps += map(rule_step, self._unaries.by_ban[ban].rules_of(number))
        return steps
