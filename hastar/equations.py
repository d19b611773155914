"""The total weight of each statement's derivations: the least solution of a polynomial system.

    x(A) = Σ over the edges A → B₁ … Bₙ of  weight · x(B₁) ⋯ x(Bₙ)

Plain iteration can take millions of rounds where a grammar is critical, as ``S → S S [0.5]`` is.
Newton's method from zero gains at least a bit a round (Etessami and Yannakakis 2009).
"""

from collections.abc import Iterable, Iterator

import numpy as np

from hastar.arrays import Floats, Ints, offsets_of, ranges
from hastar.limits import check_limits

DENSE = 200  # unknowns, up to which a dense matrix is quickest

_ROUNDS = 200
_KRYLOV, _RESTARTS, _ACCURACY = 60, 3, 1e-7  # of GMRES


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
    totals, powers = scaled_totals(size, heads, lengths, tails, np.frexp(weights))
    with np.errstate(over="ignore"):
        return np.where(np.isnan(totals), np.inf, np.ldexp(totals, powers))


def scaled_totals(
    size: int, heads: Ints, lengths: Ints, tails: Ints, weights: tuple[Floats, Ints]
) -> tuple[Floats, Ints]:
    """`total_weights` in mantissas and powers of 2, since a long chain of sums outgrows a float.

    Where even those of one cycle lie too far apart for a float, they are NaN.
    """
    order = np.argsort(heads, kind="stable")
    starts, offsets = offsets_of(np.bincount(heads, minlength=size)), offsets_of(lengths)
    totals, powers = np.zeros(size), np.zeros(size, int)
    place = np.full(size, -1)  # of each statement in the component at hand
    links = distinct_pairs(np.repeat(heads, lengths), tails, size)
    for members in map(np.array, components(range(size), links)):
        check_limits()
        edges = order[ranges(starts[members], starts[members + 1] - starts[members])]
        owner = np.repeat(np.arange(len(edges)), lengths[edges])
        children = tails[ranges(offsets[edges], lengths[edges])]
        place[members] = np.arange(len(members))
        inner = place[children] >= 0
        constants, shifts = weights[0][edges], weights[1][edges]
        with np.errstate(all="ignore"):
            # Children outside the component are solved already, so they are constant factors.
            np.multiply.at(constants, owner[~inner], totals[children[~inner]])
            shifts = shifts + np.bincount(owner, powers[children], len(edges)).astype(int)
            unknowns = np.bincount(owner[inner], minlength=len(edges))
            unit = max(shifts[unknowns == 0].tolist(), default=0)
            constants = np.ldexp(constants, shifts + (unknowns - 1) * unit)
            x = _newton(
                len(members), place[heads[edges]], owner[inner], place[children[inner]], constants
            )
        totals[members], powers[members] = np.frexp(x)
        powers[members] += unit
        place[members] = -1
    return totals, powers


def _newton(size: int, heads: Ints, owner: Ints, children: Ints, constants: Floats) -> Floats:
    """Solve one component, in which the edge ``owner[t]`` has the unknown ``children[t]``."""
    x, last_step = np.zeros(size), 0.0
    solve = LinearSystems(size, heads[owner], children)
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
        step = solve(slopes, value - x, scale=np.where(value > 0, value, 1))
        # Below the least solution every step goes up. One that does not has passed it,
        # unless it only takes back the error of the step before.
        largest = abs(step).max()
        if np.isinf(step).any() and np.isfinite(constants).all():
            return np.full(size, np.nan)
        if not (np.isfinite(largest) and step.min() >= -solve.error * max(largest, last_step)):
            break
        x, last_step = np.maximum(x + step, 0), largest
    return x if (abs(value - x) <= 1e-12 * x).all() else np.full(size, np.inf)


class LinearSystems:
    """Solves x = Mx + b for matrices M that have their entries in the same places.

    A large system is solved by GMRES, which is quick where the graph mixes well. Where it does not,
    as on a long cycle, a sparse factorisation has little fill, and takes over.

    Attributes:
        error: How far off a solution may be, against its largest entry.
    """

    def __init__(self, size: int, rows: Ints, columns: Ints) -> None:
        self._size, self._rows, self._columns = size, rows, columns
        self._iterates = True
        self.error = 1e-12 if size <= DENSE else 1e-4

    def __call__(self, entries: Floats, b: Floats, scale: Floats | None = None) -> Floats:
        """x, or NaNs if there is none. ``scale`` has about the size of each unknown."""
        size, rows, columns = self._size, self._rows, self._columns
        if size > DENSE:
            scale = np.ones(size) if scale is None else scale
            return scale * self._sparse(entries * scale[columns] / scale[rows], b / scale)
        matrix = np.bincount(rows * size + columns, entries, size * size).reshape(size, size)
        try:
            return np.linalg.solve(np.eye(size) - matrix, b).astype(float)
        except np.linalg.LinAlgError:
            return np.full(size, np.nan)

    def _sparse(self, entries: Floats, b: Floats) -> Floats:
        from scipy import sparse

        size = self._size
        check_limits(8 * _KRYLOV * size + 32 * len(entries))
        if not (np.isfinite(entries).all() and np.isfinite(b).all()):
            return np.full(size, np.nan)
        links = sparse.csr_array((entries, (self._rows, self._columns)), shape=(size, size))
        matrix = sparse.eye_array(size, format="csr") - links
        x: Floats
        if self._iterates:
            x, failed = sparse.linalg.gmres(
                matrix, b, rtol=_ACCURACY, restart=_KRYLOV, maxiter=_RESTARTS
            )
            if not failed:
                return x
            self._iterates = False
        try:
            x = sparse.linalg.splu(matrix.tocsc()).solve(b)
        except RuntimeError:  # it is singular
            x = np.full(size, np.nan)
        return x
