"""Applies the unary rules to one span.

    C(i,k) = c
    ────────────── A → C costs r
    A(i,k) = c + r

The rules are `Cubes` whose B is always state 0, so that each cube is a single row.
"""

import numpy as np

from hastar.compiled.cky.cubes import Cubes, child
from hastar.compiled.cky.vectors import (
    LANES,
    Costs,
    add,
    below,
    first_lane,
    greatest,
    least,
    load,
    min_plus,
    minimum,
    peek,
    select,
    splat,
    store,
)
from hastar.compiled.compiler import routine
from hastar.compiled.intrinsics import get


@routine
def apply_unary(
    rules: Cubes, closed: bool, bare: Costs, out: Costs, limits: Costs, ceiling: np.float32
) -> None:
    """Lower the row ``out`` by one rule over ``bare``, or, unless closed, by chains of any length.

    No state gets a cost that is not under its limit, and none needs one of ``ceiling`` or more.
    """
    children = bare if closed else out
    lowered = True
    while lowered:
        lowered = False
        for pair in range(len(rules.pair_right)):
            place = get(rules.pair_right, pair) * LANES
            floor = least(load(children, place))
            for row in range(get(rules.cube_starts, pair), get(rules.cube_starts, pair + 1)):
                if floor + peek(rules.cube_floor, row) >= ceiling:
                    break
                parent = get(rules.cube_parent, row) * LANES
                floors = add(load(children, place), load(rules.rows.floors, row * LANES))
                costs = old = minimum(load(out, parent), load(limits, parent))
                lanes = below(floors, splat(min(ceiling, greatest(old))))
                while lanes:
                    c = first_lane(lanes)
                    lanes &= lanes - 1
                    vector = load(rules.vectors, child(rules.rows, row, c) * LANES)
                    costs = min_plus(costs, splat(peek(children, place + c)), vector)
                better = below(costs, old)
                if better:
                    store(out, parent, select(better, costs, load(out, parent)))
                    lowered = not closed
