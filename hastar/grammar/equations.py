"""The total weight of each statement's derivations: the least solution of a polynomial system.

    x(A) = Σ over the edges A → B₁ … Bₙ of  weight · x(B₁) ⋯ x(Bₙ)

Plain iteration can take millions of rounds where a grammar is critical, as ``S → S S [0.5]`` is.
Newton's method from zero gains at least a bit a round (Etessami and Yannakakis 2009).
"""

from collections.abc import Iterable, Iterator

import numpy as np

from hastar.grammar.arrays import Floats, Ints, offsets_of, ranges

_ROUNDS = 200


def components(nodes: Iterable[int], links: Iterable[tuple[int, int]]) -> Iterator[list[int]]:
    """The strongly connected components of a graph, each after all that it links to."""
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(links)
    condensed = nx.condensation(graph)
    for component in reversed(list(nx.topological_sort(condensed))):
        yield sorted(condensed.nodes[component]["members"])


def distinct_pairs(first: Ints, second: Ints, size: int) -> list[tuple[int, int]]:
    """The pairs of two columns of numbers below ``size``, each once."""
    firsts, seconds = np.divmod(np.unique(first.astype(np.int64) * size + second), size)
    return list(zip(firsts.tolist(), seconds.tolist(), strict=True))


def total_weights(size: int, heads: Ints, lengths: Ints, tails: Ints, weights: Floats) -> Floats:
    """Solve for x, which is infinite where the sum diverges.

    Edge e has ``lengths[e]`` of the ``tails``. Its weight must be positive, and each of its tails
    must have a derivation.
    """
    order = np.argsort(heads, kind="stable")
    starts, offsets = offsets_of(np.bincount(heads, minlength=size)), offsets_of(lengths)
    totals = np.zeros(size)
    place = np.full(size, -1)  # of each statement in the component at hand
    links = distinct_pairs(np.repeat(heads, lengths), tails, size)
    for members in map(np.array, components(range(size), links)):
        edges = order[ranges(starts[members], starts[members + 1] - starts[members])]
        owner = np.repeat(np.arange(len(edges)), lengths[edges])
        children = tails[ranges(offsets[edges], lengths[edges])]
        place[members] = np.arange(len(members))
        inner = place[children] >= 0
        constants = weights[edges]
        with np.errstate(all="ignore"):
            # Children outside the component are solved already, so they are constant factors.
            np.multiply.at(constants, owner[~inner], totals[children[~inner]])
            totals[members] = _newton(
                len(members), place[heads[edges]], owner[inner], place[children[inner]], constants
            )
        place[members] = -1
    return totals


def _newton(size: int, heads: Ints, owner: Ints, children: Ints, constants: Floats) -> Floats:
    """Solve one component, in which the edge ``owner[t]`` has the unknown ``children[t]``."""
    x = np.zeros(size)
    for _ in range(_ROUNDS):
        # A slope is a product without one factor. To divide that out, zeros are counted apart.
        is_zero = x[children] == 0
        zeros = np.bincount(owner, is_zero, len(heads))
        factors = np.where(is_zero, 1, x[children])
        products = constants.copy()
        np.multiply.at(products, owner, factors)
        value: Floats = np.bincount(heads, np.where(zeros, 0, products), size).astype(float)
        if not len(owner) or (abs(value - x) <= 1e-15 * x).all():
            return value
        slopes = np.where(zeros[owner] > is_zero, 0, products[owner] / factors)
        jacobian = np.bincount(heads[owner] * size + children, slopes, size * size)
        try:
            step = np.linalg.solve(np.eye(size) - jacobian.reshape(size, size), value - x)
        except np.linalg.LinAlgError:
            step = np.full(size, np.nan)
        # Below the least solution every step goes up. One that does not has passed it.
        if not (np.isfinite(step).all() and (step >= -1e-12 * abs(step).max()).all()):
            break
        x += np.maximum(step, 0)
    return x if (abs(value - x) <= 1e-12 * x).all() else np.full(size, np.inf)
