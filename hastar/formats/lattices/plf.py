"""Moses's Python lattice format: a lattice a line, as nodes with their outgoing edges.

    ((('a', 0.6, 1), ('ab', 0.4, 2),), (('b', 1.0, 1),),)

An edge is a word, a probability, and the distance to the node where it ends.
"""

import ast
import math
import os
import warnings
from collections.abc import Iterable, Iterator

from hastar.errors import FormatError
from hastar.formats.files import PathLike
from hastar.formats.text import read_lines
from hastar.inputs import Arc, Lattice

_EXAMPLE = "((('a',0.6,1),('b',0.4,1),),)"

# What comes of evaluating and unpacking a line that is no literal of the right shape.
_MALFORMED = (SyntaxError, TypeError, OverflowError, MemoryError, RecursionError, ValueError)


class _Fault(ValueError):
    """An edge has the right shape, but a wrong value."""


def read_plf(path: PathLike, *, encoding: str | None = None) -> Iterator[Lattice]:
    """The lattices of a file. An empty line is an empty lattice."""
    return plf_lattices(read_lines(path, encoding), os.fspath(path))


def plf_lattices(lines: Iterable[str], source: str) -> Iterator[Lattice]:
    """The lattices of some lines."""
    for number, line in enumerate(lines, 1):
        try:
            yield _lattice(line.strip() or "()")
        except _Fault as fault:
            raise FormatError(f"{fault}.", source, number) from None
        except _MALFORMED:
            raise FormatError(f"expected a lattice like {_EXAMPLE}.", source, number) from None


def _lattice(text: str) -> Lattice:
    with warnings.catch_warnings(action="ignore"):  # of backslashes in words
        nodes = tuple(ast.literal_eval(text))
    arcs = []
    for node, edges in enumerate(nodes):
        for word, prob, distance in edges:
            if not (isinstance(distance, int) and 0 < distance <= len(nodes) - node):
                raise _Fault(f"the edge {word!r} from node {node} ends at no later node")
            if not 0 <= prob < math.inf:
                raise _Fault(f"the edge {word!r} from node {node} has the probability {prob}")
            log_prob = math.log(prob) if prob else -math.inf
            arcs.append(Arc(node, node + distance, None if word == "*EPS*" else word, log_prob))
    return Lattice(arcs, 0, len(nodes))
