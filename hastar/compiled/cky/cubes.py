"""Rules A → B C as a tree of blocks, each with a floor under the costs of its rules.

States are numbered in *blocks* of sixteen, the lanes of a vector. From the top:

    strip    a block of B, and sixteen blocks of C
    pair     a block of B, and a block of C
    cube     that pair, and a block of A
    row      that cube, with a single B
    vector   that row, with a single C: sixteen rule costs, one for each A

Each tier is an abstraction of the one below, whose rules cost the minimum of those that they
stand for. If a floor cannot improve any parent, nothing under it is read.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.compiled.cky.vectors import INF, LANES, Costs, aligned, below, count_lanes, load, splat
from hastar.compiled.compiler import inline
from hastar.compiled.intrinsics import Indices, get


class Tier(NamedTuple):
    """Nodes with up to sixteen children each, which lie side by side in the next tier."""

    floors: Costs  # a vector for each node: the floor of each child, or infinity for none
    firsts: Indices  # each node's first child


@inline
def child(tier: Tier, node: int, lane: int) -> int:
    """The number of a node's child in this lane."""
    present = below(load(tier.floors, node * LANES), splat(INF))
    number: int = get(tier.firsts, node) + count_lanes(present & ((1 << lane) - 1))
    return number


class Cubes(NamedTuple):
    """The tiers. A name that ends in ``starts`` gives a range for each node of the tier above."""

    parents: Indices  # for each block of A, a mask of the lanes that have rules
    strip_starts: Indices  # by block of B
    strip_right: Indices  # the first of a strip's blocks of C
    strips: Tier
    pair_left: Indices
    pair_right: Indices
    pair_floor: Costs
    cube_starts: Indices  # by pair; a pair's cubes are sorted by their floors
    cube_parent: Indices
    cube_floor: Costs
    cube_right_floors: Costs  # a vector for each cube: the floor for each C
    cubes: Tier
    rows: Tier
    vectors: Costs


def build_cubes(parent: Indices, left: Indices, right: Indices, cost: Costs, blocks: int) -> Cubes:
    """Arrange the rules. Of several with the same states, the cheapest counts."""
    width = blocks * LANES
    keys = (left.astype(np.int64) * width + right) * blocks + parent // LANES
    keys, vector = np.unique(keys, return_inverse=True)
    vectors = np.full((len(keys), LANES), INF)
    np.minimum.at(vectors.ravel(), vector * LANES + parent % LANES, cost)
    floor = vectors.min(axis=1)

    b, c, a = keys // blocks // width, keys // blocks % width, keys % blocks
    pair = b // LANES * width + c // LANES  # as width is a multiple of 16, pair // 16 is a strip
    cube = np.unique(pair * blocks + a, return_inverse=True)[1]
    cube_floor = np.full(len(keys), INF)
    np.minimum.at(cube_floor, cube, floor)
    order = np.lexsort((c, b, cube, cube_floor[cube], pair))
    a, b, c, pair, cube = a[order], b[order], c[order], pair[order], cube[order]

    # Each index array below points at the first vector of each node of its tier.
    rows, row_at = _tier(cube * LANES + b % LANES, c % LANES, floor[order])
    cubes, cube_rows = _tier(cube[row_at], b[row_at] % LANES, _least(rows.floors))
    cube_at = row_at[cube_rows]
    pair_cubes = _starts(pair[cube_at])
    pair_at = cube_at[pair_cubes]
    cube_floor = _least(cubes.floors)
    pair_floor = cube_floor[pair_cubes]
    strips, strip_pairs = _tier(pair[pair_at] // LANES, pair[pair_at] % LANES, pair_floor)
    strip_at = pair_at[strip_pairs]

    has_rules = np.bincount(parent, minlength=width).reshape(blocks, LANES) > 0
    return Cubes(
        parents=_indices(has_rules @ (1 << np.arange(LANES))),
        strip_starts=_indices(np.searchsorted(b[strip_at] // LANES, np.arange(blocks + 1))),
        strip_right=_indices(c[strip_at] // LANES // LANES * LANES),
        strips=strips,
        pair_left=_indices(b[pair_at] // LANES),
        pair_right=_indices(c[pair_at] // LANES),
        pair_floor=pair_floor,
        cube_starts=_indices(np.append(pair_cubes, len(cube_at))),
        cube_parent=_indices(a[cube_at]),
        cube_floor=cube_floor,
        cube_right_floors=_vectors(np.minimum.reduceat(rows.floors.reshape(-1, LANES), cube_rows)),
        cubes=cubes,
        rows=rows,
        vectors=_vectors(vectors[order]),
    )


def _tier(nodes: NDArray[Any], lanes: NDArray[Any], floors: Costs) -> tuple[Tier, NDArray[Any]]:
    """Group children, given in order with their node and lane. Also return each first child."""
    firsts = _starts(nodes)
    vectors = np.full((len(firsts), LANES), INF)
    vectors[np.cumsum(np.diff(nodes, prepend=-1) != 0) - 1, lanes] = floors
    return Tier(_vectors(vectors), _indices(firsts)), firsts


def _starts(keys: NDArray[Any]) -> NDArray[Any]:
    return np.flatnonzero(np.diff(keys, prepend=-1))


def _least(vectors: Costs) -> Costs:
    least: Costs = vectors.reshape(-1, LANES).min(axis=1)
    return least


def _indices(values: NDArray[Any]) -> Indices:
    return values.astype(np.int32)


def _vectors(values: Costs) -> Costs:
    flat = aligned(values.size)
    flat[:] = values.ravel()
    return flat
