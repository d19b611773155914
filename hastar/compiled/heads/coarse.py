"""Inside and outside costs on the level that knows of a distance only whether it is adjacent.

Its chart is that of `kernel`, with two distances. A sibling's kind and word have one cost there.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hastar.arrays import Ints
from hastar.compiled.compiler import kernel, routine
from hastar.compiled.heads.kernel import (
    ADJACENT,
    LEFT,
    RIGHT,
    Cells,
    Frames,
    Reals,
    complete_span,
    lower,
    row_of,
    taking,
)

Bools: TypeAlias = NDArray[np.bool_]

APART = 1


class Pairs(NamedTuple):
    """The costs of siblings. Their side follows from where the two heads are.

    Attributes:
        firsts: For each position, the first phrase whose head lies there or later.
        is_sibling: ``[phrase]``: whether it can be one at all.
        costs: ``[phrase][distance][frame]``: of choosing that sibling.
        best: ``[row][distance][frame]``: of the best sibling over a span, with its inside cost.
    """

    firsts: Ints
    is_sibling: Bools
    costs: Reals
    best: Reals


class Factors(NamedTuple):
    """What the costs of pairs are made from.

    Attributes:
        kind: ``[phrase]``.
        siblings, words: The tables of `hastar.lexicalized.costs.Choices`, but of costs.
        offers: ``[position][distance]``: whether a sibling with its head there can make that one.
        apart: Scratch, for each kind.
    """

    kind: Ints
    siblings: tuple[Reals, Ints]
    words: tuple[Reals, Ints]
    offers: Bools
    apart: Reals


@kernel
def price_siblings(factors: Factors, firsts: Ints, head: int, first: int, out: Reals) -> None:
    """Fill ``out[frame][distance][phrase]`` for the frames from ``first``, which have this head.

    A sibling that is apart has the best of the distances that are offered between the two heads.
    """
    kind, (rows, places), (word_rows, word_places), offers, apart = factors
    for frame in range(first, first + len(out)):
        costs = out[frame - first]
        costs[:, firsts[head] : firsts[head + 1]] = np.inf
        for side in LEFT, RIGHT:
            adjacent = rows[places[frame, side, ADJACENT]]
            word = word_rows[word_places[frame, side]]
            apart[:], offered = np.inf, 0
            step, edge = (-1, -1) if side == LEFT else (1, len(offers))
            for position in range(head + step, edge, step):
                for p in range(np.uintp(firsts[position]), np.uintp(firsts[position + 1])):
                    k, of_word = np.uintp(kind[p]), word[p]
                    costs[ADJACENT, p], costs[APART, p] = adjacent[k] + of_word, apart[k] + of_word
                for distance in range(APART, offers.shape[1]):
                    if offers[position, distance] and not offered >> distance & 1:
                        offered |= 1 << distance
                        row = rows[places[frame, side, distance]]
                        for place in range(len(apart)):
                            apart[place] = np.minimum(apart[place], row[place])


@kernel
def inside_spans(frames: Frames, pairs: Pairs, cells: Cells, ceilings: Reals, width: int) -> None:
    """Fill all spans of a width, after the narrower ones. They share each row of pairs in cache."""
    spans = len(frames.firsts) - width
    for start in range(spans):
        _attach(frames, pairs, cells.growing, start, start + width, RIGHT)
        complete_span(frames, cells, ceilings, start, start + width)
    for head in range(len(frames.firsts) - 1):
        for distance in ADJACENT, APART:
            for start in range(max(head - width + 1, 0), min(head + 1, spans)):
                _best_siblings(frames, pairs, cells, head, distance, start, start + width)
    for start in range(spans):
        _attach(frames, pairs, cells.growing, start, start + width, LEFT)


@routine
def _best_siblings(
    frames: Frames, pairs: Pairs, cells: Cells, head: int, distance: int, start: int, end: int
) -> None:
    """Of those over the span that have their head at this position."""
    complete, best = cells.complete[row_of(start, end)], pairs.best[row_of(start, end), distance]
    bits = best.view(np.int32)  # they order as the costs do, and their minimum is one instruction
    for phrase in range(pairs.firsts[head], pairs.firsts[head + 1]):
        cost, choosing = complete[phrase], pairs.costs[phrase, distance]
        if cost < np.inf and pairs.is_sibling[phrase]:
            for side in LEFT, RIGHT:
                low, high = taking(frames, start, end, side)
                for frame in range(np.uintp(low), np.uintp(high)):
                    own = np.float32(choosing[frame] + cost).view(np.int32)
                    bits[frame] = min(bits[frame], own)


@routine
def _attach(frames: Frames, pairs: Pairs, growing: Reals, start: int, end: int, side: int) -> None:
    """Reach over the span with a sibling that ends where it ends."""
    longer = growing[row_of(start, end)]
    for split in range(start, end):
        shorter, best = growing[row_of(start, split)], pairs.best[row_of(split, end)]
        low, high = taking(frames, split, end, side)
        for distance in ADJACENT, APART:
            if side == RIGHT:
                lower(longer[APART], shorter[distance], best[distance], frames.firsts[start], high)
            else:
                lower(longer[distance], shorter[APART], best[distance], low, high)


@kernel
def outside_span(
    frames: Frames, pairs: Pairs, inside: Cells, outside: Cells, limit: float, start: int, end: int
) -> None:
    """The steps of `inside_spans` backwards, for the spans by falling end and then rising start.

    An outside cost is right if the item is in a derivation within the limit, and else too high.
    """
    if start == end:
        return
    row, around = row_of(start, end), outside.best
    best, contexts = pairs.best[row], outside.complete[row]
    around[:] = np.inf
    _detach(frames, inside, outside, best, start, end)
    for distance in range(len(best)):
        for frame in range(len(frames.head)):
            context = around[distance, frame]
            if context + best[distance, frame] < limit:
                for phrase in range(pairs.firsts[start], pairs.firsts[end]):
                    cost = context + pairs.costs[phrase, distance, frame]
                    contexts[phrase] = min(contexts[phrase], cost)
    _reopen(frames, inside, outside, start, end)


@routine
def _detach(
    frames: Frames, inside: Cells, outside: Cells, best: Reals, start: int, end: int
) -> None:
    """`_attach` backwards, for this span's siblings, whose contexts go to ``outside.best``."""
    for before in range(start + 1):
        row, longer = row_of(before, start), outside.growing[row_of(before, end)]
        shorter, contexts = inside.growing[row], outside.growing[row]
        for distance in range(len(best)):
            low, high = frames.firsts[before], frames.firsts[start]
            lower(outside.best[distance], longer[APART], shorter[distance], low, high)
            lower(contexts[distance], longer[APART], best[distance], low, high)
            low, high = frames.firsts[end], len(frames.head)
            lower(outside.best[distance], longer[distance], shorter[APART], low, high)
            lower(contexts[APART], longer[distance], best[distance], low, high)


@routine
def _reopen(frames: Frames, inside: Cells, outside: Cells, start: int, end: int) -> None:
    """`complete_span` backwards."""
    row, low, high = row_of(start, end), frames.firsts[start], frames.firsts[end]
    complete, growing, stopped = outside.complete[row], outside.growing[row], outside.stopped[row]
    stops, whole, is_lowered = frames.stops, outside.best[0], True
    while is_lowered:
        is_lowered = False
        for frame in range(high - 1, low - 1, -1):
            whole[frame] = complete[frames.parent[frame]]
            stopped[frame] = min(stopped[frame], whole[frame] + stops[LEFT, ADJACENT, frame])
            cost = min(growing[ADJACENT, frame], stopped[frame] + stops[RIGHT, ADJACENT, frame])
            growing[ADJACENT, frame] = cost
            cost += frames.head[frame]
            if cost < complete[frames.child[frame]]:
                complete[frames.child[frame]], is_lowered = cost, True
    lower(growing[APART], stopped, stops[RIGHT, APART], low, high)
    for split in range(start + 1, end):
        left, right, first = row_of(start, split), row_of(split, end), frames.firsts[split]
        lower(outside.growing[left, ADJACENT], whole, inside.stopped[right], first, high)
        lower(outside.stopped[right], whole, inside.growing[left, ADJACENT], first, high)
