"""The search for the best derivation in a full chart, which coarser levels or a beam may thin out.

Given the cost U of any real derivation, it sweeps the levels from coarse to fine, and keeps an
item only if its inside cost plus the coarser outside cost is at most U. With U at the optimum,
those are the items that HA*'s agenda would expand. A beam supplies U.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hastar.backend import Budget
from hastar.backend.engine import Engine
from hastar.backend.steps import Outcome, Step
from hastar.backend.task import Task
from hastar.compiled.cky.chart import Chart
from hastar.compiled.cky.outside import limit_by_contexts
from hastar.compiled.cky.packing import PackedLevel
from hastar.compiled.cky.scored import ScoredChart
from hastar.compiled.cky.vectors import LANES, Costs, aligned
from hastar.compiled.spans import Spans
from hastar.grammar.levels import Levels
from hastar.results import LevelStats

SCOUT = 14.0  # the beam that finds U


def margins(length: int) -> tuple[float, ...]:
    """The heights of the cap to try, in nats, before a pass without one.

    Each word is another chance for a capped item to win, and that chance falls exponentially
    with the height.
    """
    first = 14 + 2 * math.log(length)
    return first, first + 6


class CkyEngine(Engine):
    """Without ``coarse`` levels, a cap and a ``beam``, this is exhaustive CKY."""

    def __init__(
        self,
        levels: Levels,
        coarse: Sequence[int] = (),
        beam: float | None = None,
        capped: bool = False,
    ) -> None:
        self._beam, self._capped = beam, capped
        self._packed = [PackedLevel(levels, k) for k in (0, *coarse)]
        self._images = [fine.images_on(coarser) for fine, coarser in pairwise(self._packed)]

    def best(self, task: Task, budget: Budget) -> Outcome:
        """The best derivation. If a beam loses every derivation, the exact search takes over."""
        run = _Run(task, self._spans(task, budget), budget)
        if task.gains:
            return run.outcome(run.read(self.chart(task, budget)), self._packed)
        limits = self._packed[0].constraints(task)
        steps = None
        if self._beam is not None:
            steps = run.steps(self._packed[0], limits, self._beam, beam=True)[0]
        if steps is None:
            limits = self._sweep(run, limits) if self._images else limits
            for margin in (*(margins(task.length) if self._capped else ()), math.inf):
                steps, cost = run.steps(self._packed[0], limits, margin)
                if steps or cost == math.inf:
                    break
        return run.outcome(steps, self._packed)

    def chart(self, task: Task, budget: Budget) -> Chart:
        """Every item's true cost."""
        packed, spans = self._packed[0], self._spans(task, budget)
        if task.gains:
            return ScoredChart(packed, task, budget, spans)
        return Chart(packed, task, budget, packed.constraints(task), spans=spans)

    def _sweep(self, run: "_Run", constraints: Costs | None) -> Costs | None:
        """Run the coarse levels, and return the limits that they put on level 0."""
        cost = run.steps(self._packed[0], constraints, SCOUT, beam=True)[1]
        # A sum of float32 is off by at most 2⁻²⁴ of itself for each of its terms.
        terms = run.task.length * (8 if self._packed[0].level.closed else 2 * self._packed[0].width)
        bound = min(cost * (1 + (terms + 16) * 2**-22) + 1e-3, 1e30)
        limits = aligned(self._packed[-1].width, bound)
        for k in range(len(self._images), 0, -1):
            chart = Chart(self._packed[k], run.task, run.budget, limits)
            limits = aligned(run.spans.size * self._packed[k - 1].width)
            outside = chart.contexts_within(bound)
            limit_by_contexts(outside, self._images[k - 1], np.float32(bound), limits)
            run.count(chart)
        return limits if constraints is None else np.minimum(limits, constraints, out=limits)

    def _spans(self, task: Task, budget: Budget) -> Spans:
        """The rows of its charts, if they fit the memory."""
        sheets = 2 + 1 / LANES + bool(task.bans) + 4 * bool(task.gains) + (3 if self._images else 0)
        row_bytes = 4 * sheets * self._packed[0].width
        if self._images:  # for the outside pass
            return Spans.all(task.length, budget, row_bytes)
        return Spans.of(task, budget, row_bytes)


class _Run:
    """Adds up the work of the passes over one sentence, and lets go of their charts."""

    def __init__(self, task: Task, spans: Spans, budget: Budget) -> None:
        self.task, self.spans, self.budget = task, spans, budget
        self._items: Counter[int] = Counter()
        self._contexts: Counter[int] = Counter()
        self._operations = 0

    def steps(
        self, packed: PackedLevel, limits: Costs | None, margin: float, beam: bool = False
    ) -> tuple[list[Step] | None, float]:
        chart = Chart(packed, self.task, self.budget, limits, margin, beam, self.spans)
        return self.read(chart), chart.cost

    def read(self, chart: Chart) -> list[Step] | None:
        self.count(chart)
        return chart.steps(self.task.goal, 0, self.task.length) if chart.cost < math.inf else None

    def count(self, chart: Chart) -> None:
        self._items[chart.packed.number] += chart.items
        self._contexts[chart.packed.number] += chart.contexts
        self._operations += chart.operations

    def outcome(self, steps: list[Step] | None, packed: list[PackedLevel]) -> Outcome:
        levels = tuple(
            LevelStats(k, *p.level.size, self._items[k], self._contexts[k])
            for p in packed
            if (k := p.number) in self._items
        )
        made = self._items.total() + self._contexts.total()
        return Outcome(steps, levels, made, operations=self._operations)
