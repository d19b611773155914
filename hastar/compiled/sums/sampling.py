"""Draws the choices of a derivation, each in proportion to its inside probability."""

import numpy as np

from hastar.backend.steps import Step, reading_step, rule_step
from hastar.compiled.sums.sums import Sums
from hastar.compiled.sums.wide import with_gains
from hastar.deduction import Edge
from hastar.grammar.arrays import Floats, Ints
from hastar.grammar.level import NO_STATE

BYTES_PER_CHOICE = 100  # about, in the parses that are drawn


class Sampler:
    """It needs a finite, positive sum.

    Attributes:
        items: The number of items that have a derivation.
    """

    def __init__(self, sums: Sums, seed: int | None) -> None:
        self._sums, self._level, self._task = sums, sums.normal.level, sums.task
        self._spans = sums.spans
        self._random = np.random.default_rng(seed)
        self._bare, self._full = sums.inside.logs() if sums.task.length else np.empty((2, 0, 0))
        self._children = self._full  # of unary rules
        if self._level.closed:
            self._children = with_gains(self._bare, sums.weighting, sums.task, sums.spans)
        self._rules: dict[tuple[int, bool], Ints] = {}
        self.items = int(np.isfinite(self._full).sum())
        self._budget, self._choices = sums.budget.restarted(), 0

    def check_limits(self) -> None:
        """Count one more choice. All that this sampler draws shares the limits of one search."""
        self._choices += 1
        self._budget.check_time()
        self._budget.check_memory(BYTES_PER_CHOICE * self._choices)

    def empty_edge(self, symbol: int) -> Edge[int, int]:
        """The top of an empty derivation of the symbol."""
        edges, totals = self._sums.normal.empty[symbol], self._sums.weighting.empty_logs
        logs = [sum(totals[tail] for tail in edge.tails) - edge.cost for edge in edges]
        return edges[self._pick(np.array(logs))]

    def unary_step(self, state: int, start: int, end: int) -> Step | None:
        """The unary rule at the top of an item, or None if it has none."""
        rules, row = self._rules_of(state, binary=False), self._spans.row(start, end)
        logs = self._sums.weighting.logs[rules] + self._children[row, self._level.left[rules]]
        choice = self._pick(np.append(logs, self._bare[row, state]))
        return rule_step(rules.item(choice)) if choice < len(rules) else None

    def bare_step(self, state: int, start: int, end: int) -> tuple[Step, int]:
        """The reading, or the binary rule with its split, at the top of a bare item."""
        level, task, rules = self._level, self._task, self._rules_of(state, binary=True)
        here = self._sums.reading_rows == self._spans.row(start, end)
        readings = np.flatnonzero(here & (task.readings.states == state))
        splits, left_rows, right_rows = self._spans.splits(start, end)
        with np.errstate(invalid="ignore"):
            logs = self._full[np.ix_(left_rows, level.left[rules])]
            logs += self._full[np.ix_(right_rows, level.right[rules])]
            logs += self._sums.weighting.logs[rules]
            choice = self._pick(np.append(-task.costs[readings], logs))
        if choice < len(readings):
            return reading_step(readings.item(choice)), 0
        split, rule = divmod(choice - len(readings), len(rules))
        return rule_step(rules.item(rule)), splits.item(split)

    def _rules_of(self, state: int, binary: bool) -> Ints:
        if (state, binary) not in self._rules:
            chosen = (self._level.parent == state) & ((self._level.right != NO_STATE) == binary)
            self._rules[state, binary] = np.flatnonzero(chosen)
        return self._rules[state, binary]

    def _pick(self, logs: Floats) -> int:
        """An index, drawn by these log weights. Infinity times zero, which is NaN, is zero."""
        totals = np.nancumsum(np.exp(logs - np.nanmax(logs)))
        return int(np.searchsorted(totals, self._random.random() * totals[-1], side="right"))
