"""The inside pass: the cheapest derivation of each state over each span.

Spans go by their end, and then from short to long, so that the right children are still in the
CPU's cache.

Left alone it is CKY. Two things let it do less:

*Limits* come from a coarser level. A state whose cost is not under its limit is part of no best
derivation, and is dropped.

A *cap* merges all states that cost ``margin`` more than the span's best pair of children into
one abstract item, which costs just that much. Rules that cannot get under the cap are never
read. Every cost stays a lower bound, so a best derivation without a capped item is a best
derivation outright. In a *beam* the capped states are dropped instead, which proves nothing.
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
from hastar.compiled.spans import Spans, find


class Seeds(NamedTuple):
    """The states that the words have. Those of row r are ``starts[r]:starts[r + 1]``."""

    spans: Spans
    starts: Indices
    states: Indices
    costs: Costs


class Pruning(NamedTuple):
    """What a pass may leave out."""

    limits: Costs  # a row for each span, or one row for all
    margin: np.float32
    beam: bool


@kernel
def fill_inside(
    binary: Cubes,
    unary: Cubes,
    closed: bool,
    seeds: Seeds,
    pruning: Pruning,
    chart: Sheet,
    bare: Costs,
    work: Scratch,
    first: int,
    last: int,
) -> int:
    """Fill the spans with these ends, and return the number of items that are not capped.

    ``bare`` receives the costs before unary rules, and ``chart`` those after them.
    """
    spans = seeds.spans
    width, length, items = chart.blocks * LANES, len(spans.offsets) - 2, 0
    for end in range(first, last + 1):
        for row in range(spans.offsets[end + 1] - 1, spans.offsets[end] - 1, -1):
            start = spans.starts[row]
            here = slice(row * width, (row + 1) * width)
            limits = pruning.limits[here] if len(pruning.limits) > width else pruning.limits
            if _all_dropped(limits):
                clear(chart, row)
                continue

            splits, best = 0, INF
            for right in range(row + 1, spans.offsets[end + 1]):
                left = find(spans, start, spans.starts[right])
                if left >= 0:
                    splits = add_split(work, splits, chart, left, chart, right)
                    best = min(best, chart.best[left] + chart.best[right])
            cap = best + pruning.margin if end - start < length else INF
            kept = cap if pruning.beam else INF

            _open(binary, limits, cap, bare[here])
            apply_binary(binary, chart, chart, splits, bare[here], work)
            _drop(limits, kept, bare[here])
            for seed in range(seeds.starts[row], seeds.starts[row + 1]):
                state, cost = seeds.states[seed], seeds.costs[seed]
                if cost < min(limits[state], bare[here][state]):
                    bare[here][state] = cost

            _cap_parents(unary, limits, INF if pruning.beam else cap, bare[here], chart.costs[here])
            apply_unary(unary, closed, bare[here], chart.costs[here], limits, cap)
            seal(chart, row)
            for place in range(0, width, LANES):
                items += count_lanes(below(load(chart.costs, row * width + place), splat(cap)))
    return items


@inline
def _all_dropped(limits: Costs) -> bool:
    positive = 0
    for place in range(0, len(limits), LANES):
        positive |= below(splat(0), load(limits, place))
    return positive == 0


@inline
def _open(rules: Cubes, limits: Costs, cap: np.float32, out: Costs) -> None:
    """Start each parent at the cost that a rule has to beat."""
    for block in range(len(rules.parents)):
        to_beat = minimum(load(limits, block * LANES), splat(cap))
        store(out, block * LANES, select(get(rules.parents, block), to_beat, splat(INF)))


@inline
def _drop(limits: Costs, cap: np.float32, out: Costs) -> None:
    """Drop the states that are not under both their limit and the cap."""
    for place in range(0, len(out), LANES):
        store(out, place, keep_below(load(out, place), minimum(load(limits, place), splat(cap))))


@inline
def _cap_parents(rules: Cubes, limits: Costs, cap: np.float32, bare: Costs, out: Costs) -> None:
    """Copy the row, with no parent of these rules above the cap unless its limit drops it."""
    for block in range(len(rules.parents)):
        costs = load(bare, block * LANES)
        capped = minimum(costs, keep_below(splat(cap), load(limits, block * LANES)))
        store(out, block * LANES, select(get(rules.parents, block), capped, costs))
