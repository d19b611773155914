"""The spans of a task, as the rows of its tables."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hastar.arrays import Ints, offsets_of
from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.backend.weights import row_of, span_count, spans_by_row
from hastar.compiled.compiler import inline

SPLITS_PER_CALL = 5000  # between two looks at the clock, and chances for Ctrl-C


class Spans(NamedTuple):
    """The spans that a chart has rows for, by their end and then by their start.

    A sentence has all, in the rows of `row_of`. A lattice has those that a path joins.
    """

    offsets: Ints  # the rows with the end e are ``offsets[e]:offsets[e + 1]``
    starts: Ints  # of each row

    @classmethod
    def all(cls, length: int, budget: Budget, row_bytes: float = 0) -> "Spans":
        budget.check_memory(int((row_bytes + 16) * span_count(length)))
        return cls(offsets_of(np.arange(length + 1)), spans_by_row(length)[0])

    @classmethod
    def of(cls, task: Task, budget: Budget, row_bytes: float = 0) -> "Spans":
        """Those of a task, if the budget has this many bytes for each."""
        if task.weights or not (task.is_lattice and task.arcs):
            return cls.all(task.length, budget, row_bytes)
        sources = defaultdict(set)
        for arc in task.arcs:
            sources[arc.end].add(arc.start)
        starts, rows = [np.empty(0, np.int64)], 0
        for end in range(1, task.length + 1):
            nearest = np.fromiter(sources[end], np.int64)
            starts.append(np.unique(np.concatenate([nearest, *(starts[i] for i in sources[end])])))
            rows += len(starts[end])
            budget.check_memory(int((row_bytes + 16) * rows))
            budget.check_time()
        return cls(offsets_of(list(map(len, starts))).astype(np.int64), np.concatenate(starts))

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.starts)

    @property
    def ends(self) -> Ints:
        """That of each row."""
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))

    def row(self, start: int, end: int) -> int:
        """That of a span which has one."""
        low, high = self.offsets.item(end), self.offsets.item(end + 1)
        return int(
            low + (start if high - low == end else self.starts[low:high].searchsorted(start))
        )

    def rows(self, starts: Ints, ends: Ints) -> Ints:
        """Those of many."""
        nodes = len(self.offsets)
        if self.size == span_count(nodes - 2):
            return row_of(starts, ends)
        rows: Ints = np.searchsorted(
            self.ends * nodes + self.starts, ends.astype(int) * nodes + starts
        )
        return rows

    def splits(self, start: int, end: int) -> tuple[Ints, Ints, Ints]:
        """Each middle of a span, and the rows to the left and to the right of it."""
        rights = np.arange(self.row(start, end) + 1, self.offsets[end + 1])
        middles = self.starts[rights]
        lefts = np.array([self.row(start, middle) for middle in middles.tolist()], int)
        joined = (lefts < self.offsets[middles + 1]) & (self.starts[lefts] == start)
        return middles[joined], lefts[joined], rights[joined]

    def stretches(self) -> Iterator[tuple[int, int]]:
        """Cut the ends of the spans into ranges, each of which a kernel fills in a short time."""
        counts = np.diff(self.offsets).tolist()
        first, splits = 1, 0
        for end in range(1, len(counts)):
            splits += span_count(counts[end])
            if splits > SPLITS_PER_CALL or end == len(counts) - 1:
                yield first, end
                first, splits = end + 1, 0


@inline
def find(spans: Spans, start: int, end: int) -> int:
    """The row of a span, or −1 if it has none."""
    low, high = spans.offsets[end], spans.offsets[end + 1]
    if high - low == end:
        return int(low + start)
    while low < high:
        row = (low + high) >> 1
        if spans.starts[row] == start:
            return int(row)
        low, high = (row + 1, high) if spans.starts[row] < start else (low, row)
    return -1
