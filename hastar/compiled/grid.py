"""The chart of the passes that lay spans side by side in the lanes of a vector.

It is ``[state][length][lane]``. With K sentences in a batch, the span that begins at word i of
sentence k lies in lane i·K + k. So the children of neighbouring spans are neighbours too: at the
split j the left ones lie in the same lanes, and the right ones j·K lanes further on.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from hastar.backend.task import Task
from hastar.compiled.compiler import inline
from hastar.compiled.intrinsics import Indices
from hastar.compiled.pairs import Slots, starts_of
from hastar.grammar.arrays import Floats, Ints

Position = TypeVar("Position", int, Ints)


class Grid(NamedTuple):
    """A span is the *cell* ``length · width + lane``.

    Attributes:
        sentences: How many lie side by side.
        longest: The length of the longest.
        reach: That of the longest word, which in a lattice may be more than 1.
        width: A lane for each word, in whole vectors.
    """

    sentences: int
    longest: int
    reach: int
    width: int

    @property
    def cells(self) -> int:
        """How many there are."""
        return (self.longest + 1) * self.width

    def cell(self, sentence: int, start: Position, end: Position) -> Position:
        """The cell of a span, or those of many."""
        return (end - start) * self.width + start * self.sentences + sentence

    def portions(self, lanes: int, splits_per_call: int) -> Iterator[tuple[int, int]]:
        """Cut the lengths into ranges, each with about so many splits of a vector of spans."""
        first, splits = 1, 0
        for length in range(1, self.longest + 1):
            splits += length * (1 + (self.longest - length) * self.sentences // lanes)
            if splits > splits_per_call or length == self.longest:
                yield first, length
                first, splits = length + 1, 0


class Words(NamedTuple):
    """The readings of all sentences in a row. Those over cell c are ``starts[c]:starts[c + 1]``."""

    starts: Indices
    states: NDArray[np.uint16]
    costs: Floats
    numbers: Indices  # in their own tasks


@inline
def child_cell(grid: Grid, length: int, lane: int, split: int, right: bool) -> int:
    """The cell of a span's right or left child, where the left one is ``split`` long."""
    if right:
        return (length - split) * grid.width + lane + split * grid.sentences
    return split * grid.width + lane


def grid_for(tasks: Sequence[Task], lanes: int) -> Grid:
    """The grid of these tasks, for vectors with so many lanes."""
    longest = max(task.length for task in tasks)
    arcs = (arc for task in tasks if task.is_lattice for arc in task.arcs)
    reach = max((arc.end - arc.start for arc in arcs), default=1)
    return Grid(len(tasks), longest, reach, width=-(-len(tasks) * longest // lanes) * lanes)


def words_of(tasks: Sequence[Task], grid: Grid, slots: Slots) -> Words:
    """Their readings."""
    cells = np.concatenate([grid.cell(k, *task.spans) for k, task in enumerate(tasks)])
    order = np.argsort(cells, kind="stable")
    return Words(
        starts_of(cells, (grid.reach + 1) * grid.width),
        slots.of[np.concatenate([task.readings.states for task in tasks])[order]],
        np.concatenate([task.costs for task in tasks])[order],
        np.concatenate([np.arange(len(task.costs), dtype=np.int32) for task in tasks])[order],
    )
