"""Fills the chart of a head-lexicalised grammar, with the frames in the lanes.

A frame pays for a sibling by that sibling's head, but not by how far the frame reaches on its other
side. So the best sibling over a span is found once for each frame, and then joined with all of its
lengths. That takes n⁴ steps, not n⁵ (Eisner and Satta 1999).
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hastar.arrays import Ints
from hastar.compiled.compiler import inline, kernel, routine

LEFT, RIGHT = 0, 1
ADJACENT = 0

Reals: TypeAlias = NDArray[np.floating[Any]]
"""In float64 on level 0 if there is room, and else in float32, as on the coarser level."""


class Frames(NamedTuple):
    """What all levels know of the frames.

    Attributes:
        firsts: For each position, the first frame whose head lies there or later.
        parent, child, head: As in `hastar.lexicalized.costs.Costs`.
        stops: ``[side][distance][frame]``: the cost of STOP.
    """

    firsts: Ints
    parent: Ints
    child: Ints
    head: Reals
    stops: Reals


class Siblings(NamedTuple):
    """Arrays of `hastar.lexicalized.costs.Costs`, and the phrases by distance and then by kind."""

    order: Ints
    kind: Ints
    distance: Ints
    sibling: Reals
    word: Reals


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

    complete: Reals
    growing: Reals
    stopped: Reals
    best: Reals


@kernel
def fill_span(
    frames: Frames, siblings: Siblings, cells: Cells, ceilings: Reals, start: int, end: int
) -> None:
    """All spans that end earlier, and those that end here and start later, must be done.

    A phrase is made only if it costs less than its ceiling.
    """
    if start == end:
        return
    complete_span(frames, cells, ceilings, start, end)
    complete, order, first = cells.complete[row_of(start, end)], siblings.order, 0
    for last in range(1, len(order) + 1):
        after = siblings.distance[siblings.kind[order[first]]]
        if last < len(order) and siblings.distance[siblings.kind[order[last]]] == after:
            continue
        for side in LEFT, RIGHT:
            low, high = taking(frames, start, end, side)
            if _best_siblings(siblings, cells.best, complete, first, last, side, low, high):
                _attach(frames, cells.growing, cells.best, start, end, side, after)
        first = last


@routine
def complete_span(frames: Frames, cells: Cells, ceilings: Reals, start: int, end: int) -> None:
    """Stop on both sides, and project each new phrase until none gets cheaper."""
    row, high = row_of(start, end), frames.firsts[end]
    complete, growing, stopped = cells.complete[row], cells.growing[row], cells.stopped[row]
    stops, low, whole = frames.stops, frames.firsts[start], cells.best[0]
    for distance in range(1, len(growing)):
        lower(stopped, growing[distance], stops[RIGHT, distance], low, high)
    whole[low:high] = np.inf
    for split in range(start, end):
        left = cells.growing[row_of(start, split), ADJACENT]
        lower(whole, left, cells.stopped[row_of(split, end)], frames.firsts[split], high)
    for frame in range(low, high):
        parent = frames.parent[frame]
        if whole[frame] < ceilings[parent]:
            complete[parent] = min(complete[parent], whole[frame])
    is_lowered = True
    while is_lowered:
        is_lowered = False
        for frame in range(low, high):
            growing[ADJACENT, frame] = complete[frames.child[frame]] + frames.head[frame]
            cost = growing[ADJACENT, frame] + stops[RIGHT, ADJACENT, frame]
            stopped[frame] = min(stopped[frame], cost)
            cost += stops[LEFT, ADJACENT, frame]
            parent = frames.parent[frame]
            if cost < complete[parent] and cost < ceilings[parent]:
                complete[parent], is_lowered = cost, True


@routine
def _best_siblings(
    siblings: Siblings,
    best: Reals,
    complete: Reals,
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
        phrase = siblings.order[place]
        kind, cost, word = siblings.kind[phrase], complete[phrase], siblings.word[phrase, side]
        if cost < np.inf:
            has_kind = has_any = True
            for frame in range(np.uintp(low), np.uintp(high)):
                of_kind[frame] = np.minimum(of_kind[frame], word[frame] + cost)
        if has_kind and (place + 1 == last or siblings.kind[siblings.order[place + 1]] != kind):
            sibling = siblings.sibling[kind, side]
            for distance in range(len(best) - 1):
                lower(best[distance], of_kind, sibling[distance], low, high)
            of_kind[low:high], has_kind = np.inf, False
    return has_any


@routine
def _attach(
    frames: Frames, growing: Reals, best: Reals, start: int, end: int, side: int, after: int
) -> None:
    """Join the best siblings over the span with all that ends where it starts."""
    low, high = taking(frames, start, end, side)
    for before in range(start + 1):
        shorter, longer = growing[row_of(before, start)], growing[row_of(before, end)]
        for distance in range(len(shorter)):
            if side == RIGHT:
                lower(longer[after], shorter[distance], best[distance], frames.firsts[before], high)
            else:
                lower(longer[distance], shorter[after], best[distance], low, high)


@inline
def taking(frames: Frames, start: int, end: int, side: int) -> tuple[int, int]:
    """The range of the frames that have the span on this side of their head."""
    return (0, frames.firsts[start]) if side == RIGHT else (frames.firsts[end], len(frames.head))


@inline
def lower(costs: Reals, first: Reals, second: Reals, low: int, high: int) -> None:
    """With `min`, LLVM would store under a mask, which is several times as slow on some CPUs."""
    for place in range(np.uintp(low), np.uintp(high)):
        costs[place] = np.minimum(costs[place], first[place] + second[place])


@inline
def row_of(start: int, end: int) -> int:
    return end * (end + 1) // 2 + start
