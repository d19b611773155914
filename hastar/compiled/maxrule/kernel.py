"""The posterior of each rule over labels, at each place in a pruned chart.

A *group* is the substates of one label. A rule over groups is a *block* of rules over substates.
A *node* is a group over a span, and its *items* are the group's substates there. An *edge* is a
rule between nodes.

Each span's inside values are scaled to a maximum of 1, and its outside values so that the two
multiply to posteriors. An item that was pruned has the value 0.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.arrays import Floats
from hastar.compiled.compiler import inline, kernel
from hastar.compiled.simd import Indices, get, load, store

UNARY = -1  # in place of the right group
ABSENT = -1  # in place of a node


class Groups(NamedTuple):
    """Rules over groups, sorted by left and right child.

    Those of B and C are among the ones from ``rule_starts[as_left[B] + as_right[C]]`` to the next.
    """

    as_left: Indices
    as_right: Indices
    rule_starts: Indices
    parent: Indices
    left: Indices
    right: Indices
    log_means: Floats  # the weight of each rule in a grammar without substates


class Blocks(NamedTuple):
    """The rules over substates, which fill as little as 1% of a block. So they are nested lists.

    A block has a *row* for each left substate, a row has a *pair* for each right substate that goes
    with it, and a pair has its parents. Substates are counted within their group.
    """

    first_rows: Indices  # by rule over groups
    pair_starts: Indices  # by row
    right: Indices  # by pair
    parent_starts: Indices  # by pair
    parent: Indices
    weights: Floats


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


class Sums(NamedTuple):
    """What the inside pass is given, and what both passes find."""

    is_kept: NDArray[np.bool_]  # by item
    boosts: Floats  # by edge: what its weight is multiplied by. With 0 it is left out
    scales: Floats  # by cell: ln of what its inside values are to be multiplied by
    inside: Values
    outside: Values
    posteriors: Floats  # by edge


@kernel
def list_edges(rules: Groups, nodes: Nodes, guide: Guide, edges: Edges, heads: Indices) -> int:
    """Write the edges between the nodes, as far as they fit, and return their number.

    ``heads`` has `ABSENT` for each group.
    """
    count, n = 0, nodes.length
    for cell in range(n * n):
        length, start = cell // n + 1, cell % n
        edges.starts[2 * cell] = edges.starts[2 * cell + 1] = count
        if not len(_run(nodes.starts, cell)):
            continue
        for head in _run(nodes.starts, cell):
            heads[nodes.group[head]] = head
        for split in range(1, length):
            for left in _run(nodes.starts, (split - 1) * n + start):
                for right in _run(nodes.starts, (length - split - 1) * n + start + split):
                    needed = guide.log_least - guide.inside[left] - guide.inside[right]
                    pair = left, right, needed
                    count = _list_pair(rules, nodes, guide, pair, heads, edges, count)
        edges.starts[2 * cell + 1] = count
        for child in _run(nodes.starts, cell):
            pair = child, len(nodes.group) - 1, -math.inf
            count = _list_pair(rules, nodes, guide, pair, heads, edges, count)
        for head in _run(nodes.starts, cell):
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
    for rule in _run(rules.rule_starts, pair):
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
def _run(starts: Indices, number: int) -> range:
    return range(get(starts, number), get(starts, number + 1))


@inline
def _cell_items(nodes: Nodes, cell: int) -> range:
    first, last = get(nodes.starts, cell), get(nodes.starts, cell + 1)
    return range(get(nodes.item_starts, first), get(nodes.item_starts, last))


@inline
def _up(
    blocks: Blocks, nodes: Nodes, edges: Edges, edge: int, factor: float, below: Floats, out: Floats
) -> None:
    """Add an edge's part to the inside values of its head."""
    lefts = _run(nodes.item_starts, get(edges.left, edge))
    rights = get(nodes.item_starts, get(edges.right, edge))
    heads = get(nodes.item_starts, get(edges.head, edge))
    rows = get(blocks.first_rows, get(edges.rule, edge)) - lefts.start
    for b in lefts:
        left = factor * load(below, b)
        if left:
            for pair in _run(blocks.pair_starts, rows + b):
                children = left * load(below, rights + get(blocks.right, pair))
                if children:
                    for rule in _run(blocks.parent_starts, pair):
                        a = heads + get(blocks.parent, rule)
                        store(out, a, load(out, a) + children * load(blocks.weights, rule))


@inline
def _down(
    blocks: Blocks,
    nodes: Nodes,
    edges: Edges,
    edge: int,
    factor: float,
    below: Floats,
    above: Floats,
    out: Floats,
) -> float:
    """Add an edge's part to the outside values of its children, and return its posterior."""
    lefts = _run(nodes.item_starts, get(edges.left, edge))
    rights = get(nodes.item_starts, get(edges.right, edge))
    heads = get(nodes.item_starts, get(edges.head, edge))
    rows = get(blocks.first_rows, get(edges.rule, edge)) - lefts.start
    posterior = 0.0
    for b in lefts:
        left = load(below, b)
        if left:
            around_left = 0.0
            for pair in _run(blocks.pair_starts, rows + b):
                c = rights + get(blocks.right, pair)
                right = load(below, c)
                if right:
                    around = 0.0
                    for rule in _run(blocks.parent_starts, pair):
                        a = heads + get(blocks.parent, rule)
                        around += load(above, a) * load(blocks.weights, rule)
                    around *= factor
                    around_left += around * right
                    store(out, c, load(out, c) + around * left)
            store(out, b, load(out, b) + around_left)
            posterior += around_left * left
    return posterior


@inline
def _children_scale(nodes: Nodes, edges: Edges, edge: int, scales: Floats) -> float:
    return float(scales[nodes.cell[edges.left[edge]]] + scales[nodes.cell[edges.right[edge]]])


@kernel
def enter_words(
    nodes: Nodes, first_place: Indices, words: Floats, boosts: Floats, bare: Floats
) -> None:
    """Give the nodes over single words their values, from ``words[position][place]``."""
    for node in range(nodes.starts[nodes.length]):
        items = _run(nodes.item_starts, node)
        places = first_place[nodes.group[node]] - items.start
        for item in items:
            bare[item] = words[nodes.cell[node], places + item] * boosts[node]


@kernel
def sum_up(blocks: Blocks, nodes: Nodes, edges: Edges, sums: Sums) -> None:
    """The inside pass. The bare values and the scales of single words are given."""
    is_kept, boosts, scales, (bare, full), _, _ = sums
    for cell in range(len(scales)):
        binary, items = _run(edges.starts, 2 * cell), _cell_items(nodes, cell)
        for edge in binary:
            if boosts[edge]:
                scales[cell] = max(scales[cell], _children_scale(nodes, edges, edge, scales))
        if scales[cell] == -math.inf:
            continue
        for edge in binary:
            if boosts[edge]:
                factor = math.exp(_children_scale(nodes, edges, edge, scales) - scales[cell])
                _up(blocks, nodes, edges, edge, factor * boosts[edge], full, bare)

        most = 0.0
        for item in items:
            most = max(most, bare[item] * is_kept[item])
        scales[cell] += math.log(most) if most else -math.inf
        for item in items:
            full[item] = bare[item] = bare[item] * is_kept[item] / (most or 1)
        for edge in _run(edges.starts, 2 * cell + 1):
            if boosts[edge]:
                _up(blocks, nodes, edges, edge, boosts[edge], bare, full)
        for item in items:
            full[item] *= is_kept[item]


@kernel
def sum_down(blocks: Blocks, nodes: Nodes, edges: Edges, sums: Sums) -> None:
    """The outside pass. The goal's full outside value is given: 1 over its inside value."""
    _, boosts, scales, inside, (bare, full), posteriors = sums
    for cell in range(len(scales) - 1, -1, -1):
        if scales[cell] == -math.inf:
            continue
        for item in _cell_items(nodes, cell):
            bare[item] = full[item] if inside.bare[item] else 0
        for edge in _run(edges.starts, 2 * cell + 1):
            factor = boosts[edge]
            if factor:
                posteriors[edge] = _down(
                    blocks, nodes, edges, edge, factor, inside.bare, full, bare
                )
        for edge in _run(edges.starts, 2 * cell):
            factor = boosts[edge]
            if factor:
                factor *= math.exp(_children_scale(nodes, edges, edge, scales) - scales[cell])
                posteriors[edge] = _down(
                    blocks, nodes, edges, edge, factor, inside.full, bare, full
                )


@kernel
def sum_tree(blocks: Blocks, nodes: Nodes, edges: Edges, tree: Indices, values: Values) -> float:
    """The inside pass over one tree, whose edges are given from the bottom up.

    ``values.bare`` comes with those of its tags, and ends with those of its root. Return ln of
    their scale.
    """
    (below, above), scale = values, 0.0
    for step in range(len(tree)):
        edge = get(tree, step)
        items, most = _run(nodes.item_starts, get(edges.head, edge)), 0.0
        _up(blocks, nodes, edges, edge, 1.0, below, above)
        for item in items:
            most = max(most, above[item])
        if not most:
            return -math.inf
        scale += math.log(most)
        for item in items:
            below[item], above[item] = above[item] / most, 0
    return scale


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
        for node in _run(nodes.starts, cell):
            full[node] = min(full[node], bare[node])
