"""Feature structures as immutable graphs, and their unification.

A `Graph` holds several structures that may share parts. A value is an atom, which is a string, or
the number of a node. A node is a sorted tuple of features with their values, or None for a
variable. Nodes are numbered in the order of a walk from the roots, so graphs that differ only in
the names of their variables are equal.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

TYPE, SLASH = "*type*", "*slash*"
TRUE, FALSE = "+", "-"

Value: TypeAlias = str | int
Node: TypeAlias = tuple[tuple[str, Value], ...] | None


class Graph(NamedTuple):
    """One structure for each root."""

    roots: tuple[Value, ...]
    nodes: tuple[Node, ...]

    def features(self) -> Iterator[tuple[str, Value]]:
        """Those of all nodes, with their values."""
        for node in self.nodes:
            yield from node or ()

    def atoms(self, root: int) -> list[tuple[str, str]]:
        """The features of a root that have atoms as values."""
        value = self.roots[root]
        features = self.nodes[value] if isinstance(value, int) else None
        return [(name, x) for name, x in features or () if isinstance(x, str)]


class Workspace:
    """Graphs in the course of being unified."""

    def __init__(self) -> None:
        self._nodes: list[dict[str, Value] | None] = []
        self._merged: dict[int, Value] = {}

    def new(self, features: dict[str, Value] | None = None) -> int:
        """Add a node, by default a variable."""
        self._nodes.append(features)
        return len(self._nodes) - 1

    def add(self, graph: Graph) -> list[Value]:
        """Add a copy of a graph, and return its roots."""
        shift = len(self._nodes)
        self._nodes += [
            None if node is None else {f: x if isinstance(x, str) else x + shift for f, x in node}
            for node in graph.nodes
        ]
        return [x if isinstance(x, str) else x + shift for x in graph.roots]

    def unify(self, a: Value, b: Value) -> bool:
        """Make two values one. After a failure the workspace is of no further use."""
        todo = [(a, b)]
        while todo:
            a, b = map(self._resolve, todo.pop())
            if a == b:
                continue
            if isinstance(b, int) and self._nodes[b] is None:
                self._merged[b] = a
            elif isinstance(a, int) and self._nodes[a] is None:
                self._merged[a] = b
            elif isinstance(a, int) and isinstance(b, int):
                todo += self._merge(a, b)
            else:  # an atom unifies with no other atom, and with no structure
                return False
        return True

    def _merge(self, a: int, b: int) -> list[tuple[Value, Value]]:
        """Move a's features to b. Where both have one, its two values are yet to be unified."""
        features, others = self._nodes[a], self._nodes[b]
        assert features is not None
        assert others is not None
        self._merged[a] = b
        pairs = []
        for name, value in features.items():
            other = others.setdefault(name, value)
            if other != value:
                pairs.append((value, other))
        return pairs

    def graph(self, roots: Iterable[Value]) -> Graph:
        """What these roots lead to."""
        numbers: dict[int, int] = {}
        order: list[int] = []

        def number(value: Value) -> Value:
            if value in self._merged:
                value = self._resolve(value)
            if isinstance(value, str):
                return value
            if value not in numbers:
                numbers[value] = len(order)
                order.append(value)
            return numbers[value]

        numbered = tuple(map(number, roots))
        nodes: list[Node] = []
        for old in order:  # which grows as `number` meets new nodes
            features = self._nodes[old]
            if features is None:
                nodes.append(None)
            else:
                nodes.append(tuple((name, number(features[name])) for name in sorted(features)))
        return Graph(numbered, tuple(nodes))

    def _resolve(self, value: Value) -> Value:
        while isinstance(value, int) and value in self._merged:
            value = self._merged[value]
        return value


def write(graph: Graph, *, brief: bool = False) -> list[str]:
    """Each root in NLTK's notation. If ``brief``, features that say nothing are left out."""
    writer = _Writer(graph, brief)
    return [writer.text(root) for root in graph.roots]


_Piece: TypeAlias = str | int
"""Finished text, or the number of a node that is yet to be written."""


def _piece(value: Value) -> _Piece:
    if value == TRUE:
        return "True"
    return "False" if value == FALSE else value


class _Writer:
    """Numbers variables and shared nodes as it meets them, across all roots of a graph."""

    def __init__(self, graph: Graph, brief: bool) -> None:
        self._nodes, self._brief = graph.nodes, brief
        self._uses = Counter([*graph.roots, *(value for _, value in graph.features())])
        self._variables: dict[int, int] = {}
        self._tags: dict[int, int] = {}

    def text(self, root: Value) -> str:
        done, todo = [], [_piece(root)]
        while todo:
            piece = todo.pop()
            if isinstance(piece, str):
                done.append(piece)
            else:
                todo += reversed(self._node(piece))
        return "".join(done).replace("=->(", "->(")  # NLTK writes a reference without the =

    def _node(self, number: int) -> list[_Piece]:
        """One of ``?x1``, ``->(1)`` and ``(1)TYPE[features]/SLASH``."""
        node = self._nodes[number]
        if node is None:
            return [f"?x{self._variables.setdefault(number, len(self._variables) + 1)}"]
        if number in self._tags:
            return [f"->({self._tags[number]})"]

        features = dict(node)
        kind, slash = features.pop(TYPE, None), features.pop(SLASH, FALSE)
        listed, is_shared = self._features(features), self._uses[number] > 1
        pieces: list[_Piece] = []
        if is_shared:
            self._tags[number] = len(self._tags) + 1
            pieces.append(f"({self._tags[number]})")
        if kind is not None:
            pieces.append(_piece(kind))
        if listed or kind is None or is_shared:
            pieces += ["[", *listed, "]"]
        if slash != FALSE:
            pieces += ["/", _piece(slash)]
        return pieces

    def _features(self, features: dict[str, Value]) -> list[_Piece]:
        pieces: list[_Piece] = []
        for name, value in features.items():
            if self._brief and self._says_nothing(value):
                continue
            if pieces:
                pieces.append(",")
            pieces += [f"{value}{name}"] if value in (TRUE, FALSE) else [f"{name}=", value]
        return pieces

    def _says_nothing(self, value: Value) -> bool:
        """Whether it is a variable that stands nowhere else."""
        return isinstance(value, int) and self._nodes[value] is None and self._uses[value] == 1
