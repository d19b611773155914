"""The posterior of each rule over labels, at each place in a pruned chart.

A *group* is the substates of one label, which are numbered in a row. A rule over groups is a block
of weights [left][right][parent]. An *edge* is such a rule at one place. Rows are the spans that
pruning has left, from short to long. Each row's inside values are scaled to a maximum of 1, and its
outside values so that the two multiply to posteriors.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.compiled.compiler import inline, kernel, macro, summing_kernel
from hastar.compiled.intrinsics import Indices

Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]

UNARY = -1  # in place of the right group, and of the right row


class Groups(NamedTuple):
    """Rules sorted by left and right group. B's are ``rule_starts[B]:rule_starts[B + 1]``."""

    first_state: Indices
    rule_starts: Indices
    parent: Indices
    left: Indices
    right: Indices
    block: NDArray[np.int64]
    weights: Reals


class Rows(NamedTuple):
    """What is left of the chart."""

    starts: Indices
    ends: Indices
    at: Indices  # [start, end]: the span's row, or -1
    states: Flags  # [row, state]: whether it is allowed
    groups: Flags  # [row, group]: whether any of its states is


class Edges(NamedTuple):
    """Row r's binary edges start at ``starts[2r]``, and its unary ones at ``starts[2r + 1]``."""

    starts: NDArray[np.int64]
    rule: Indices
    left: Indices
    right: Indices
    posterior: Reals


@kernel
def list_edges(rules: Groups, rows: Rows, edges: Edges) -> int:
    """Write the edges between allowed groups, as far as they fit, and return their number."""
    count = 0
    for row in range(len(rows.starts)):
        start, end, parents = rows.starts[row], rows.ends[row], rows.groups[row]
        edges.starts[2 * row] = count
        for middle in range(start + 1, end + 1):
            left, right = rows.at[start, middle], rows.at[middle, end]
            if middle == end:
                edges.starts[2 * row + 1] = count
            elif left < 0 or right < 0:
                continue
            for b in range(len(parents)):
                if not rows.groups[left, b]:
                    continue
                for rule in range(rules.rule_starts[b], rules.rule_starts[b + 1]):
                    c = rules.right[rule]
                    fits = c == UNARY if middle == end else c != UNARY and rows.groups[right, c]
                    if fits and parents[rules.parent[rule]]:
                        if count < len(edges.rule):
                            edges.rule[count] = rule
                            edges.left[count] = left
                            edges.right[count] = right
                        count += 1
    edges.starts[-1] = count
    return count


@macro
def _of(rules: Groups, values: Reals, group: int) -> Reals:
    return values[rules.first_state[group] : rules.first_state[group + 1]]


@inline
def _up(weights: Reals, lefts: Reals, rights: Reals, factor: float, parents: Reals) -> None:
    for b in range(len(lefts)):
        if lefts[b]:
            for c in range(len(rights)):
                if rights[c]:
                    row = weights[(b * len(rights) + c) * len(parents) :]
                    children = factor * lefts[b] * rights[c]
                    for a in range(len(parents)):
                        parents[a] += children * row[a]


@inline
def _down(
    weights: Reals,
    lefts: Reals,
    rights: Reals,
    factor: float,
    around: Reals,
    to_left: Reals,
    to_right: Reals,
) -> float:
    posterior = 0.0
    for b in range(len(lefts)):
        if lefts[b]:
            for c in range(len(rights)):
                if rights[c]:
                    row, outer = weights[(b * len(rights) + c) * len(around) :], 0.0
                    for a in range(len(around)):
                        outer += around[a] * row[a]
                    outer *= factor
                    to_left[b] += outer * rights[c]
                    to_right[c] += outer * lefts[b]
                    posterior += outer * lefts[b] * rights[c]
    return posterior


@summing_kernel
def sum_up(
    rules: Groups, rows: Rows, edges: Edges, bare: Reals, full: Reals, scales: Reals, one: Reals
) -> None:
    """The inside pass. ``bare`` and ``scales`` come with the words' values; ``one`` is [1]."""
    for row in range(len(rows.starts)):
        binary = range(edges.starts[2 * row], edges.starts[2 * row + 1])
        for edge in binary:
            scales[row] = max(scales[row], scales[edges.left[edge]] + scales[edges.right[edge]])
        if scales[row] == -math.inf:
            continue
        for edge in binary:
            rule, left, right = edges.rule[edge], edges.left[edge], edges.right[edge]
            lefts = _of(rules, full[left], rules.left[rule])
            rights = _of(rules, full[right], rules.right[rule])
            factor = math.exp(scales[left] + scales[right] - scales[row])
            _up(
                rules.weights[rules.block[rule] :],
                lefts,
                rights,
                factor,
                _of(rules, bare[row], rules.parent[rule]),
            )

        most = 0.0
        for state in range(bare.shape[1]):
            bare[row, state] *= rows.states[row, state]
            most = max(most, bare[row, state])
        scales[row] += math.log(most) if most else -math.inf
        for state in range(bare.shape[1]):
            full[row, state] = bare[row, state] = bare[row, state] / most if most else 0
        for edge in range(edges.starts[2 * row + 1], edges.starts[2 * row + 2]):
            rule = edges.rule[edge]
            lefts = _of(rules, bare[row], rules.left[rule])
            parents = _of(rules, full[row], rules.parent[rule])
            _up(rules.weights[rules.block[rule] :], lefts, one, 1.0, parents)
        for state in range(bare.shape[1]):
            full[row, state] *= rows.states[row, state]


@summing_kernel
def sum_down(
    rules: Groups,
    edges: Edges,
    bare: Reals,
    full: Reals,
    scales: Reals,
    around: Reals,
    spare: Reals,
    one: Reals,
) -> None:
    """The outside pass, which fills in the posteriors.

    ``around`` comes with 1 over the goal's inside value, and ends with the outside values of the
    bare items. ``spare`` is room for a row and one value more.
    """
    for row in range(len(scales) - 1, -1, -1):
        if scales[row] == -math.inf:
            continue
        for state in range(bare.shape[1]):
            spare[state] = around[row, state]
        for edge in range(edges.starts[2 * row + 1], edges.starts[2 * row + 2]):
            rule, b = edges.rule[edge], rules.left[edges.rule[edge]]
            weights = rules.weights[rules.block[rule] :]
            above = _of(rules, spare, rules.parent[rule])
            edges.posterior[edge] = _down(
                weights,
                _of(rules, bare[row], b),
                one,
                1.0,
                above,
                _of(rules, around[row], b),
                spare[-1:],
            )
        for state in range(bare.shape[1]):
            around[row, state] *= bare[row, state] > 0
        for edge in range(edges.starts[2 * row], edges.starts[2 * row + 1]):
            rule, left, right = edges.rule[edge], edges.left[edge], edges.right[edge]
            b, c = rules.left[rule], rules.right[rule]
            edges.posterior[edge] = _down(
                rules.weights[rules.block[rule] :],
                _of(rules, full[left], b),
                _of(rules, full[right], c),
                math.exp(scales[left] + scales[right] - scales[row]),
                _of(rules, around[row], rules.parent[rule]),
                _of(rules, around[left], b),
                _of(rules, around[right], c),
            )


@kernel
def maximize(rules: Groups, edges: Edges, bare: Reals, full: Reals, costs: Reals) -> None:
    """Find the least sum of −ln posterior for each [row, group], and ``costs`` through each edge.

    ``bare`` comes with the costs of the tags.
    """
    for row in range(len(bare)):
        for edge in range(edges.starts[2 * row], edges.starts[2 * row + 2]):
            rule, posterior = edges.rule[edge], edges.posterior[edge]
            a, b, c = rules.parent[rule], rules.left[rule], rules.right[rule]
            cost = -math.log(min(posterior, 1)) if posterior > 0 else math.inf
            if c == UNARY:
                costs[edge] = cost + bare[row, b]
                full[row, a] = min(full[row, a], costs[edge])
            else:
                costs[edge] = cost + full[edges.left[edge], b] + full[edges.right[edge], c]
                bare[row, a] = min(bare[row, a], costs[edge])
        for group in range(bare.shape[1]):
            full[row, group] = min(full[row, group], bare[row, group])
