"""Lexical rules that are too many to list."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from attrs import field, frozen

from hastar.errors import GrammarError
from hastar.grammar.frozen_map import FrozenMap


def _checked(links: Mapping[str, Sequence[Any]]) -> dict[str, tuple[str, float]]:
    checked = {word: (other, float(factor)) for word, (other, factor) in links.items()}
    for word, (other, factor) in checked.items():
        if not (isinstance(word, str) and isinstance(other, str) and 0 < factor < math.inf):
            raise GrammarError(
                f"{word!r} is smoothed by {other!r} and {factor}. Use a word and a positive factor."
            )
    return checked


@frozen(eq=False, repr=False)
class Smoothing(FrozenMap[tuple[str, float]]):
    """``word → (other, factor)``: under a symbol that has no rule for the word, it has the
    probability of the other word, which is usually a signature, times the factor."""

    _links: dict[str, tuple[str, float]] = field(factory=dict, converter=_checked)

    @property
    def _dict(self) -> dict[str, tuple[str, float]]:
        return self._links

    def __getitem__(self, word: str) -> tuple[str, float]:
        return self._links[word]

    def __repr__(self) -> str:
        return f"<Smoothing of {len(self):,} words>"
