"""Moses's Python lattice format: a lattice a line, as nodes with their outgoing edges.

    ((('a', 0.6, 1), ('ab', 0.4, 2),), (('b', 1.0, 1),),)

An edge is a word, its scores, and the distance to the node where it ends. The format does not say
whether a score is a probability, as Moses has it, or its logarithm, as cdec and most corpora do.
"""

import ast
import math
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from hastar.formats.lattices import Scores
from hastar.formats.layouts import Layout
from hastar.formats.source import Source
from hastar.inputs import Arc, Lattice
from hastar.settings import check_choice

MAX_NESTING = 8

_EXAMPLE = "a lattice like ((('a',0.6,1),('b',0.4,1),),)"
_FIRST_EDGE = r"""(?:[(\[]\s*){3}u?(['"]).*?\1\s*,"""
_OPTION = "scores= (--scores)"
_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_PIECE = re.compile(
    rf"""
      (?P<open> [(\[{{] ) | (?P<close> [)\]}}] )
    | (?: {_STRING} ) \s*: | [^\s=,()'"]++ = | [\s,]+     # the name of a score, or a separator
    | u? (?P<word> {_STRING} )
    | (?P<number> [^\s,()\[\]{{}}]+ )
    """,
    re.VERBOSE,
)


class _Edge(NamedTuple):
    start: int
    word: str
    scores: list[float]
    distance: int


def plf_lattices(
    lines: Iterable[str], source: Source, scores: Scores | None = None
) -> Iterator[Lattice]:
    """The lattices of some lines. An empty line is an empty lattice."""
    if scores is not None:
        check_choice("scores", scores, Scores)
    guess = _Guess(source)
    for number, line in enumerate(lines, 1):
        try:
            nodes = _nested(line)
            edges = [_edge(node, edge) for node, edges in enumerate(nodes) for edge in edges]
        except (ValueError, TypeError, SyntaxError, OverflowError):
            raise source.unexpected(_EXAMPLE, line, number) from None
        kind = scores or guess.of([score for edge in edges for score in edge.scores], number)
        if any(len(edge.scores) > 1 for edge in edges):
            source.note("gave the several scores of a lattice's edges equal weight", number)
        yield Lattice(
            [_arc(edge, len(nodes), kind, source, number) for edge in edges], 0, len(nodes)
        )


def _nested(line: str) -> list[Any]:
    """The nodes as lists. Unlike in Python, a bracket with one item needs no comma."""
    stack: list[list[Any]] = [[]]
    for piece in _PIECE.finditer(line):
        match piece.lastgroup:
            case "open" if len(stack) <= MAX_NESTING:
                stack[-1].append(inner := list[Any]())
                stack.append(inner)
            case "close" if len(stack) > 1:
                stack.pop()
            case "word":
                stack[-1].append(_unquoted(piece["word"]))
            case "number":
                stack[-1].append(float(piece["number"]))
            case "open" | "close":
                raise ValueError
    [outermost] = stack
    nodes: list[Any] = outermost[0] if len(outermost) == 1 else outermost
    return nodes


def _unquoted(literal: str) -> str:
    if "\\" not in literal:
        return literal[1:-1]
    with warnings.catch_warnings(action="ignore"):  # of escapes that Python does not know
        return str(ast.literal_eval(literal))


def _edge(start: int, fields: Any) -> _Edge:
    match fields:
        case [str(word), [*scores], float(distance)] | [str(word), *scores, float(distance)] if (
            distance.is_integer() and all(isinstance(score, float) for score in scores)
        ):
            return _Edge(start, word, scores, int(distance))
    raise ValueError


def _arc(edge: _Edge, nodes: int, kind: Scores, source: Source, line: int) -> Arc:
    name = f"the edge {edge.word!r} from node {edge.start}"
    if not 0 < edge.distance <= nodes - edge.start:
        raise source.error(f"{name} ends at no later node.", line)
    log_prob = sum(_log(score, kind) for score in edge.scores)
    if not log_prob < math.inf:
        raise source.error(f"{name} has the {kind} {' '.join(map(str, edge.scores))}.", line)
    word = None if edge.word == "*EPS*" else edge.word
    return Arc(edge.start, edge.start + edge.distance, word, log_prob)


def _log(score: float, kind: Scores) -> float:
    if kind != "probability":
        return score if kind == "log" else -score
    return math.log(score) if score > 0 else -math.inf if score == 0 else math.nan


class _Guess:
    """What a file's scores are. The first line that has any decides, since no more may be at hand.

    A negative score is no probability, and a lattice of zeros would have no path.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._kind: Scores | None = None
        self._is_proved = False

    def of(self, scores: list[float], line: int) -> Scores:
        if not scores:
            return "log"
        kind: Scores = "log" if min(scores) < 0 or max(scores) == 0 else "probability"
        self._kind = self._kind or kind
        if self._kind == "log":
            self._is_proved |= min(scores) < 0
            self._source.note(f"read a lattice's scores as logarithms; {_OPTION} decides", line)
        elif max(scores) > 1:
            self._source.note(f"read scores above 1 as probabilities; {_OPTION} decides", line)
        if kind != self._kind and not self._is_proved:
            cause = (
                f"the scores here suggest {kind!r}, and those above {self._kind!r}. "
                f"Decide with {_OPTION}."
            )
            raise self._source.error(cause, line)
        return self._kind


PLF = Layout(
    "plf",
    "lattices in PLF",
    lambda head: head.mostly(rf"{_FIRST_EDGE}|\(\s*\)$") and head.has(_FIRST_EDGE),
    plf_lattices,
)
