"""Lexical rules that are too many to list."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from attrs import field, frozen

from hastar.errors import GrammarError


def _checked(links: Mapping[str, Sequence[Any]]) -> dict[str, tuple[str, float]]:
    checked = {word: (other, float(factor)) for word, (other, factor) in links.items()}
    for word, (other, factor) in checked.items():
        if not (isinstance(word, str) and isinstance(other, str) and 0 < factor < math.inf):
            raise GrammarError(
                f"{word!r} is smoothed by {other!r} and {factor}. Use a word and a positive factor."
            )
    return checked


@frozen(eq=False, repr=False)
class Smoothing(Mapping[str, tuple[str, float]]):
    """``word → (other, factor)``: under a symbol that has no rule for the word, it has the
    probability of the other word, which is usually a signature, times the factor."""

    _links: dict[str, tuple[str, float]] = field(factory=dict, converter=_checked)

    def __getitem__(self, word: str) -> tuple[str, float]:
        return self._links[word]

    def __iter__(self) -> Iterator[str]:
        return iter(self._links)

    def __len__(self) -> int:
        return len(self._links)

    def __hash__(self) -> int:
        return hash(frozenset(self._links.items()))

    def __repr__(self) -> str:
        return f"<Smoothing of {len(self):,} words>"
