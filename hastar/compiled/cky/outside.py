"""The outside pass: HA*'s DOWN rule for a whole level, in the reverse order of the inside pass.

    context(A(i,k)) = a   C(j,k) = c        context(A(i,k)) = a   B(i,j) = b
    ────────────────────────────────        ────────────────────────────────
      context(B(i,j)) = (a + c) + r           context(C(j,k)) = (a + b) + r

A context is kept only if it completes its item to less than ``bound``: the cost of some real
derivation, with room for rounding. These are the contexts that HA* would expand.
"""

import numpy as np

from hastar.compiled.cky.binary import Scratch, add_split, apply_binary
from hastar.compiled.cky.cubes import Cubes
from hastar.compiled.cky.sheet import Sheet, clear, seal
from hastar.compiled.cky.unary import apply_unary
from hastar.compiled.cky.vectors import INF, LANES, Costs, peek
from hastar.compiled.compiler import kernel
from hastar.compiled.intrinsics import Indices, get
from hastar.compiled.spans import span


@kernel
def fill_outside(
    to_left: Cubes,
    to_right: Cubes,
    to_child: Cubes,
    closed: bool,
    length: int,
    goal: int,
    bound: np.float32,
    inside: Sheet,
    outside: Sheet,
    rows: Costs,
    work: Scratch,
    first: int,
    last: int,
) -> int:
    """Fill the spans with these ends, and return the number of contexts kept.

    The cubes hold the rules turned around: B → A C, C → A B, and the child over its parent.
    ``rows`` is room for two rows.
    """
    width, contexts = inside.blocks * LANES, 0
    limits, above = rows[:width], rows[width:]
    for end in range(last, first - 1, -1):
        for start in range(end):
            row = span(start, end)
            if inside.best[row] >= bound:
                clear(outside, row)
                continue
            here = slice(row * width, (row + 1) * width)
            costs, out = inside.costs[here], outside.costs[here]
            for state in range(width):
                above[state] = limits[state] = bound - costs[state]
            if end - start == length:
                above[goal] = 0

            splits = 0
            for far in range(end + 1, length + 1):
                splits = add_split(work, splits, outside, span(start, far), inside, span(end, far))
            apply_binary(to_left, outside, inside, splits, above, work)
            splits = 0
            for far in range(start):
                splits = add_split(work, splits, outside, span(far, end), inside, span(far, start))
            apply_binary(to_right, outside, inside, splits, above, work)

            for state in range(width):
                out[state] = above[state] = above[state] if above[state] < limits[state] else INF
            apply_unary(to_child, closed, above, out, limits, bound)
            seal(outside, row)
            for state in range(width):
                contexts += out[state] < INF
    return contexts


@kernel
def limit_by_contexts(outside: Sheet, images: Indices, bound: np.float32, limits: Costs) -> None:
    """Write a finer level's limits: what the context of each slot's image leaves of the bound."""
    width = outside.blocks * LANES
    for row in range(len(outside.best)):
        for slot in range(len(images)):
            image = get(images, slot)
            context = peek(outside.costs, row * width + image) if image >= 0 else INF
            limits[np.uint64(row * len(images) + slot)] = bound - context
