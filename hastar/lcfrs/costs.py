"""The inside and outside costs of a context-free grammar, from the kernels.

This is all that the formalism asks of `hastar.compiled`. Importing it loads Numba.
"""

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.cky.chart import Chart
from hastar.compiled.cky.packing import PackedLevel
from hastar.compiled.spans import row_of
from hastar.grammar.levels import Levels
from hastar.grammar.normal import NormalForm

ANY_COST = 1e30  # a bound that every derivation is under
BYTES_PER_SLOT = 7  # for each pair of positions: an estimate, for the memory budget


class Kernels:
    """A grammar that is ready for the inside and the outside pass."""

    def __init__(self, normal: NormalForm) -> None:
        self._packed = PackedLevel(Levels(normal, ()), 0)
        self.costs(Task.made_up(), Budget())  # so that no sentence is timed while kernels load

    def costs(self, task: Task, budget: Budget) -> "SpanCosts":
        """Run both passes."""
        budget.check_memory(BYTES_PER_SLOT * self._packed.width * task.length**2)
        return SpanCosts(Chart(self._packed, task, budget))


class SpanCosts:
    """The costs of each state over each span of a word or more.

    ``best`` is the cost of the goal, and ``stats`` the work.
    """

    def __init__(self, chart: Chart) -> None:
        width, self._slots = chart.packed.width, chart.packed.slots.tolist()
        self._inside = chart.sheet.costs.reshape(-1, width)
        self._outside = chart.contexts_within(ANY_COST).costs.reshape(-1, width)
        self.best, self.stats = chart.cost, chart.stats

    def through_and_inside(self, state: int, start: int, end: int) -> tuple[float, float]:
        """The costs of the goal's best derivation through an item, and of the item's own."""
        place = row_of(start, end), self._slots[state]
        inside = self._inside.item(place)
        return self._outside.item(place) + inside, inside
