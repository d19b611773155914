"""What a parser is given: sentences, perhaps with tags and spans, and word lattices."""

from typing import TYPE_CHECKING, TypeAlias

from hastar.inputs.lattice import Arc, Lattice
from hastar.inputs.scorers import Scorer
from hastar.inputs.scores import SpanTable, TagTable
from hastar.inputs.sentence import Sentence, Tokens
from hastar.lazy import on_demand

Input: TypeAlias = Tokens | Sentence | Lattice

if not TYPE_CHECKING:
    __getattr__, __dir__ = on_demand(__name__)

__all__ = [
    "Arc",
    "Input",
    "Lattice",
    "Scorer",
    "Sentence",
    "SpanTable",
    "TagTable",
    "Tokens",
    "as_input",
    "tokens_of",
]


def as_input(given: Input) -> Sentence | Lattice:
    """Tokens become a `Sentence`."""
    return given if isinstance(given, Sentence | Lattice) else Sentence(given)


def tokens_of(given: Sentence | Lattice) -> tuple[str, ...]:
    """A sentence's tokens. A lattice has none until a path is chosen."""
    return given.tokens if isinstance(given, Sentence) else ()
