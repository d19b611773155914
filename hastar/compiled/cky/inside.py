"""The inside pass: the cheapest derivation of each state over each span.

Spans go by their end, and then from short to long, so that the right children are still in the
CPU's cache.

Left alone it is CKY. Two things let it do less:

*Limits* come from a coarser level. A state whose cost is not under its limit is part of no best
derivation, and is dropped.

A *beam* drops the states that cost so much more than the span's best pair of children. Rules that
cannot get under that are never read. It proves nothing.
"""

from typing import NamedTuple

import numpy as np

from hastar.compiled.cky.binary import Scratch, add_split, apply_binary
from hastar.compiled.cky.cubes import Cubes
from hastar.compiled.cky.sheet import Sheet, clear, seal
from hastar.compiled.cky.unary import apply_unary
from hastar.compiled.cky.vectors import (
    INF,
    LANES,
    Costs,
    below,
    count_lanes,
    keep_below,
    load,
    minimum,
    select,
    splat,
    store,
)
from hastar.compiled.compiler import inline, kernel
from hastar.compiled.intrinsics import Indices, get
from hastar.compiled.spans import span


class Seeds(NamedTuple):
    """The states that the words have. Those of row r are ``starts[r]:starts[r + 1]``."""

    starts: Indices
    states: Indices
    costs: Costs


class Pruning(NamedTuple):
    """What a pass may leave out."""

    limits: Costs  # a row for each span, or one row for all
    beam: np.float32


@kernel
def fill_inside(
    binary: Cubes,
    unary: Cubes,
    closed: bool,
    length: int,
    seeds: Seeds,
    pruning: Pruning,
    chart: Sheet,
    bare: Costs,
    work: Scratch,
    first: int,
    last: int,
) -> int:
    """Fill the spans with these ends, and return the number of items in them.

    ``bare`` receives the costs before unary rules, and ``chart`` those after them.
    """
    width, items = chart.blocks * LANES, 0
    for end in range(first, last + 1):
        for start in range(end - 1, -1, -1):
            row = span(start, end)
            here = slice(row * width, (row + 1) * width)
            limits = pruning.limits[here] if len(pruning.limits) > width else pruning.limits
            if _all_dropped(limits):
                clear(chart, row)
                continue

            splits, best = 0, INF
            for middle in range(start + 1, end):
                left, right = span(start, middle), span(middle, end)
                splits = add_split(work, splits, chart, left, chart, right)
                best = min(best, chart.best[left] + chart.best[right])
            ceiling = best + pruning.beam if end - start < length else INF

            _open(binary, limits, ceiling, bare[here])
            apply_binary(binary, chart, chart, splits, bare[here], work)
            _drop(limits, ceiling, bare[here])
            for seed in range(seeds.starts[row], seeds.starts[row + 1]):
                state, cost = seeds.states[seed], seeds.costs[seed]
                if cost < min(limits[state], bare[here][state]):
                    bare[here][state] = cost

            for place in range(row * width, (row + 1) * width, LANES):
                store(chart.costs, place, load(bare, place))
            apply_unary(unary, closed, bare[here], chart.costs[here], limits, ceiling)
            seal(chart, row)
            for place in range(0, width, LANES):
                items += count_lanes(below(load(chart.costs, row * width + place), splat(ceiling)))
    return items


@inline
def _all_dropped(limits: Costs) -> bool:
    positive = 0
    for place in range(0, len(limits), LANES):
        positive |= below(splat(0), load(limits, place))
    return positive == 0


@inline
def _open(rules: Cubes, limits: Costs, ceiling: np.float32, out: Costs) -> None:
    """Start each parent at the cost that a rule has to beat."""
    for block in range(len(rules.parents)):
        to_beat = minimum(load(limits, block * LANES), splat(ceiling))
        store(out, block * LANES, select(get(rules.parents, block), to_beat, splat(INF)))


@inline
def _drop(limits: Costs, ceiling: np.float32, out: Costs) -> None:
    """Drop the states that are not under both their limit and the ceiling."""
    for place in range(0, len(out), LANES):
        store(
            out, place, keep_below(load(out, place), minimum(load(limits, place), splat(ceiling)))
        )
