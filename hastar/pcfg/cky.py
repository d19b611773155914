"""Plain exhaustive CKY: the reference, which shares no search code with anything else."""

from collections import defaultdict
from math import inf
from typing import NamedTuple, TypeAlias

from hastar.backend import Budget
from hastar.backend.chains import ROUNDING, greatest_gains
from hastar.backend.engine import Engine
from hastar.backend.steps import Outcome, Step, rule_step
from hastar.backend.task import Task
from hastar.grammar.level import NO_STATE
from hastar.grammar.levels import Levels
from hastar.results import LevelStats

BYTES_PER_ENTRY = 250  # an estimate, for the memory budget

Costs: TypeAlias = defaultdict[tuple[int, int], dict[int, float]]
"""A cost for each span and state."""


class _Entry(NamedTuple):
    """A derivation of a state over a span."""

    cost: float
    step: Step
    children: tuple["_Entry", ...] = ()

    def steps(self) -> list[Step]:
        """Its steps in preorder."""
        steps, stack = [], [self]
        while stack:
            entry = stack.pop()
            steps.append(entry.step)
            stack += reversed(entry.children)
        return steps


class _Chart:
    """The best entry for each span and state, and the states that need no unary rule there."""

    def __init__(self, task: Task) -> None:
        self._weights = task.weights
        self.cells: defaultdict[tuple[int, int], dict[int, _Entry]] = defaultdict(dict)
        self.bare: dict[tuple[int, int], set[int]] = {}

    def offer(self, state: int, i: int, k: int, entry: _Entry) -> bool:
        """Keep the entry if it is allowed and the best so far, and say whether it is."""
        cell, slack = self.cells[i, k], 0.0
        if self._weights and (own := self._weights.cost(state, i, k)):
            entry = entry._replace(cost=entry.cost + own)
            slack = ROUNDING * max(1, abs(entry.cost))
        if entry.cost == inf or (state in cell and cell[state].cost <= entry.cost + slack):
            return False
        cell[state] = entry
        return True


class PlainCky(Engine):
    """For each span from short to long, try every split and every rule."""

    def __init__(self, levels: Levels) -> None:
        self._level = levels[0]
        self._unary: defaultdict[int, list[tuple[int, float, Step]]] = defaultdict(list)
        self._binary: defaultdict[int, list[tuple[int, int, float, Step]]] = defaultdict(list)
        for number, (a, b, c, cost) in enumerate(self._level.rules()):
            if c == NO_STATE:
                self._unary[b].append((a, cost, rule_step(number)))
            else:
                self._binary[b].append((a, c, cost, rule_step(number)))

    def best(self, task: Task, budget: Budget) -> Outcome:
        """Fill the whole chart."""
        chart = self._filled(task, budget)
        items = sum(map(len, chart.cells.values()))
        goal = chart.cells[0, task.length].get(task.goal)
        stats = LevelStats(0, *self._level.size, items)
        return Outcome(goal.steps() if goal else None, (stats,), assignments=items)

    def costs(self, task: Task, budget: Budget) -> tuple[Costs, Costs]:
        """The inside costs, and the outside costs of the items in a derivation of the goal."""
        chart, inside, outside = self._filled(task, budget), Costs(dict), Costs(dict)
        for span, cell in chart.cells.items():
            inside[span] = {state: entry.cost for state, entry in cell.items()}
        if task.goal in inside[0, task.length]:
            outside[0, task.length][task.goal] = 0.0
        for size in range(task.length, 0, -1):
            for i in range(task.length - size + 1):
                span = i, i + size
                children = chart.bare[span] if self._level.closed else set(inside[span])
                self._unary_contexts(children, outside[span])
                self._binary_contexts(inside, outside, *span)
        return inside, outside

    def _filled(self, task: Task, budget: Budget) -> _Chart:
        if task.weights:  # this refuses a cycle that gains
            list(greatest_gains(self._level, task.weights, task.length))
        chart, items = _Chart(task), 0
        for step, state, i, k, cost in task.each_reading():
            chart.offer(state, i, k, _Entry(cost, step))
        for size in range(1, task.length + 1):
            for i in range(task.length - size + 1):
                self._apply_binary(chart, i, i + size)
                chart.bare[i, i + size] = set(chart.cells[i, i + size])
                self._apply_unary(chart, i, i + size)
                items += len(chart.cells[i, i + size])
                budget.check_time()
                budget.check_memory(items * BYTES_PER_ENTRY)
        return chart

    def _apply_binary(self, chart: _Chart, i: int, k: int) -> None:
        """A → B C costs r,  B(i,j) = b,  C(j,k) = c  ⊢  A(i,k) = r + b + c"""
        for j in range(i + 1, k):
            rights = chart.cells[j, k]
            for b, left in chart.cells[i, j].items():
                for a, c, cost, step in self._binary.get(b, ()):
                    if right := rights.get(c):
                        total = cost + left.cost + right.cost
                        chart.offer(a, i, k, _Entry(total, step, (left, right)))

    def _apply_unary(self, chart: _Chart, i: int, k: int) -> None:
        """A → B costs r,  B(i,k) = b  ⊢  A(i,k) = r + b

        Closed rules get one round. Others are tried until none helps.
        """
        cell = chart.cells[i, k]
        changed = dict(cell)
        while changed:
            improved = {}
            for b, child in changed.items():
                for a, cost, step in self._unary.get(b, ()):
                    if chart.offer(a, i, k, _Entry(cost + child.cost, step, (child,))):
                        improved[a] = cell[a]
            changed = {} if self._level.closed else improved

    def _unary_contexts(self, children: set[int], around: dict[int, float]) -> None:
        """A → B costs r,  context(A) = a  ⊢  context(B) = a + r"""
        changed = dict(around)
        while changed:
            improved = {}
            for b in children:
                for a, cost, _ in self._unary.get(b, ()):
                    if changed.get(a, inf) + cost < around.get(b, inf):
                        improved[b] = around[b] = changed[a] + cost
            changed = {} if self._level.closed else improved

    def _binary_contexts(self, inside: Costs, outside: Costs, i: int, k: int) -> None:
        """A → B C costs r,  context(A) = a,  C = c  ⊢  context(B) = a + r + c;  and so for C"""
        around = outside[i, k]
        for j in range(i + 1, k):
            rights, of_left, of_right = inside[j, k], outside[i, j], outside[j, k]
            for b, left in inside[i, j].items():
                for a, c, cost, _ in self._binary.get(b, ()):
                    if a in around and c in rights:
                        of_left[b] = min(around[a] + cost + rights[c], of_left.get(b, inf))
                        of_right[c] = min(around[a] + cost + left, of_right.get(c, inf))
