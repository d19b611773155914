"""The inside and outside costs of a context-free grammar, from the kernels.

This is all that the formalism asks of `hastar.compiled`. Importing it loads Numba.
"""

import math

import numpy as np

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.backend.weights import row_of
from hastar.compiled.chart import Chart
from hastar.compiled.plan import Plan
from hastar.grammar.normal import NormalForm
from hastar.results import LevelStats


class Kernels:
    """A grammar that is ready for the inside and the outside pass."""

    def __init__(self, normal: NormalForm) -> None:
        self._plan = Plan(normal, normal.level)
        self.costs(Task.made_up(), Budget())  # so that no sentence is timed while kernels load

    def costs(self, task: Task, budget: Budget) -> "SpanCosts":
        """Run both passes."""
        return SpanCosts(self._plan.exact(task, budget, for_outside=True), budget)


class SpanCosts:
    """The costs of each state over each span of a word or more.

    ``inside`` and ``through`` are ``[span, state]``. ``best`` is the cost of the goal, and
    ``stats`` the work.
    """

    def __init__(self, chart: Chart, budget: Budget) -> None:
        self.best, self.inside = chart.cost, chart.costs()
        self.through = np.broadcast_to(math.inf, self.inside.shape)
        if self.best < math.inf:
            self.through = chart.through(budget).nodes + self.best
        contexts = int(np.count_nonzero(self.through < math.inf))
        self.stats = LevelStats(0, *chart.rules.level.size, chart.items(), contexts)

    def through_and_inside(self, state: int, start: int, end: int) -> tuple[float, float]:
        """The costs of the goal's best derivation through an item, and of the item's own."""
        place = row_of(start, end), state
        return self.through.item(place), self.inside.item(place)
