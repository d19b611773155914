"""Lists the edges of an item whose estimate lies in a range.

An edge's estimate is its true rule's cost plus the coarse bounds of its children. Each function
lists those from ``item.unlisted`` up to ``limit``, and returns a lower bound on all beyond that.
A parent's rules are sorted by cost, so most are never read.
"""

import math
from typing import NamedTuple

from hastar.compiled.compiler import inline, routine
from hastar.compiled.grid import Words
from hastar.compiled.hierarchical.chart import NEVER, Chart, place_of
from hastar.compiled.hierarchical.graph import NOTHING, Graph, Record, add_edge, has_room, item_for
from hastar.compiled.hierarchical.lanes import Bytes
from hastar.compiled.hierarchical.rules import STEPS_PER_NAT, Rules
from hastar.compiled.intrinsics import get
from hastar.compiled.pairs import KINDS, splits_of

NO_CHAIN = -1  # the step from an item to its bare self


class Problem(NamedTuple):
    """What the search for one sentence reads, besides the rules.

    Attributes:
        sentence: Its number in the batch.
        unit: The chart's, in nats.
        kinds: For each state, the `Ban` that rules it out.
    """

    sentence: int
    unit: float
    phrases: int
    kinds: Bytes


@inline
def cell_of(chart: Chart, problem: Problem, start: int, end: int) -> int:
    """A span's cell."""
    return (end - start) * chart.grid.width + start * chart.grid.sentences + problem.sentence


@inline
def estimate(chart: Chart, problem: Problem, state: int, cell: int) -> float:
    """An item's coarse bound, in nats. It holds for the bare item too."""
    base: int = get(chart.bases, cell)
    own: int = get(chart.costs, place_of(chart, state, cell))
    return (base + own) * problem.unit if base < NEVER else math.inf


@routine
def list_chains(
    graph: Graph, chains: Rules, chart: Chart, problem: Problem, item: Record, limit: float
) -> float:
    """An item is its bare self, or a chain of unary rules over another bare item."""
    cell = cell_of(chart, problem, item.start, item.end)
    ban = get(chart.bans, cell)
    if problem.kinds[item.state] & ban:
        return math.inf
    if item.unlisted == -math.inf and has_room(graph):
        itself = item_for(graph, item.state, item.start, item.end, True, item.bound)
        add_edge(graph, item, NO_CHAIN, 0.0, itself, NOTHING)

    group, beyond = ban * len(problem.kinds) + item.state, math.inf
    base, has_tags = (
        get(chart.bases, cell) * problem.unit,
        item.end - item.start <= chart.grid.reach,
    )
    for rule in range(get(chains.starts, group), get(chains.starts, group + 1)):
        floor = get(chains.floors, rule) / STEPS_PER_NAT + base
        if floor >= limit:
            return min(beyond, floor)
        graph.tally[0].operations += 1
        child = get(chains.left, rule)
        if child >= problem.phrases and not has_tags:
            continue
        bound = estimate(chart, problem, child, cell)
        total = chains.costs[rule] + bound
        if total >= limit:
            beyond = min(beyond, total)
        elif total >= item.unlisted and has_room(graph):
            below = item_for(graph, child, item.start, item.end, True, bound)
            add_edge(graph, item, rule, chains.costs[rule], below, NOTHING)
    return beyond


@routine
def list_bare(
    graph: Graph,
    binary: Rules,
    chart: Chart,
    words: Words,
    problem: Problem,
    item: Record,
    limit: float,
) -> float:
    """A bare item is a word, or a binary rule over two items."""
    length = item.end - item.start
    if item.unlisted == -math.inf and length <= chart.grid.reach:
        cell = cell_of(chart, problem, item.start, item.end)
        for word in range(get(words.starts, cell), get(words.starts, cell + 1)):
            if get(words.states, word) == item.state and has_room(graph):
                add_edge(graph, item, word, words.costs[word], NOTHING, NOTHING)

    beyond = math.inf
    for kind in range(KINDS):
        group = kind * len(problem.kinds) + item.state
        first, last = splits_of(kind, length, chart.grid.reach)
        for middle in range(item.start + first, item.start + last + 1):
            rest = _list_split(graph, binary, group, chart, problem, item, middle, limit)
            beyond = min(beyond, rest)
    return beyond


@inline
def _list_split(
    graph: Graph,
    binary: Rules,
    group: int,
    chart: Chart,
    problem: Problem,
    item: Record,
    middle: int,
    limit: float,
) -> float:
    left = cell_of(chart, problem, item.start, middle)
    right = cell_of(chart, problem, middle, item.end)
    bases, beyond = get(chart.bases, left) + get(chart.bases, right), math.inf
    if bases >= NEVER:
        return beyond
    first = get(binary.starts, group)
    for rule in range(first, get(binary.starts, group + 1)):
        floor = get(binary.floors, rule) / STEPS_PER_NAT + bases * problem.unit
        if floor >= limit:
            return min(beyond, floor)
        graph.tally[0].operations += 1
        b, c = get(binary.left, rule), get(binary.right, rule)
        own = get(chart.costs, place_of(chart, b, left)) + get(
            chart.costs, place_of(chart, c, right)
        )
        total = binary.costs[rule] + (bases + own) * problem.unit
        if total >= limit:
            beyond = min(beyond, total)
        elif total >= item.unlisted and has_room(graph):
            x = item_for(graph, b, item.start, middle, False, estimate(chart, problem, b, left))
            y = item_for(graph, c, middle, item.end, False, estimate(chart, problem, c, right))
            add_edge(graph, item, rule, binary.costs[rule], x, y)
    return beyond
