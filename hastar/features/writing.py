"""Feature structures in NLTK's notation."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import TypeAlias

from hastar.features.compounds import CONCATENATION, TUPLE, kind_of, parts_of
from hastar.features.structures import FALSE, SLASH, TRUE, TYPE, Graph, Value

Notes: TypeAlias = Mapping[tuple[Value | None, str], str]
"""For a node and one of its features, the text that follows the value."""


def write(graph: Graph, *, brief: bool = False, notes: Notes | None = None) -> list[str]:
    """Each root. If ``brief``, features that say nothing are left out."""
    writer = _Writer(graph, brief, notes or {})
    return [writer.text(root) for root in graph.roots]


_Piece: TypeAlias = str | int
"""Finished text, or the number of a node that is yet to be written."""


def _piece(value: Value) -> _Piece:
    if value == TRUE:
        return "True"
    return "False" if value == FALSE else value


def _compound(kind: str, parts: list[Value]) -> list[_Piece]:
    if kind not in (TUPLE, CONCATENATION):
        texts = re.split(r"\?(\d+)", kind)
        return [parts[int(text)] if place % 2 else text for place, text in enumerate(texts)]
    pieces = [x for part in parts for x in (_piece(part), kind[-1])]
    return ["(", *(pieces[:-1] if len(parts) > 1 else pieces), ")"]


def _uses(graph: Graph) -> Counter[Value]:
    """A compound has no tag. It is written wherever it stands, and its parts with it."""
    uses = Counter([*graph.roots, *(value for _, value in graph.features())])
    todo = [value for value, count in uses.items() if count > 1]
    while todo:
        value = todo.pop()
        features = dict(graph.nodes[value] or ()) if isinstance(value, int) else {}
        for part in parts_of(features) if kind_of(features) else ():
            uses[part] += 1
            todo += [part] if uses[part] == 2 else []
    return uses


class _Writer:
    """Numbers variables and shared nodes as it meets them, across all roots of a graph."""

    def __init__(self, graph: Graph, brief: bool, notes: Notes) -> None:
        self._nodes, self._brief, self._notes = graph.nodes, brief, notes
        self._uses = _uses(graph)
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
        if compound := kind_of(features):
            return _compound(compound, parts_of(features))
        kind, slash = features.pop(TYPE, None), features.pop(SLASH, FALSE)
        listed, is_shared = self._features(number, features), self._uses[number] > 1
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

    def _features(self, number: int, features: dict[str, Value]) -> list[_Piece]:
        pieces: list[_Piece] = []
        for name, value in features.items():
            if self._brief and self._says_nothing(value):
                continue
            if pieces:
                pieces.append(",")
            pieces += [f"{value}{name}"] if value in (TRUE, FALSE) else [f"{name}=", value]
            pieces.append(self._notes.get((number, name), ""))
        return pieces

    def _says_nothing(self, value: Value) -> bool:
        """Whether it is a variable that stands nowhere else."""
        return isinstance(value, int) and self._nodes[value] is None and self._uses[value] == 1
