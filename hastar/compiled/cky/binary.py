"""Applies the binary rules to one span.

    B(i,j) = b   C(j,k) = c
    ─────────────────────── A → B C costs r
       A(i,k) = (b + c) + r

The loop is factored: first the least b + c over the splits j, for a *tile* of 16 × 16 pairs at a
time, then each rule once. The costs that the span holds already are *limits*: work that cannot
get under them is skipped, tier by tier of `Cubes`. Float addition is monotone, so a floor that
is summed in the same order as the real cost is never above it.

Each tier is a loop of its own that appends its survivors to a list without a branch. One nested
loop takes much longer for the same work, as it waits for every mispredicted test.

Outside costs follow the same rule with the roles exchanged, and use the same code.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.compiled.cky.cubes import Cubes, child
from hastar.compiled.cky.sheet import Sheet, whole_vectors
from hastar.compiled.cky.vectors import (
    INF,
    LANES,
    Costs,
    add,
    aligned,
    below,
    count_lanes,
    first_lane,
    greatest,
    least,
    least_of_rows,
    load,
    min_plus,
    outer_min_plus,
    peek,
    prefetch,
    select,
    splat,
    store,
    store_tile,
    tile_of,
)
from hastar.compiled.compiler import inline, routine
from hastar.compiled.intrinsics import Indices, get, put

SPLITS = 64  # handled at once: the bits of a mask
BATCH = 24  # tiles that stay in the first-level cache
TILE = (LANES + 2) * LANES  # its rows, then the floor for each B, then that for each C
ROUNDING = np.float32(1 + 2**-20)


class Scratch(NamedTuple):
    """One thread's working memory."""

    left_rows: Indices  # for each split, the row of each child
    right_rows: Indices
    left_floors: Costs  # [block][split]
    right_floors: Costs
    left_least: Costs  # [block], over all splits
    right_least: Costs
    limits: Costs  # for each block of parents, its highest cost
    pairs: Indices
    pair_splits: NDArray[np.int64]  # masks
    tiles: Costs
    cubes: Indices  # triples: cube, tile, mask of B
    rows: Indices  # quadruples: row, its place among the tiles, mask of C, block of A
    operations: NDArray[np.int64]  # a count of vector min-plus operations


def new_scratch(spans: int, blocks: int, pairs: int, cubes_in_a_pair: int) -> Scratch:
    """Room for a span with up to ``spans`` splits, and for cubes of up to these sizes."""
    padded, cubes = -(-blocks // LANES) * LANES, BATCH * cubes_in_a_pair + 1
    return Scratch(
        np.empty(spans, np.int32),
        np.empty(spans, np.int32),
        aligned(blocks * SPLITS, 0),
        aligned(blocks * SPLITS, 0),
        aligned(padded),
        aligned(padded),
        aligned(blocks),
        np.empty(pairs + 1, np.int32),
        np.empty(pairs + 1, np.int64),
        aligned(BATCH * TILE),
        np.empty(3 * cubes, np.int32),
        np.empty(4 * LANES * cubes, np.int32),
        np.zeros(1, np.int64),
    )


@inline
def add_split(work: Scratch, count: int, lefts: Sheet, left: int, rights: Sheet, right: int) -> int:
    """Append a split, given the rows of its children, if both hold anything. Return the count."""
    work.left_rows[count], work.right_rows[count] = left, right
    return count + int(lefts.best[left] + rights.best[right] < INF)


@routine
def apply_binary(
    rules: Cubes, lefts: Sheet, rights: Sheet, splits: int, out: Costs, work: Scratch
) -> None:
    """Lower the costs of the row ``out`` by the best rule over the splits in ``work``."""
    for first in range(0, splits, SPLITS):
        limit = -INF
        for block in range(lefts.blocks):
            work.limits[block] = _limit(rules, out, block)
            limit = max(limit, work.limits[block])
        count = min(SPLITS, splits - first)
        _gather_floors(lefts, rights, first, count, work)
        pairs = _screen_strips(rules, lefts.blocks, limit, work)
        pairs = _screen_pairs(rules, pairs, count, limit, work)
        for batch in range(0, pairs, BATCH):
            tiles = min(BATCH, pairs - batch)
            _fill_tiles(rules, lefts, rights, first, batch, tiles, work)
            cubes = _screen_cubes(rules, batch, tiles, limit, work)
            _apply_rows(rules, _screen_rows(rules, cubes, work), out, work)


@inline
def _limit(rules: Cubes, out: Costs, block: int) -> np.float32:
    costs = select(get(rules.parents, block), load(out, block * LANES), splat(-INF))
    limit: np.float32 = greatest(costs)
    return limit


@inline
def _gather_floors(lefts: Sheet, rights: Sheet, first: int, count: int, work: Scratch) -> None:
    """Turn the children's floors so that the splits lie in the lanes, and take their minima.

    Before the minimum, the left child's best cost moves over to the right child. That changes
    no sum, and makes splits with short and with long left children comparable.
    """
    padded = whole_vectors(lefts.blocks)
    for block in range(0, padded, LANES):
        store(work.left_least, block, splat(INF))
        store(work.right_least, block, splat(INF))
    for split in range(count):
        left, right = get(work.left_rows, first + split), get(work.right_rows, first + split)
        shift = peek(lefts.best, left)
        for block in range(0, padded, LANES):
            b = load(lefts.floors, left * padded + block)
            c = load(rights.floors, right * padded + block)
            store(work.left_least, block, min_plus(load(work.left_least, block), b, splat(-shift)))
            store(work.right_least, block, min_plus(load(work.right_least, block), c, splat(shift)))
        for block in range(lefts.blocks):
            place = np.uint64(block * SPLITS + split)
            if peek(lefts.floors, left * padded + block) < INF:
                prefetch(lefts.costs, (left * lefts.blocks + block) * LANES)
            work.left_floors[place] = peek(lefts.floors, left * padded + block)
            work.right_floors[place] = peek(rights.floors, right * padded + block)


@inline
def _screen_strips(rules: Cubes, blocks: int, limit: np.float32, work: Scratch) -> int:
    """List the pairs of blocks that might matter at some split."""
    count, lenient = 0, splat(limit * ROUNDING)  # for the shift, which was rounded
    for block in range(blocks):
        left = peek(work.left_least, block)
        if left == INF:
            continue
        for strip in range(get(rules.strip_starts, block), get(rules.strip_starts, block + 1)):
            children = add(splat(left), load(work.right_least, get(rules.strip_right, strip)))
            lanes = below(add(children, load(rules.strips.floors, strip * LANES)), lenient)
            while lanes:
                put(work.pairs, count, child(rules.strips, strip, first_lane(lanes)))
                count += 1
                lanes &= lanes - 1
    return count


@inline
def _screen_pairs(rules: Cubes, pairs: int, splits: int, limit: np.float32, work: Scratch) -> int:
    """Find each listed pair's splits that matter, and keep the pairs that have one."""
    count, every_split = 0, -1 if splits == SPLITS else (1 << splits) - 1
    for index in range(pairs):
        pair = get(work.pairs, index)
        left, right = get(rules.pair_left, pair) * SPLITS, get(rules.pair_right, pair) * SPLITS
        floor, mask = splat(peek(rules.pair_floor, pair)), 0
        for j in range(0, splits, LANES):
            children = add(load(work.left_floors, left + j), load(work.right_floors, right + j))
            mask |= below(add(children, floor), splat(limit)) << j
        mask &= every_split
        put(work.pairs, count, pair)
        work.pair_splits[np.uint64(count)] = mask
        count += mask != 0
    return count


@inline
def _fill_tiles(
    rules: Cubes, lefts: Sheet, rights: Sheet, first: int, batch: int, tiles: int, work: Scratch
) -> None:
    """Minimise b + c over the splits. The tile stays in registers meanwhile."""
    blocks, operations = lefts.blocks, 0
    for index in range(tiles):
        pair, splits = get(work.pairs, batch + index), work.pair_splits[np.uint64(batch + index)]
        left_block, right_block = get(rules.pair_left, pair), get(rules.pair_right, pair)
        operations += LANES * count_lanes(splits)
        tile, left_floors = tile_of(splat(INF)), splat(INF)
        while splits:
            split = first_lane(splits)
            splits &= splits - 1
            b = (get(work.left_rows, first + split) * blocks + left_block) * LANES
            c = (get(work.right_rows, first + split) * blocks + right_block) * LANES
            tile = outer_min_plus(tile, lefts.costs, b, load(rights.costs, c))
            least_right = splat(peek(work.right_floors, right_block * SPLITS + split))
            left_floors = min_plus(left_floors, load(lefts.costs, b), least_right)
        store_tile(work.tiles, index * TILE, tile)
        store(work.tiles, index * TILE + LANES * LANES, left_floors)
        store(work.tiles, index * TILE + LANES * LANES + LANES, least_of_rows(tile))
    work.operations[0] += operations


@inline
def _screen_cubes(rules: Cubes, batch: int, tiles: int, limit: np.float32, work: Scratch) -> int:
    """List the cubes in which some B, and also some C, might improve a parent."""
    count = 0
    for index in range(tiles):
        pair, tile = get(work.pairs, batch + index), index * TILE
        left_floors = load(work.tiles, tile + LANES * LANES)
        right_floors = load(work.tiles, tile + LANES * LANES + LANES)
        floor = least(right_floors)
        for cube in range(get(rules.cube_starts, pair), get(rules.cube_starts, pair + 1)):
            if floor + peek(rules.cube_floor, cube) >= limit:
                break
            worst = splat(peek(work.limits, get(rules.cube_parent, cube)))
            b = below(add(left_floors, load(rules.cubes.floors, cube * LANES)), worst)
            c = below(add(right_floors, load(rules.cube_right_floors, cube * LANES)), worst)
            put(work.cubes, 3 * count, cube)
            put(work.cubes, 3 * count + 1, tile)
            put(work.cubes, 3 * count + 2, b)
            count += (b != 0) & (c != 0)
    return count


@inline
def _screen_rows(rules: Cubes, cubes: int, work: Scratch) -> int:
    """List the rows in which some C might improve a parent."""
    count = 0
    for index in range(0, 3 * cubes, 3):
        cube, tile = get(work.cubes, index), get(work.cubes, index + 1)
        parent, lanes = get(rules.cube_parent, cube), get(work.cubes, index + 2)
        worst = splat(peek(work.limits, parent))
        while lanes:
            b = first_lane(lanes)
            lanes &= lanes - 1
            row, place = child(rules.cubes, cube, b), tile + b * LANES
            c = below(add(load(work.tiles, place), load(rules.rows.floors, row * LANES)), worst)
            put(work.rows, 4 * count, row)
            put(work.rows, 4 * count + 1, place)
            put(work.rows, 4 * count + 2, c)
            put(work.rows, 4 * count + 3, parent)
            count += c != 0
    return count


@inline
def _apply_rows(rules: Cubes, rows: int, out: Costs, work: Scratch) -> None:
    """Apply the rules that are left, sixteen parents at a time."""
    operations = 0
    for index in range(0, 4 * rows, 4):
        row, place = get(work.rows, index), get(work.rows, index + 1)
        lanes, parent = get(work.rows, index + 2), get(work.rows, index + 3)
        operations += count_lanes(lanes)
        costs = load(out, parent * LANES)
        while lanes:
            c = first_lane(lanes)
            lanes &= lanes - 1
            vector = load(rules.vectors, child(rules.rows, row, c) * LANES)
            costs = min_plus(costs, splat(peek(work.tiles, place + c)), vector)
        store(out, parent * LANES, costs)
        work.limits[np.uint64(parent)] = _limit(rules, out, parent)
    work.operations[0] += operations
