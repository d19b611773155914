"""Passes over the edges that a search has recorded. A node without edges is a row of a table."""

import math
from typing import NamedTuple

from hastar.arrays import Floats, Ints
from hastar.compiled.compiler import inline, kernel

UNSEEN, DONE = -1, -2


class Graph(NamedTuple):
    """A node's edges go from its place in ``first`` to that in ``end``. ``tails`` is a matrix."""

    first: Ints
    end: Ints
    tails: Ints
    costs: Floats


@kernel
def postorder(
    graph: Graph, roots: Ints, cursors: Ints, stack: Ints, order: Ints
) -> tuple[int, int]:
    """List the nodes below some roots, each after its tails. Return how many, and a cycle's edge.

    That is −1 if there is none. ``cursors`` comes as `UNSEEN`, and counts each open node's tails.
    """
    width, listed, cycle = graph.tails.shape[1], 0, -1
    for root in roots:
        depth = -1
        if cursors[root] == UNSEEN:
            depth, stack[0], cursors[root] = 0, root, graph.first[root] * width
        while depth >= 0:
            node = stack[depth]
            edge, k = divmod(cursors[node], width)
            if edge == graph.end[node]:
                order[listed], cursors[node], listed, depth = node, DONE, listed + 1, depth - 1
                continue
            tail, cursors[node] = graph.tails[edge, k], cursors[node] + 1
            if cursors[tail] == UNSEEN:
                depth += 1
                stack[depth], cursors[tail] = tail, graph.first[tail] * width
            elif cursors[tail] != DONE:
                cycle = edge
    return listed, cycle


@inline
def _total(graph: Graph, edge: int, weights: Floats) -> float:
    total: float = graph.costs[edge]
    for k in range(graph.tails.shape[1]):
        total += weights[graph.tails[edge, k]]
    return total


@kernel
def relax(graph: Graph, order: Ints, weights: Floats, best: Ints, rounding: float) -> bool:
    """Lower each node's weight by its edges, as Bellman and Ford do. Say if any was lowered."""
    lowered = False
    for node in order:
        for edge in range(graph.first[node], graph.end[node]):
            total = _total(graph, edge, weights)
            if total + rounding * (1 + abs(total)) < weights[node]:
                weights[node], best[node], lowered = total, edge, True
    return lowered


@kernel
def inside(graph: Graph, order: Ints, weights: Floats) -> None:
    """Give each node −ln of the sum over its derivations. There must be no cycle."""
    for node in order:
        least, multiple = math.inf, 0.0
        for edge in range(graph.first[node], graph.end[node]):
            total = _total(graph, edge, weights)
            if total < least:
                least, multiple = total, multiple * math.exp(total - least) + 1
            elif total < math.inf:
                multiple += math.exp(least - total)
        if multiple:
            weights[node] = least - math.log(multiple)


@kernel
def outside(graph: Graph, order: Ints, weights: Floats, expected: Floats) -> None:
    """Share out each node's expected count among its edges, and so to their tails."""
    for place in range(len(order) - 1, -1, -1):
        node = order[place]
        for edge in range(graph.first[node], graph.end[node]):
            uses = expected[node] * math.exp(weights[node] - _total(graph, edge, weights))
            for k in range(graph.tails.shape[1]):
                expected[graph.tails[edge, k]] += uses
