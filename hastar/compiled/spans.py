"""How the kernels number spans, and in what portions they are given them."""

from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from hastar.compiled.compiler import inline
from hastar.grammar.arrays import Ints

Position = TypeVar("Position", int, Ints)

SPLITS_PER_CALL = 5000  # between two looks at the clock, and chances for Ctrl-C


def span_count(length: int) -> int:
    """The number of rows of a chart."""
    return length * (length + 1) // 2


def row_of(start: Position, end: Position) -> Position:
    """The row of a span, or those of many."""
    return end * (end - 1) // 2 + start


def spans_by_row(length: int) -> tuple[Ints, Ints]:
    """The start and the end of each row's span."""
    ends = np.repeat(np.arange(length + 1), np.arange(length + 1))
    return np.arange(len(ends)) - row_of(np.zeros_like(ends), ends), ends


@inline
def span(start: int, end: int) -> int:
    """`row_of`, for the kernels."""
    return end * (end - 1) // 2 + start


def stretches(length: int) -> Iterator[tuple[int, int]]:
    """Cut the ends of the spans into ranges, each of which a kernel fills in a short time."""
    first, splits = 1, 0
    for end in range(1, length + 1):
        splits += span_count(end)
        if splits > SPLITS_PER_CALL or end == length:
            yield first, end
            first, splits = end + 1, 0
