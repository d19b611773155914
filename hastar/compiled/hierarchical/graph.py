"""The part of a sentence's hypergraph that the search has seen."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hastar.compiled.compiler import inline, routine
from hastar.compiled.intrinsics import Indices

Record: TypeAlias = Any

NOTHING = 0  # the item that stands for a missing child: solved, and free. Also: no edge

ITEM = np.dtype(
    [
        ("state", np.int32),
        ("start", np.int32),
        ("end", np.int32),
        ("bare", np.bool_),  # no unary rule may stand at its top
        ("solved", np.bool_),  # the bound is its cost, and ``best`` its best edge
        ("edges", np.int32),  # the first of a linked list
        ("best", np.int32),
        ("bound", np.float64),  # no derivation of it costs less
        ("unlisted", np.float64),  # no edge that is not in its list costs less
        ("margin", np.float64),  # how far beyond the bound its next edges are listed
        ("above", np.int32),  # the item that the search has come from
        ("allowance", np.float64),  # the bound beyond which the search goes back there
    ],
    align=True,
)

EDGE = np.dtype(
    [
        ("step", np.int32),  # a position in `Rules` or in `Words`, by the item and the children
        ("left", np.int32),
        ("right", np.int32),
        ("next", np.int32),
        ("cost", np.float64),
    ],
    align=True,
)

TALLY = np.dtype(
    [
        ("items", np.int64),
        ("edges", np.int64),
        ("expanded", np.int64),
        ("operations", np.int64),  # each rule at a split, or edge, that was looked at
        ("at", np.int64),  # the item at which the search stands
        ("full", np.bool_),  # an edge has found no room
    ],
    align=True,
)

FIRST_MARGIN = 0.5  # nats


class Graph(NamedTuple):
    """``table`` is a hash set of the items, and ``tally`` has a single record."""

    items: NDArray[Any]
    edges: NDArray[Any]
    table: Indices
    tally: NDArray[Any]


def new_graph(edges: int) -> Graph:
    """An empty graph with room for this many edges, which is a power of 2."""
    items, tally = np.empty(2 * edges, ITEM), np.zeros(1, TALLY)
    return Graph(items, np.empty(edges, EDGE), np.zeros(4 * edges, np.int32), tally)


def graph_bytes(edges: int) -> int:
    """The memory that it takes."""
    return edges * (2 * ITEM.itemsize + EDGE.itemsize + 16)


@inline
def begin(graph: Graph) -> None:
    """Enter `NOTHING`."""
    graph.items[NOTHING].bound, graph.items[NOTHING].solved = 0.0, True
    graph.edges[NOTHING].left = graph.edges[NOTHING].right = NOTHING
    graph.tally[0].items = graph.tally[0].edges = 1


@routine
def item_for(graph: Graph, state: int, start: int, end: int, bare: bool, bound: float) -> int:
    """An item's number. If it is new, it has this bound."""
    mask = len(graph.table) - 1
    slot = ((2 * state + bare) * 40503 + start * 9973 + end * 613) & mask
    while graph.table[slot] != NOTHING:
        item = graph.items[graph.table[slot]]
        if item.state == state and item.start == start and item.end == end and item.bare == bare:
            return int(graph.table[slot])
        slot = (slot + 1) & mask

    number: int = graph.tally[0].items
    graph.table[slot], graph.tally[0].items = number, number + 1
    item = graph.items[number]
    item.state, item.start, item.end, item.bare = state, start, end, bare
    item.solved, item.edges = False, NOTHING
    item.bound, item.unlisted, item.margin = bound, -np.inf, FIRST_MARGIN
    return number


@inline
def has_room(graph: Graph) -> bool:
    """Whether another edge and its children fit. If not, the graph is marked as full."""
    tally = graph.tally[0]
    tally.full = tally.edges == len(graph.edges)
    return not tally.full


@inline
def add_edge(graph: Graph, item: Record, step: int, cost: float, left: int, right: int) -> None:
    """Put an edge in an item's list."""
    number = graph.tally[0].edges
    edge = graph.edges[number]
    edge.step, edge.cost, edge.left, edge.right, edge.next = step, cost, left, right, item.edges
    item.edges, graph.tally[0].edges = number, number + 1
