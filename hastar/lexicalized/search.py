"""The compiled searches. Each gives the phrases of every derivation, best first, with its work."""

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from hastar.backend import Budget
from hastar.lexicalized.bounds import Bounds, Part
from hastar.lexicalized.chart import Chart, row_of, shapes_of_cells
from hastar.lexicalized.costs import Choices, costs_of, size_of_costs
from hastar.lexicalized.model import Distance
from hastar.lexicalized.system import Complete
from hastar.results import LevelStats

Found: TypeAlias = Iterator[tuple[list[Complete], list[LevelStats]]]

FIRST_MARGIN, LAST_MARGIN = 7.0, 500.0
"""How far the limit lies over the best coarse cost at first, and at most before it is lifted."""


def exhaustive(choices: Choices, budget: Budget) -> Found:
    """From the whole chart."""
    length, phrases, frames = choices.candidates.length, len(choices.root), len(choices.head)
    ceilings = np.broadcast_to(np.inf, (row_of(length, length) + 1, phrases))
    chart = _chart(choices, Part(np.arange(phrases), np.arange(frames), ceilings), 0, budget)
    for items in chart.within(math.inf):
        yield items, [LevelStats(0, phrases, frames, chart.items)]


def guided(choices: Choices, budget: Budget) -> Found:
    """From the part of the chart that the bounds leave under a limit on the cost.

    That part has all derivations within the limit, so these come in their true order. When the next
    one is beyond it, the limit is raised and the part filled anew. The first part is small, and its
    ceilings are lifted: if its best derivation is beyond the limit, that cost is the next limit.
    """
    bounds, size = Bounds(choices, budget), (len(choices.root), len(choices.head))
    if bounds.best == math.inf:
        return
    given: set[tuple[Complete, ...]] = set()
    limit, made = bounds.best + FIRST_MARGIN, 0
    part = bounds.within(limit)
    part.ceilings[part.ceilings > -math.inf] = math.inf
    while True:
        chart = _chart(choices, part, bounds.size, budget)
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
            limit = chart.best * (1 + 1e-9)
        else:
            margin = 1.5 * (limit - bounds.best)
            limit = bounds.best + margin if margin < LAST_MARGIN else math.inf
        del chart, part  # before the next ones take their memory
        part = bounds.within(limit)


def _chart(choices: Choices, part: Part, held: int, budget: Budget) -> Chart:
    """There are ``held`` bytes in use besides."""
    candidates, (phrases, frames, ceilings) = choices.candidates, part
    shapes = shapes_of_cells(candidates.length, len(phrases), len(frames), len(Distance))
    size = size_of_costs(candidates, phrases, frames) + 8 * sum(map(math.prod, shapes))
    size += 2 * ceilings.nbytes
    budget.check_memory(choices.size + held + size)
    return Chart(costs_of(choices, phrases, frames), ceilings, budget)
