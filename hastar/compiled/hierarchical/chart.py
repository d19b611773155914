"""A lower bound for each item of a batch of sentences."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.backend.task import Task
from hastar.compiled.compiler import inline
from hastar.compiled.grid import Grid
from hastar.compiled.hierarchical.lanes import Bytes
from hastar.compiled.intrinsics import aligned_empty

NEVER = 1 << 50  # the base of a span that has no derivation


class Chart(NamedTuple):
    """The bound of an item, in units, is its span's *base* plus its own byte.

    Attributes:
        bans: For each cell, its `Ban`.
        bases: For each cell.
        costs: ``[state][cell]``. Tags have entries only for spans that a word may have.
    """

    grid: Grid
    bans: Bytes
    bases: NDArray[np.int64]
    costs: Bytes


@inline
def place_of(chart: Chart, state: int, cell: int) -> int:
    """An item's position in ``costs``."""
    return state * len(chart.bases) + cell


def new_chart(tasks: Sequence[Task], grid: Grid, states: int) -> Chart:
    """A chart that is yet to be filled."""
    bans = np.zeros(grid.cells, np.uint8)
    for sentence, task in enumerate(tasks):
        for span, ban in task.bans.items():
            bans[grid.cell(sentence, *span)] = ban
    costs = aligned_empty(states * grid.cells, np.uint8)
    return Chart(grid, bans, np.full(grid.cells, NEVER), costs)


def chart_bytes(grid: Grid, states: int) -> int:
    """The memory that it takes."""
    return (states + 9) * grid.cells
