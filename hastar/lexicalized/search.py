"""The compiled searches. Each gives the phrases of every derivation, best first, with its work."""

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from hastar.backend import Budget
from hastar.lexicalized.bounds import Bounds, Part
from hastar.lexicalized.chart import Chart, row_of, shapes_of_cells
from hastar.lexicalized.costs import Choices, Real, costs_of, size_of_costs
from hastar.lexicalized.model import Distance
from hastar.lexicalized.system import Complete
from hastar.results import LevelStats

Found: TypeAlias = Iterator[tuple[list[Complete], list[LevelStats]]]

FIRST_MARGIN, LAST_MARGIN = 7.0, 500.0
"""How far the limit lies over the best coarse cost at first, and at most before it is lifted."""

_ROUNDING = {np.float64: 1e-9, np.float32: 1e-5}  # by which two charts may differ on one cost


def exhaustive(choices: Choices, budget: Budget) -> Found:
    """From the whole chart."""
    length, phrases, frames = choices.candidates.length, len(choices.root), len(choices.head)
    ceilings = np.broadcast_to(np.inf, (row_of(length, length) + 1, phrases))
    chart = _chart(choices, Part(np.arange(phrases), np.arange(frames), ceilings), budget)
    for items in chart.within(math.inf):
        yield items, [LevelStats(0, phrases, frames, chart.items)]


def guided(choices: Choices, budget: Budget) -> Found:
    """From the part of the chart that the bounds leave under a limit on the cost.

    That part has all derivations within the limit, so these come in their true order. When the next
    one is beyond it, the limit is raised and the part filled anew. The first part is small, and its
    ceilings are lifted: if its best derivation is beyond the limit, that cost is the next limit.

    Where memory is short, the bounds make room for the part, or for the whole chart.
    """
    if Bounds.peak(choices) > budget.memory:
        yield from exhaustive(choices, budget)
        return
    bounds, size = Bounds(choices, budget), (len(choices.root), len(choices.head))
    if bounds.best == math.inf:
        return
    given: set[tuple[Complete, ...]] = set()
    limit, made = bounds.best + FIRST_MARGIN, 0
    part = bounds.within(limit)
    part.ceilings[part.ceilings > -math.inf] = math.inf
    while True:
        if bounds.size + _size(choices, part, np.float64) > budget.memory:
            bounds.release()
        chart = _chart(choices, part, budget)
        made += chart.items
        levels = [LevelStats(0, *size, made), LevelStats(1, *size, bounds.items, bounds.contexts)]
        for own in chart.within(limit):
            items = tuple(item._replace(phrase=part.phrases.item(item.phrase)) for item in own)
            if items not in given:
                given.add(items)
                yield list(items), levels
        if limit == math.inf:
            return
        if limit < chart.best < math.inf:
            limit = chart.best * (1 + _ROUNDING[chart.real])
        else:
            margin = 1.5 * (limit - bounds.best)
            limit = bounds.best + margin if margin < LAST_MARGIN else math.inf
        del chart, part  # before the next ones take their memory
        part = bounds.within(limit)


def _chart(choices: Choices, part: Part, budget: Budget) -> Chart:
    """It adds in float32 if there is no room for float64."""
    real = np.float64 if _size(choices, part, np.float64) <= budget.memory else np.float32
    budget.check_memory(_size(choices, part, real))
    return Chart(costs_of(choices, part.phrases, part.frames, real), part.ceilings, budget)


def _size(choices: Choices, part: Part, real: Real) -> int:
    """The bytes for a part's chart, with all that this is made from."""
    candidates, (phrases, frames, ceilings) = choices.candidates, part
    shapes = shapes_of_cells(candidates.length, len(phrases), len(frames), len(Distance))
    size = size_of_costs(candidates, phrases, frames, real) + choices.size + 2 * ceilings.nbytes
    return size + np.dtype(real).itemsize * sum(map(math.prod, shapes))
