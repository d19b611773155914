"""Feature structures as immutable graphs, and their unification.

A `Graph` holds several structures that may share parts. A value is an atom, which is a string, or
the number of a node. A node is a sorted tuple of features with their values, or None for a
variable. Nodes are numbered in the order of a walk from the roots, so graphs that differ only in
the names of their variables are equal.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

TYPE, SLASH = "*type*", "*slash*"
TRUE, FALSE = "+", "-"

Value: TypeAlias = str | int
Node: TypeAlias = tuple[tuple[str, Value], ...] | None


class Graph(NamedTuple):
    """One structure for each root."""

    roots: tuple[Value, ...]
    nodes: tuple[Node, ...]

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
            if isinstance(a, str) or (isinstance(b, int) and self._nodes[b] is None):
                a, b = b, a
            if isinstance(a, str):
                return False
            if (features := self._nodes[a]) is not None:
                if isinstance(b, str):
                    return False
                others = self._nodes[b] or {}
                todo += [(x, y) for f, x in features.items() if (y := others.setdefault(f, x)) != x]
                self._nodes[b] = others
            self._merged[a] = b
        return True

    def graph(self, roots: Iterable[Value]) -> Graph:
        """What these roots lead to."""
        numbers: dict[int, int] = {}
        order: list[int] = []

        def number(value: Value) -> Value:
            if isinstance(value, str) or isinstance(value := self._resolve(value), str):
                return value
            if value not in numbers:
                numbers[value] = len(order)
                order.append(value)
            return numbers[value]

        numbered, nodes = tuple(map(number, roots)), list[Node]()
        for old in order:
            features = self._nodes[old]
            nodes.append(
                None
                if features is None
                else tuple((f, number(features[f])) for f in sorted(features))
            )
        return Graph(numbered, tuple(nodes))

    def _resolve(self, value: Value) -> Value:
        while isinstance(value, int) and value in self._merged:
            value = self._merged[value]
        return value


def write(graph: Graph, *, brief: bool = False) -> list[str]:
    """Each root in NLTK's notation. If ``brief``, features that say nothing are left out."""
    uses = Counter([*graph.roots, *(x for node in graph.nodes for _, x in node or ())])
    variables: dict[int, int] = {}
    tags: dict[int, int] = {}

    def pieces(value: Value) -> list[str | tuple[Value]]:
        if isinstance(value, str):
            return [{TRUE: "True", FALSE: "False"}.get(value, value)]
        if (node := graph.nodes[value]) is None:
            return [f"?x{variables.setdefault(value, len(variables) + 1)}"]
        if value in tags:
            return [f"->({tags[value]})"]
        features, parts = dict(node), list[str | tuple[Value]]()
        kind, slash = features.pop(TYPE, None), features.pop(SLASH, FALSE)
        for name, x in features.items():
            if not (brief and isinstance(x, int) and graph.nodes[x] is None and uses[x] == 1):
                parts += [",", f"{x}{name}"] if x in (TRUE, FALSE) else [",", f"{name}=", (x,)]
        return [
            f"({tags.setdefault(value, len(tags) + 1)})" if uses[value] > 1 else "",
            *([] if kind is None else [(kind,)]),
            *(["[", *parts[1:], "]"] if parts or kind is None or (uses[value] > 1) else []),
            *(() if slash == FALSE else ("/", (slash,))),
        ]

    texts = []
    for root in graph.roots:
        done, todo = [], list[str | tuple[Value]]([(root,)])
        while todo:
            if isinstance(piece := todo.pop(), str):
                done.append(piece)
            else:
                todo += reversed(pieces(piece[0]))
        texts.append("".join(done).replace("=->(", "->("))
    return texts
