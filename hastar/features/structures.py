"""Feature structures as immutable graphs, and their unification.

A `Graph` holds several structures that may share parts. A value is an atom, which is a string, or
the number of a node. A node is a sorted tuple of features with their values, or None for a
variable. Nodes are numbered in the order of a walk from the roots, so graphs that differ only in
the names of their variables are equal.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

from hastar.errors import GrammarError

TYPE, SLASH = "*type*", "*slash*"
TRUE, FALSE = "+", "-"

Value: TypeAlias = str | int
Node: TypeAlias = tuple[tuple[str, Value], ...] | None
Path: TypeAlias = tuple[str, ...]


class TooLarge(GrammarError):
    """A value has passed a limit. In a search, that fails only the sentence at hand."""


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

    def follow(self, root: int, path: Path) -> Value | None:
        """The value that these features lead to from a root, if there is one."""
        value: Value | None = self.roots[root]
        for name in path:
            value = dict(self.nodes[value] or ()).get(name) if isinstance(value, int) else None
        return value


def is_compound(features: Mapping[str, Value]) -> bool:
    """Whether a node is a tuple or a term, as `hastar.features.compounds` makes them."""
    return isinstance(kind := features.get(SLASH), str) and kind[0] in "(<"


class Workspace:
    """Graphs in the course of being unified."""

    def __init__(self) -> None:
        self._nodes: list[dict[str, Value] | None] = []
        self._merged: dict[int, Value] = {}

    @property
    def compounds(self) -> list[int]:
        """The nodes that are tuples or terms."""
        return [number for number, node in enumerate(self._nodes) if node and is_compound(node)]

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

    def features(self, value: Value | None) -> dict[str, Value] | None:
        """Those of a structure, which may be changed. None for all else."""
        value = None if value is None else self.resolve(value)
        return self._nodes[value] if isinstance(value, int) else None

    def follow(self, value: Value | None, path: Path) -> Value | None:
        """The value that these features lead to, if there is one."""
        for name in path:
            value = (self.features(value) or {}).get(name)
        return value

    def replace(self, node: int, value: Value) -> None:
        """Let a value stand wherever this node does."""
        if value != node:
            self._merged[node] = value

    def unify(self, a: Value, b: Value) -> bool:
        """Make two values one. After a failure the workspace is of no further use."""
        todo = [(a, b)]
        while todo:
            a, b = map(self.resolve, todo.pop())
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
                value = self.resolve(value)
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

    def resolve(self, value: Value) -> Value:
        """What a value has been made one with."""
        while isinstance(value, int) and value in self._merged:
            value = self._merged[value]
        return value
