"""Fills the chart of a head-lexicalised grammar, with the frames in the lanes.

A frame pays for a sibling by that sibling's head, but not by how far the frame reaches on its other
side. So the best sibling over a span is found once for each frame, and then joined with all of its
lengths. That takes n⁴ steps, not n⁵ (Eisner and Satta 1999).
"""

from typing import NamedTuple

import numpy as np

from hastar.compiled.compiler import inline, kernel, routine
from hastar.grammar.arrays import Floats, Ints

LEFT, RIGHT = 0, 1
ADJACENT = 0


class Tables(NamedTuple):
    """The arrays of `hastar.lexicalized.costs.Costs`, and two more.

    Attributes:
        firsts: For each position, the first frame whose head lies there or later.
        order: The phrases, sorted by the distance after them, and then by kind.
    """

    firsts: Ints
    order: Ints
    kind: Ints
    distance: Ints
    parent: Ints
    child: Ints
    head: Floats
    sibling: Floats
    word: Floats


class Cells(NamedTuple):
    """The span (i, j) has the row j · (j + 1) / 2 + i.

    Attributes:
        complete: ``[row][phrase]``.
        growing: ``[row][distance][frame]``. If the frame's head lies in the span: of the head child
            and its right siblings so far. If it lies further right: of left siblings that cover the
            span and then STOP, when the frame comes to the span at this distance.
        stopped: ``[row][frame]``: of the head child, all right siblings, and their STOP.
        best: Scratch: ``[distance][frame]`` of the best sibling, and in the last row of one kind.
    """

    complete: Floats
    growing: Floats
    stopped: Floats
    best: Floats


@kernel
def fill_span(tables: Tables, cells: Cells, start: int, end: int) -> None:
    """All spans that end earlier, and those that end here and start later, must be done."""
    if start == end:
        return
    _complete(tables, cells, start, end)
    complete, first = cells.complete[_row(start, end)], 0
    for last in range(1, len(tables.order) + 1):
        after = tables.distance[tables.kind[tables.order[first]]]
        if last < len(tables.order) and tables.distance[tables.kind[tables.order[last]]] == after:
            continue
        for side in LEFT, RIGHT:
            low = 0 if side == RIGHT else tables.firsts[end]
            high = tables.firsts[start if side == RIGHT else len(tables.firsts) - 1]
            if _best_siblings(tables, cells.best, complete, first, last, side, low, high):
                _attach(tables, cells, start, end, side, after, low, high)
        first = last


@routine
def _complete(tables: Tables, cells: Cells, start: int, end: int) -> None:
    """Stop on both sides, and project each new phrase until none gets cheaper."""
    row, high = _row(start, end), tables.firsts[end]
    complete, growing, stopped = cells.complete[row], cells.growing[row], cells.stopped[row]
    stops, low, whole = tables.sibling[-1], tables.firsts[start], cells.best[0]
    for distance in range(1, len(growing)):
        _lower(stopped, growing[distance], stops[RIGHT, distance], low, high)
    whole[low:high] = np.inf
    for split in range(start, end):
        left, right = cells.growing[_row(start, split), ADJACENT], cells.stopped[_row(split, end)]
        _lower(whole, left, right, tables.firsts[split], high)
    for frame in range(low, high):
        complete[tables.parent[frame]] = min(complete[tables.parent[frame]], whole[frame])
    is_lowered = True
    while is_lowered:
        is_lowered = False
        for frame in range(low, high):
            growing[ADJACENT, frame] = complete[tables.child[frame]] + tables.head[frame]
            cost = growing[ADJACENT, frame] + stops[RIGHT, ADJACENT, frame]
            stopped[frame] = min(stopped[frame], cost)
            cost += stops[LEFT, ADJACENT, frame]
            if cost < complete[tables.parent[frame]]:
                complete[tables.parent[frame]], is_lowered = cost, True


@routine
def _best_siblings(
    tables: Tables,
    best: Floats,
    complete: Floats,
    first: int,
    last: int,
    side: int,
    low: int,
    high: int,
) -> bool:
    """Of ``order[first:last]``, for the frames from low to high. False if the span has none."""
    of_kind, has_kind, has_any = best[-1], False, False
    best[:, low:high] = np.inf
    for place in range(first, last):
        phrase = tables.order[place]
        kind, cost, word = tables.kind[phrase], complete[phrase], tables.word[phrase, side]
        if cost < np.inf:
            has_kind = has_any = True
            for frame in range(np.uintp(low), np.uintp(high)):
                of_kind[frame] = min(of_kind[frame], word[frame] + cost)
        if has_kind and (place + 1 == last or tables.kind[tables.order[place + 1]] != kind):
            for distance in range(len(best) - 1):
                _lower(best[distance], of_kind, tables.sibling[kind, side, distance], low, high)
            of_kind[low:high], has_kind = np.inf, False
    return has_any


@routine
def _attach(
    tables: Tables, cells: Cells, start: int, end: int, side: int, after: int, low: int, high: int
) -> None:
    """Join the best siblings over the span with all that ends where it starts."""
    for before in range(start + 1):
        shorter, longer = cells.growing[_row(before, start)], cells.growing[_row(before, end)]
        for distance in range(len(shorter)):
            best = cells.best[distance]
            if side == RIGHT:
                _lower(longer[after], shorter[distance], best, tables.firsts[before], high)
            else:
                _lower(longer[distance], shorter[after], best, low, high)


@inline
def _lower(costs: Floats, first: Floats, second: Floats, low: int, high: int) -> None:
    for place in range(np.uintp(low), np.uintp(high)):
        costs[place] = min(costs[place], first[place] + second[place])


@inline
def _row(start: int, end: int) -> int:
    return end * (end + 1) // 2 + start
