"""Unary chains over one span, where scores from outside may make a step cost less than nothing."""

import numpy as np
from attrs import evolve

from hastar.backend.task import Task
from hastar.errors import UsageError
from hastar.grammar.arrays import Floats, Ints, ranges
from hastar.grammar.level import NO_STATE, Level
from hastar.inputs.sentence import Span

NO_STEP = -1

ROUNDING = 1e-9  # nats, which a step must gain, lest it circle in a cycle of cost 0


class UnaryChains:
    """A level's unary rules, for Bellman and Ford's algorithm."""

    def __init__(self, level: Level) -> None:
        self._level = level
        unary = np.flatnonzero(level.right == NO_STATE)
        self._by_child = unary[np.argsort(level.left[unary], kind="stable")]
        self._starts = np.searchsorted(level.left[self._by_child], np.arange(len(level.names) + 1))

    def close(self, bare: Floats, extra: Floats, span: Span) -> tuple[Floats, Ints]:
        """Each state's least cost with unary rules, and the rule at its top or `NO_STEP`.

        A rule costs ``extra[A]`` more if its parent is A. Following the rules comes to an end.
        """
        level, full, tops = self._level, bare.copy(), np.full(len(bare), NO_STEP)
        lowered = np.flatnonzero(bare < np.inf)
        for _ in range(len(bare) + 1):
            firsts = self._starts[lowered]
            rules = self._by_child[ranges(firsts, self._starts[lowered + 1] - firsts)]
            parents = level.parent[rules]
            costs = full[level.left[rules]] + level.cost[rules] + extra[parents]
            better = np.flatnonzero(costs < full[parents] - ROUNDING)
            better = better[np.argsort(costs[better], kind="stable")]
            lowered, best = np.unique(parents[better], return_index=True)
            full[lowered], tops[lowered] = costs[better[best]], rules[better[best]]
            if level.closed or not len(lowered):
                return full, tops
        raise UsageError(
            f"the span_scores over {span} outweigh a cycle of unary rules, which leads to "
            f"{level.names[lowered[0]]}, so no derivation is the best. Lower them."
        )

    def rules_of(self, parent: int) -> Ints:
        """The unary rules of one state."""
        rules: Ints = self._by_child[self._level.parent[self._by_child] == parent]
        return rules

    def greatest_gains(self, task: Task) -> dict[Span, Floats]:
        """For each span with scores, the most that each state gains with a chain under it, or 0."""
        return {
            span: -self.close(-gains.clip(0), -gains, span)[0] for span, gains in task.gains.items()
        }

    def lifted(self, task: Task) -> Task:
        """The task with dearer words, so that no item costs less than nothing.

        A derivation has a chain over each of its words, and over one span less than it has words.
        """
        most = {span: gains.max() for span, gains in self.greatest_gains(task).items()}
        over_words = [gain for (start, end), gain in most.items() if end - start == 1]
        longer = [gain for (start, end), gain in most.items() if end - start > 1]
        lift = max(over_words, default=0) + max(longer, default=0)
        return evolve(task, costs=task.costs + lift, shift=task.shift - lift * task.length)
