"""Required and forbidden spans, where a phrase may have gaps."""

from collections.abc import Iterable, Sequence
from typing import Self, TypeAlias

from attrs import frozen

from hastar.inputs import Sentence

_Ranges: TypeAlias = Iterable[tuple[int, int]]


@frozen
class Bans:
    """A span is a phrase if some node has its words and no others. Sets of words are bits."""

    required: frozenset[int]
    forbidden: frozenset[int]
    hidden: frozenset[str]

    @classmethod
    def of(cls, sentence: Sentence, hidden: frozenset[str]) -> Self | None:
        """Those of a sentence, if it has any."""
        spans = sentence.required, sentence.forbidden
        required, forbidden = (frozenset(_words([span]) for span in own) for own in spans)
        return cls(required, forbidden, hidden) if required or forbidden else None

    def allow(self, symbol: str, ranges: _Ranges, children: Sequence[_Ranges]) -> bool:
        """Whether a node may have these children, of which words are left out."""
        words = _words(ranges)
        if words in (self.required if symbol in self.hidden else self.forbidden):
            return False
        below = list(map(_words, children))
        reached = (span for span in self.required if words & span and words & ~span)
        return all(any(child & span == span for child in below) for span in reached)


def _words(ranges: _Ranges) -> int:
    return sum((1 << end) - (1 << start) for start, end in ranges)


def pieces(ranges: _Ranges) -> tuple[int, ...]:
    """The start and end of each run of words. A phrase without words has its first place."""
    ranges, edges = sorted(ranges), list[int]()
    for start, end in ranges:
        if start < end:
            edges = [*edges[:-1], end] if edges[-1:] == [start] else [*edges, start, end]
    return tuple(edges) or ranges[0]
