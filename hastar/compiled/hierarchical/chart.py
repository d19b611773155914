"""A batch of sentences on a coarse level: its words, and a lower bound for each of its items."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.backend.task import Task
from hastar.compiled.compiler import inline
from hastar.compiled.hierarchical.lanes import LANES, Bytes
from hastar.compiled.intrinsics import Indices, aligned_empty
from hastar.compiled.spanwise import Slots, starts_of
from hastar.grammar.arrays import Floats

NEVER = 1 << 50  # the base of a span that has no derivation


class Chart(NamedTuple):
    """The bound of an item, in units, is its span's *base* plus its own byte.

    A span is the *cell* ``length · width + lane``. See `hastar.compiled.spanwise` for the lanes.

    Attributes:
        sentences: How many lie side by side.
        longest: The length of the longest.
        reach: That of the longest word, which in a lattice may be more than 1.
        bans: For each cell, its `Ban`.
        bases: For each cell.
        costs: ``[state][cell]``. Tags have entries only up to ``reach``.
    """

    sentences: int
    longest: int
    reach: int
    width: int
    bans: Bytes
    bases: NDArray[np.int64]
    costs: Bytes


class Words(NamedTuple):
    """The readings of all sentences in a row. Those over cell c are ``starts[c]:starts[c + 1]``."""

    starts: Indices
    states: NDArray[np.uint16]
    costs: Floats
    numbers: Indices  # in their own tasks


@inline
def place_of(chart: Chart, state: int, cell: int) -> int:
    """An item's position in ``costs``."""
    return state * len(chart.bases) + cell


def chart_bytes(tasks: Sequence[Task], states: int) -> int:
    """The memory that `new_chart` takes."""
    return (states + 9) * _cells(tasks)


def new_chart(tasks: Sequence[Task], slots: Slots) -> tuple[Chart, Words]:
    """A chart that is yet to be filled."""
    count, longest, cells = len(tasks), max(task.length for task in tasks), _cells(tasks)
    width = _width(tasks)
    bans = np.zeros(cells, np.uint8)
    word_cells, reach = [], 1
    for k, task in enumerate(tasks):
        for (start, end), ban in task.bans.items():
            bans[(end - start) * width + start * count + k] = ban
        starts, ends = task.spans
        word_cells.append((ends - starts) * width + starts * count + k)
        reach = max(reach, int((ends - starts).max(initial=1)))

    keys = np.concatenate(word_cells)
    order = np.argsort(keys, kind="stable")
    words = Words(
        starts_of(keys, (reach + 1) * width),
        slots.of[np.concatenate([task.readings.states for task in tasks])[order]],
        np.concatenate([task.costs for task in tasks])[order],
        np.concatenate([np.arange(len(task.costs), dtype=np.int32) for task in tasks])[order],
    )
    costs = aligned_empty(slots.count * cells, np.uint8)
    return Chart(count, longest, reach, width, bans, np.full(cells, NEVER), costs), words


def _width(tasks: Sequence[Task]) -> int:
    """A lane for each word, and whole vectors."""
    lanes = len(tasks) * max(task.length for task in tasks)
    return -(-lanes // LANES) * LANES


def _cells(tasks: Sequence[Task]) -> int:
    return (max(task.length for task in tasks) + 1) * _width(tasks)
