"""Draws derivations from the top down, each choice in proportion to its inside probability."""

import numpy as np

from hastar.grammar.arrays import Floats
from hastar.grammar.level import NO_STATE
from hastar.kernels.semirings import logs_from_wide
from hastar.pcfg.derivations import Choice, Node, Open, Parses, follow, unfold
from hastar.pcfg.spans import row_of
from hastar.pcfg.sums import Sums
from hastar.results import Parse, Stats


class Sampler:
    """It needs a finite, positive sum."""

    def __init__(self, sums: Sums, random: np.random.Generator) -> None:
        self._sums, self._random = sums, random
        self._normal, self._task = sums.normal, sums.task
        self._parses = Parses(sums.normal, sums.task)
        self._bare, self._full = logs_from_wide(sums.table.bare), logs_from_wide(sums.table.full)
        self._stats = Stats("sample", "compiled", 0.0, int(np.isfinite(self._full).sum()), 0, 0, ())
        self._rules: dict[tuple[int, bool], np.ndarray] = {}

    def draw(self) -> Parse:
        """One derivation."""
        goal, length = self._task.goal, self._task.length
        root: Open = Node(goal, 0, length) if length else goal
        return self._parses.make(unfold(root, self._choose), self._stats)

    def _choose(self, node: Open) -> Choice[Open]:
        if not isinstance(node, Node):
            edges, logs = self._normal.empty[node], self._sums.weighting.empty_logs
            edge = edges[
                self._pick(np.array([sum(map(logs.__getitem__, e.tails)) - e.cost for e in edges]))
            ]
            return edge.label, edge.tails

        level, (state, start, end, bare) = self._normal.level, node
        rules, row = self._rules_of(state, bare), row_of(start, end)
        logs = self._sums.weighting.logs[rules]
        if not bare:
            below = (self._bare if level.closed else self._full)[row, level.left[rules]]
            choice = self._pick(np.append(logs + below, self._bare[row, state]))
            return follow(
                self._normal, node, rules.item(choice) if choice < len(rules) else None, 0
            )

        here = (self._sums.reading_rows == row) & (self._task.readings.states == state)
        readings, splits = np.flatnonzero(here), np.arange(start + 1, end)
        lefts = self._full[np.ix_(row_of(0 * splits + start, splits), level.left[rules])]
        rights = self._full[np.ix_(row_of(splits, 0 * splits + end), level.right[rules])]
        with np.errstate(invalid="ignore"):
            choice = self._pick(np.append(-self._task.costs[readings], lefts + rights + logs))
        if choice < len(readings):
            return follow(self._normal, node, ~readings.item(choice), 0)
        split, rule = divmod(choice - len(readings), len(rules))
        return follow(self._normal, node, rules.item(rule), splits.item(split))

    def _rules_of(self, state: int, binary: bool) -> np.ndarray:
        if (state, binary) not in self._rules:
            level = self._normal.level
            chosen = (level.parent == state) & ((level.right != NO_STATE) == binary)
            self._rules[state, binary] = np.flatnonzero(chosen)
        return self._rules[state, binary]

    def _pick(self, logs: Floats) -> int:
        """An index, drawn by these log weights. Infinity times zero, which is NaN, is zero."""
        totals = np.nancumsum(np.exp(logs - np.nanmax(logs)))
        return int(np.searchsorted(totals, self._random.random() * totals[-1], side="right"))
