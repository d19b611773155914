"""The posterior of each rule over labels, at each place in a pruned chart.

A *group* is the substates of one label. A rule over groups is a block of weights
[left][right][parent]. A *node* is a group over a span, and its *items* are the substates that
pruning has left there. An *edge* is a rule between nodes.

Each span's inside values are scaled to a maximum of 1, and its outside values so that the two
multiply to posteriors.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.compiled.compiler import inline, kernel
from hastar.compiled.simd import Indices, get
from hastar.grammar.arrays import Floats

UNARY = -1  # in place of the right group
ABSENT = -1  # in place of a node


class Groups(NamedTuple):
    """Rules sorted by left and right group.

    Those of B and C are among the ones from ``rule_starts[as_left[B] + as_right[C]]`` to the next.
    """

    sizes: Indices  # of each group, and at the end that of `UNARY`
    as_left: Indices
    as_right: Indices
    rule_starts: Indices
    parent: Indices
    left: Indices
    right: Indices
    block: NDArray[np.int64]  # where each rule begins among the weights of its kind
    binary_weights: Floats
    unary_weights: Floats
    log_means: Floats  # the weight of each rule in a grammar without substates


class Nodes(NamedTuple):
    """What is left of the chart, from short spans to long.

    The span from i with l words is the *cell* (l − 1) · ``length`` + i. One more node comes after
    all cells. It is the right child of unary edges, and has one item with the value 1.
    """

    length: int
    starts: Indices  # by cell
    cell: Indices
    group: Indices
    item_starts: Indices
    substate: Indices  # of each item, counted within its group


class Edges(NamedTuple):
    """Cell c's binary edges start at ``starts[2c]``, and its unary ones at ``starts[2c + 1]``."""

    starts: Indices
    rule: Indices
    head: Indices
    left: Indices
    right: Indices


class Guide(NamedTuple):
    """ln of each node's inside and outside value in a grammar without substates.

    A binary edge is left out unless the posterior that they give it is over ``log_least``.
    """

    inside: Floats
    outside: Floats
    log_least: float


class Values(NamedTuple):
    """A number for each item or node, before and after unary rules."""

    bare: Floats
    full: Floats


@kernel
def list_edges(rules: Groups, nodes: Nodes, guide: Guide, edges: Edges, heads: Indices) -> int:
    """Write the edges between the nodes, as far as they fit, and return their number.

    ``heads`` has `ABSENT` for each group.
    """
    count, n = 0, nodes.length
    for cell in range(n * n):
        length, start = cell // n + 1, cell % n
        edges.starts[2 * cell] = edges.starts[2 * cell + 1] = count
        if not len(_nodes(nodes, cell)):
            continue
        for head in _nodes(nodes, cell):
            heads[nodes.group[head]] = head
        for split in range(1, length):
            for left in _nodes(nodes, (split - 1) * n + start):
                for right in _nodes(nodes, (length - split - 1) * n + start + split):
                    needed = guide.log_least - guide.inside[left] - guide.inside[right]
                    pair = left, right, needed
                    count = _list_pair(rules, nodes, guide, pair, heads, edges, count)
        edges.starts[2 * cell + 1] = count
        for child in _nodes(nodes, cell):
            pair = child, len(nodes.group) - 1, -math.inf
            count = _list_pair(rules, nodes, guide, pair, heads, edges, count)
        for head in _nodes(nodes, cell):
            heads[nodes.group[head]] = ABSENT
    edges.starts[-1] = count
    return count


@inline
def _list_pair(
    rules: Groups,
    nodes: Nodes,
    guide: Guide,
    children: tuple[int, int, float],
    heads: Indices,
    edges: Edges,
    count: int,
) -> int:
    """``children`` are two nodes, and what a rule and its head have to add to their guide."""
    left, right, needed = children
    second = get(nodes.group, right)
    pair = rules.as_left[get(nodes.group, left)] + rules.as_right[second]
    for rule in range(get(rules.rule_starts, pair), get(rules.rule_starts, pair + 1)):
        head = get(heads, get(rules.parent, rule))
        if head == ABSENT or get(rules.right, rule) != second:
            continue
        if guide.outside[head] + rules.log_means[rule] >= needed:
            if count < len(edges.rule):
                edges.rule[count], edges.head[count] = rule, head
                edges.left[count], edges.right[count] = left, right
            count += 1
    return count


@inline
def _nodes(nodes: Nodes, cell: int) -> range:
    return range(get(nodes.starts, cell), get(nodes.starts, cell + 1))


@inline
def _items(nodes: Nodes, node: int) -> range:
    return range(np.uint64(nodes.item_starts[node]), np.uint64(nodes.item_starts[node + 1]))


@inline
def _cell_items(nodes: Nodes, cell: int) -> range:
    return range(nodes.item_starts[nodes.starts[cell]], nodes.item_starts[nodes.starts[cell + 1]])


@inline
def _row(rules: Groups, rule: int, b: int, c: int) -> int:
    """Where the weights for two substates of the children begin."""
    pair = b * rules.sizes[rules.right[rule]] + c
    return int(rules.block[rule] + pair * rules.sizes[rules.parent[rule]])


@inline
def _up(
    rules: Groups,
    weights: Floats,
    nodes: Nodes,
    edges: Edges,
    edge: int,
    factor: float,
    below: Floats,
    out: Floats,
) -> None:
    """Add an edge's part to the inside values of its head."""
    rule, heads = edges.rule[edge], _items(nodes, edges.head[edge])
    for b in _items(nodes, edges.left[edge]):
        for c in _items(nodes, edges.right[edge]):
            children = factor * below[b] * below[c]
            if children:
                row = _row(rules, rule, nodes.substate[b], nodes.substate[c])
                for a in heads:
                    out[a] += children * weights[np.uint64(row + nodes.substate[a])]


@inline
def _down(
    rules: Groups,
    weights: Floats,
    nodes: Nodes,
    edges: Edges,
    edge: int,
    factor: float,
    below: Floats,
    above: Floats,
    out: Floats,
) -> float:
    """Add an edge's part to the outside values of its children, and return its posterior."""
    rule, heads, posterior = edges.rule[edge], _items(nodes, edges.head[edge]), 0.0
    for b in _items(nodes, edges.left[edge]):
        for c in _items(nodes, edges.right[edge]):
            if below[b] and below[c]:
                row, outer = _row(rules, rule, nodes.substate[b], nodes.substate[c]), 0.0
                for a in heads:
                    outer += above[a] * weights[np.uint64(row + nodes.substate[a])]
                outer *= factor
                out[b] += outer * below[c]
                out[c] += outer * below[b]
                posterior += outer * below[b] * below[c]
    return posterior


@inline
def _children_scale(nodes: Nodes, edges: Edges, edge: int, scales: Floats) -> float:
    return float(scales[nodes.cell[edges.left[edge]]] + scales[nodes.cell[edges.right[edge]]])


@kernel
def sum_up(
    rules: Groups, nodes: Nodes, edges: Edges, boosts: Floats, inside: Values, scales: Floats
) -> None:
    """The inside pass. ``inside.bare`` and ``scales`` come with the words' values.

    Each edge's weight is multiplied by its boost.
    """
    bare, full = inside
    for cell in range(len(scales)):
        binary = range(edges.starts[2 * cell], edges.starts[2 * cell + 1])
        for edge in binary:
            scales[cell] = max(scales[cell], _children_scale(nodes, edges, edge, scales))
        if scales[cell] == -math.inf:
            continue
        for edge in binary:
            factor = math.exp(_children_scale(nodes, edges, edge, scales) - scales[cell])
            _up(rules, rules.binary_weights, nodes, edges, edge, factor * boosts[edge], full, bare)

        most = 0.0
        for item in _cell_items(nodes, cell):
            most = max(most, bare[item])
        scales[cell] += math.log(most) if most else -math.inf
        for item in _cell_items(nodes, cell):
            full[item] = bare[item] = bare[item] / most if most else 0
        for edge in range(edges.starts[2 * cell + 1], edges.starts[2 * cell + 2]):
            _up(rules, rules.unary_weights, nodes, edges, edge, boosts[edge], bare, full)


@kernel
def sum_down(
    rules: Groups,
    nodes: Nodes,
    edges: Edges,
    boosts: Floats,
    inside: Values,
    scales: Floats,
    outside: Values,
    posteriors: Floats,
) -> None:
    """The outside pass. ``outside.full`` comes with 1 over the goal's inside value."""
    binary, unary = rules.binary_weights, rules.unary_weights
    for cell in range(len(scales) - 1, -1, -1):
        if scales[cell] == -math.inf:
            continue
        for item in _cell_items(nodes, cell):
            outside.bare[item] = outside.full[item] if inside.bare[item] else 0
        for edge in range(edges.starts[2 * cell + 1], edges.starts[2 * cell + 2]):
            factor = boosts[edge]
            posteriors[edge] = _down(
                rules, unary, nodes, edges, edge, factor, inside.bare, outside.full, outside.bare
            )
        for edge in range(edges.starts[2 * cell], edges.starts[2 * cell + 1]):
            factor = math.exp(_children_scale(nodes, edges, edge, scales) - scales[cell])
            factor *= boosts[edge]
            posteriors[edge] = _down(
                rules, binary, nodes, edges, edge, factor, inside.full, outside.bare, outside.full
            )


@kernel
def maximize(nodes: Nodes, edges: Edges, posteriors: Floats, best: Values, costs: Floats) -> None:
    """Find the least sum of −ln posterior for each node, and ``costs`` through each edge.

    ``best.bare`` comes with the costs of the tags.
    """
    bare, full = best
    for cell in range(len(nodes.starts) - 1):
        for edge in range(edges.starts[2 * cell], edges.starts[2 * cell + 2]):
            head, left, posterior = edges.head[edge], edges.left[edge], posteriors[edge]
            cost = -math.log(min(posterior, 1)) if posterior > 0 else math.inf
            if edge < edges.starts[2 * cell + 1]:
                costs[edge] = cost + full[left] + full[edges.right[edge]]
                bare[head] = min(bare[head], costs[edge])
            else:
                costs[edge] = cost + bare[left]
                full[head] = min(full[head], costs[edge])
        for node in _nodes(nodes, cell):
            full[node] = min(full[node], bare[node])
