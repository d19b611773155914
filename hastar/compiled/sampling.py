"""Draws the choices of a derivation, each in proportion to its inside probability."""

from typing import NamedTuple

import numpy as np

from hastar.arrays import Floats, Ints
from hastar.backend.steps import Choice, Step, reading_step, rule_step
from hastar.compiled.sums import Sums
from hastar.grammar.level import NO_STATE

BYTES_PER_CHOICE = 100  # about, in the parses that are drawn


class Node(NamedTuple):
    """A state over a span. It is bare if no unary rule may stand at its top."""

    state: int
    start: int
    end: int
    bare: bool = False


class Sampler:
    """It needs a finite, positive sum. All that it draws shares the limits of one search."""

    def __init__(self, sums: Sums, seed: int | None) -> None:
        self._sums, self._level, self._task = sums, sums.normal.level, sums.task
        self._random = np.random.default_rng(seed)
        self._rules: dict[tuple[int, bool], Ints] = {}
        self._budget, self._choices = sums.budget.restarted(), 0
        if sums.task.length:
            chart, weights = sums.inside, sums.task.weights
            self._spans, self._word_rows = chart.spans, chart.spans.rows(*sums.task.spans)
            self._bare, self._full = chart.costs(bare=True), chart.costs()
            self._children = self._bare if self._level.closed else self._full  # of unary rules
            if weights and self._level.closed:
                self._children = self._bare + weights.costs[np.ix_(weights.rows, weights.columns)]

    def of_nothing(self, symbol: int) -> Choice[int]:
        """The top of an empty derivation of the symbol, as a written step."""
        edges, totals = self._sums.normal.empty[symbol], self._sums.tables.empty_logs
        costs = [edge.cost - sum(totals[tail] for tail in edge.tails) for edge in edges]
        edge = edges[self._pick(np.array(costs))]
        return rule_step(edge.label), edge.tails

    def of_span(self, node: Node) -> Choice[Node]:
        """The top of a node's derivation."""
        level, row = self._level, self._spans.row(node.start, node.end)
        if node.bare:
            return self._of_bare(node, row)
        rules = self._rules_of(node.state, binary=False)
        with np.errstate(invalid="ignore"):
            costs = self._children[row, level.left[rules]] - self._sums.tables.logs[rules]
        choice = self._pick(np.append(costs, self._bare[row, node.state]))
        if choice == len(rules):
            return None, [node._replace(bare=True)]
        child = node._replace(state=level.left.item(rules[choice]), bare=level.closed)
        return rule_step(rules.item(choice)), [child]

    def _of_bare(self, node: Node, row: int) -> tuple[Step, list[Node]]:
        level, task, rules = self._level, self._task, self._rules_of(node.state, binary=True)
        readings = np.flatnonzero((self._word_rows == row) & (task.readings.states == node.state))
        middles, left_rows, right_rows = self._spans.splits(node.start, node.end)
        with np.errstate(invalid="ignore"):
            costs = self._full[np.ix_(left_rows, level.left[rules])]
            costs += self._full[np.ix_(right_rows, level.right[rules])]
            costs -= self._sums.tables.logs[rules]
        choice = self._pick(np.append(task.costs[readings], costs))
        if choice < len(readings):
            return reading_step(readings.item(choice)), []
        split, place = divmod(choice - len(readings), len(rules))
        rule, middle = rules.item(place), middles.item(split)
        left, right = level.left.item(rule), level.right.item(rule)
        return rule_step(rule), [Node(left, node.start, middle), Node(right, middle, node.end)]

    def _rules_of(self, state: int, binary: bool) -> Ints:
        if (state, binary) not in self._rules:
            chosen = (self._level.parent == state) & ((self._level.right != NO_STATE) == binary)
            self._rules[state, binary] = np.flatnonzero(chosen)
        return self._rules[state, binary]

    def _pick(self, costs: Floats) -> int:
        """An index, drawn by these costs. Infinity times zero, which is NaN, is zero."""
        self._choices += 1
        self._budget.check_time()
        self._budget.check_memory(BYTES_PER_CHOICE * self._choices)
        totals = np.nancumsum(np.exp(np.nanmin(costs) - costs))
        return int(np.searchsorted(totals, self._random.random() * totals[-1], side="right"))
