"""Reads derivations out of a filled chart.

The chart has no backpointers, which would halve the speed of filling it. An item's edges are
found again by repeating its sums, in the same order, so that the best gives its cost exactly.

An item is *bare* if it is built by a binary rule or a seed. A full item is either the bare one,
or a unary rule over another item, which is bare if the unary rules are closed.
"""

from typing import NamedTuple

import numpy as np

from hastar.compiled.cky.binary import ROUNDING
from hastar.compiled.cky.inside import Seeds
from hastar.compiled.cky.sheet import Sheet
from hastar.compiled.cky.vectors import (
    INF,
    LANES,
    Costs,
    aligned,
    load,
    min_plus,
    peek,
    splat,
    store,
)
from hastar.compiled.compiler import inline, kernel, routine
from hastar.compiled.intrinsics import Indices, get
from hastar.compiled.spans import find

BARE = -(2**31)  # in place of a rule: the step from a full item to the bare one


class Rules(NamedTuple):
    """Rules by parent: A's unary ones start at ``starts[2A]``, its binary ones at ``[2A + 1]``."""

    starts: Indices
    left: Indices
    right: Indices
    costs: Costs
    closed: bool


class Edges(NamedTuple):
    """The cheapest edges into an item, in order, and room for finding them.

    A step is a position in `Rules`, the complement of one in `Seeds`, or `BARE`.
    """

    costs: Costs
    steps: Indices
    splits: Indices
    left_least: Costs
    right_least: Costs
    queue: Indices
    via: Indices


def new_edges(count: int, width: int) -> Edges:
    """Room for the ``count`` cheapest edges."""
    steps, splits, queue = (np.empty(size, np.int32) for size in (count, count, width))
    via = np.full(width, -1, np.int32)
    return Edges(aligned(count), steps, splits, aligned(width), aligned(width), queue, via)


@inline
def _offer(edges: Edges, cost: np.float32, step: int, split: int) -> None:
    """Insert an edge behind all that cost no more."""
    place = len(edges.costs) - 1
    if cost < edges.costs[place]:
        while place and cost < edges.costs[place - 1]:
            edges.costs[place] = edges.costs[place - 1]
            edges.steps[place] = edges.steps[place - 1]
            edges.splits[place] = edges.splits[place - 1]
            place -= 1
        edges.costs[place], edges.steps[place], edges.splits[place] = cost, step, split


@routine
def _offer_bare(
    rules: Rules, seeds: Seeds, chart: Sheet, state: int, start: int, end: int, edges: Edges
) -> None:
    width, spans = chart.blocks * LANES, seeds.spans
    row = find(spans, start, end)
    for seed in range(seeds.starts[row], seeds.starts[row + 1]):
        if seeds.states[seed] == state:
            _offer(edges, seeds.costs[seed], ~seed, 0)

    # A floor for each child over all splits, as in `apply_binary`, spares most rules their loop.
    for place in range(0, width, LANES):
        lefts = rights = splat(INF)
        for right in range(row + 1, spans.offsets[end + 1]):
            left = find(spans, start, spans.starts[right])
            shift = chart.best[left] if left >= 0 else INF
            if shift < INF:
                lefts = min_plus(lefts, load(chart.costs, left * width + place), splat(-shift))
                rights = min_plus(rights, load(chart.costs, right * width + place), splat(shift))
        store(edges.left_least, place, lefts)
        store(edges.right_least, place, rights)

    for rule in range(rules.starts[2 * state + 1], rules.starts[2 * state + 2]):
        b, c, cost = get(rules.left, rule), get(rules.right, rule), peek(rules.costs, rule)
        if (
            peek(edges.left_least, b) + peek(edges.right_least, c) + cost
            < edges.costs[-1] * ROUNDING
        ):
            for right in range(row + 1, spans.offsets[end + 1]):
                left = find(spans, start, spans.starts[right])
                if left >= 0:
                    children = peek(chart.costs, left * width + b)
                    children += peek(chart.costs, right * width + c)
                    _offer(edges, children + cost, rule, spans.starts[right])


@routine
def _first_unary(rules: Rules, full: Costs, bare: Costs, state: int, edges: Edges) -> int:
    """The top rule of a shortest chain that gives the full item its cost, or else `BARE`.

    It searches breadth first, so that it never circles in a cycle of cost 0.
    """
    children = bare if rules.closed else full
    found, done, count = BARE, 0, 1
    edges.queue[0] = state
    while found == BARE and done < count and full[state] != bare[state]:
        parent = edges.queue[done]
        for rule in range(rules.starts[2 * parent], rules.starts[2 * parent + 1]):
            child = rules.left[rule]
            if children[child] + rules.costs[rule] == full[parent]:
                top = edges.via[parent] if done else rule
                if children[child] == bare[child]:
                    found = top
                    break
                if child != state and edges.via[child] < 0:
                    edges.via[child], edges.queue[count] = top, child
                    count += 1
        done += 1
    for index in range(count):
        edges.via[edges.queue[index]] = -1
    return found


@kernel
def find_edges(
    rules: Rules,
    seeds: Seeds,
    chart: Sheet,
    bare: Costs,
    state: int,
    start: int,
    end: int,
    is_bare: bool,
    edges: Edges,
) -> None:
    """Fill ``edges`` for an item. Following first edges always ends at seeds."""
    edges.costs[:] = INF
    if is_bare:
        _offer_bare(rules, seeds, chart, state, start, end, edges)
        return
    width, row = chart.blocks * LANES, find(seeds.spans, start, end)
    full, bare = chart.costs[row * width : (row + 1) * width], bare[row * width : (row + 1) * width]
    first = _first_unary(rules, full, bare, state, edges)
    _offer(edges, full[state], first, 0)
    if first != BARE:
        _offer(edges, bare[state], BARE, 0)
    for rule in range(rules.starts[2 * state], rules.starts[2 * state + 1]):
        if rule != first:
            child = (bare if rules.closed else full)[rules.left[rule]]
            _offer(edges, child + rules.costs[rule], rule, 0)


@kernel
def trace_back(
    rules: Rules,
    seeds: Seeds,
    chart: Sheet,
    bare: Costs,
    state: int,
    start: int,
    end: int,
    edges: Edges,
    stack: Indices,
    steps: Indices,
) -> int:
    """Write the best derivation's steps in preorder, as far as they fit, and return their number.

    The number is 0 if the derivation meets a capped item. ``edges`` has room for one edge.
    """
    width, count, depth = chart.blocks * LANES, 0, 0
    while True:
        row = find(seeds.spans, start, end)
        here = slice(row * width, (row + 1) * width)
        full = chart.costs[here]
        cost = full[state]
        rule = _first_unary(rules, full, bare[here], state, edges)
        while rule != BARE:
            steps[min(count, len(steps) - 1)] = rule
            count, state = count + 1, rules.left[rule]
            cost = bare[here][state] if rules.closed else full[state]
            rule = BARE if rules.closed else _first_unary(rules, full, bare[here], state, edges)

        edges.costs[0] = np.nextafter(cost, INF)
        _offer_bare(rules, seeds, chart, state, start, end, edges)
        if edges.costs[0] > cost:
            return 0
        step, middle = edges.steps[0], edges.splits[0]
        steps[min(count, len(steps) - 1)] = step
        count += 1
        if step >= 0:
            stack[depth], stack[depth + 1], stack[depth + 2] = rules.right[step], middle, end
            state, end, depth = rules.left[step], middle, depth + 3
        elif depth:
            depth -= 3
            state, start, end = stack[depth], stack[depth + 1], stack[depth + 2]
        else:
            return count
