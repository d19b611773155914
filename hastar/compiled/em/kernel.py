"""The E-step for latent substates: inside and outside on trees whose shape is given.

Each node's inside vector is scaled to sum to 1, and its outside vector so that the two multiply
to the posterior of its substates. So nothing underflows, however deep the tree.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.compiled.compiler import inline, summing_kernel
from hastar.compiled.simd import Indices

Reals = NDArray[np.float64]


class Nodes(NamedTuple):
    """All trees' nodes in postorder. A missing child is the last node, whose inside is [1].

    A node's rule is a matrix in the weights, with a row for each of its own substates and a
    column for each pair of its children's.
    """

    roots: Indices
    left: Indices
    right: Indices
    rule: NDArray[np.int64]  # where its matrix starts
    place: NDArray[np.int64]  # where its vectors start; the next one's is where they end


@summing_kernel
def expect(
    nodes: Nodes,
    weights: Reals,
    inside: Reals,
    outside: Reals,
    scales: Reals,
    pairs: Reals,
    slopes: Reals,
) -> float:
    """Return the log likelihood, and add its derivative by each weight to ``slopes``.

    ``pairs`` is room for two rows of the widest matrix.
    """
    place, likelihood, first = nodes.place, 0.0, 0
    children, around = pairs[: len(pairs) // 2], pairs[len(pairs) // 2 :]
    inside[place[-2]] = 1
    for root in nodes.roots:
        for node in range(first, root + 1):
            width = _pair_up(nodes, node, inside, children)
            own, total = inside[place[node] : place[node + 1]], 1e-300
            for a in range(len(own)):
                row, value = weights[nodes.rule[node] + a * width :], 0.0
                for bc in range(width):
                    value += row[bc] * children[bc]
                own[a] = value
                total += value
            for a in range(len(own)):
                own[a] = own[a] / total if own[a] > 1e-60 * total else 0
            scales[node] = total
            likelihood += math.log(total)

        outside[place[root] : place[root + 1]] = 1
        for node in range(root, first - 1, -1):
            width = _pair_up(nodes, node, inside, children)
            around[:width] = 0
            for a in range(place[node + 1] - place[node]):
                outer = outside[place[node] + a] / scales[node]
                if outer * scales[node] * inside[place[node] + a] > 1e-30:
                    start = nodes.rule[node] + a * width
                    row, slope = weights[start:], slopes[start:]
                    for bc in range(width):
                        around[bc] += outer * row[bc]
                        slope[bc] += outer * children[bc]
            b0, c0 = place[nodes.left[node]], place[nodes.right[node]]
            rights = place[nodes.right[node] + 1] - c0
            outside[c0 : c0 + rights] = 0
            for b in range(width // rights):
                value = 0.0
                for c in range(rights):
                    value += around[b * rights + c] * inside[c0 + c]
                    outside[c0 + c] += around[b * rights + c] * inside[b0 + b]
                outside[b0 + b] = value
        first = root + 1
    return likelihood


@inline
def _pair_up(nodes: Nodes, node: int, inside: Reals, out: Reals) -> int:
    """Write the outer product of the children's inside vectors, and return its size."""
    left, right = nodes.left[node], nodes.right[node]
    lefts = inside[nodes.place[left] : nodes.place[left + 1]]
    rights = inside[nodes.place[right] : nodes.place[right + 1]]
    for b in range(len(lefts)):
        row = out[b * len(rights) :]
        for c in range(len(rights)):
            row[c] = lefts[b] * rights[c]
    return len(lefts) * len(rights)
