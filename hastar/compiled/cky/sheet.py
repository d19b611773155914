"""A cost for each span and state, with floors that let a search skip most of them."""

from typing import NamedTuple

from hastar.compiled.cky.vectors import INF, LANES, Costs, aligned, least, load, splat, store
from hastar.compiled.compiler import inline


class Sheet(NamedTuple):
    """Inside or outside costs. Each array has one row for each `span`."""

    blocks: int
    costs: Costs  # a row has ``blocks`` vectors
    floors: Costs  # the least cost of each block, padded to whole vectors
    best: Costs  # the least of those


def new_sheet(spans: int, blocks: int) -> Sheet:
    """A sheet whose rows are yet to be written and sealed."""
    padded = -(-blocks // LANES) * LANES
    return Sheet(blocks, aligned(spans * blocks * LANES), aligned(spans * padded), aligned(spans))


@inline
def whole_vectors(count: int) -> int:
    """The next multiple of the number of lanes."""
    return (count + LANES - 1) & -LANES


@inline
def seal(sheet: Sheet, row: int) -> None:
    """Compute the floors of a row whose costs are final."""
    blocks, padded = sheet.blocks, whole_vectors(sheet.blocks)
    best = INF
    for block in range(blocks):
        floor = least(load(sheet.costs, (row * blocks + block) * LANES))
        sheet.floors[row * padded + block] = floor
        best = min(best, floor)
    for block in range(blocks, padded):
        sheet.floors[row * padded + block] = INF
    sheet.best[row] = best


@inline
def clear(sheet: Sheet, row: int) -> None:
    """Make a row empty, and final."""
    width, padded = sheet.blocks * LANES, whole_vectors(sheet.blocks)
    for place in range(row * width, (row + 1) * width, LANES):
        store(sheet.costs, place, splat(INF))
    for place in range(row * padded, (row + 1) * padded, LANES):
        store(sheet.floors, place, splat(INF))
    sheet.best[row] = INF
