"""Finds where sentences begin in a paragraph of English.

Rules settle what edited text makes plain. A small log-linear model weighs the rest: a capital
after *U.S.*, a small letter after a full stop, or a greeting without any mark.
"""

import json
import math
import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from hastar.inputs.sentence import Span
from hastar.inputs.token_pattern import LEADING

WEIGHTS = Path(__file__).parents[1] / "data" / "sentences.json"
LONGEST = 250  # tokens. A longer sentence is cut at the likeliest place in its second half
SURE = 1.5  # the log odds that it takes to end a sentence without any mark

_STOP = re.compile(r"\.|\.?[!?]+|[。！？]")  # noqa: RUF001
_CLOSERS = frozenset([")", "]", "}", "”", "’", "''", "’’", "»"])
_OPENERS = frozenset(["(", "[", "{", "“", "‘", "``", "«", '"', "'"])
_STRAIGHT = frozenset("\"'")
_NO_NAMES = frozenset(
    """
    The This That These Those There He She It We They You His Her Its Our Their My But However
    Then When What Why How If In
    """.split()  # noqa: SIM905
)


class Gaps:
    """The places between a paragraph's tokens. Place i is before token i."""

    def __init__(self, text: str, offsets: Sequence[Span], abbreviations: frozenset[str]) -> None:
        self.tokens = tokens = [text[start:end] for start, end in offsets]
        ends = [-1, *(end for _, end in offsets)]
        self._is_spaced = [start > end for (start, _), end in zip(offsets, ends, strict=False)]
        self._is_spaced.append(True)
        self._leading = LEADING | abbreviations
        self._trails = self._trailing()
        self._last = [0]  # for each place, the last token before it that does not trail
        for place in range(len(tokens)):
            self._last.append(self._last[-1] if self._trails[place] else place)

    def _trailing(self) -> list[bool]:
        """Which tokens go with those before: closing quotes and brackets, and marks like [1]."""
        tokens, spaced, trails, is_open = self.tokens, self._is_spaced, [], False
        for place, token in enumerate(tokens):
            closes = token in _CLOSERS
            if token in _STRAIGHT:
                is_lopsided = spaced[place] != spaced[place + 1]
                closes = spaced[place + 1] if is_lopsided else is_open and token == '"'
                is_open = not closes if token == '"' else is_open
            trails.append(closes)
            if token == "]" and "[" in (before := tokens[max(place - 3, 1) : place]):
                opening = place - len(before) + before.index("[")
                if tokens[opening + 1].isdecimal() or not spaced[opening]:
                    trails[opening:] = [True] * (place + 1 - opening)
        return trails

    def ruling(self, first: int, place: int) -> bool | None:
        """Whether the sentence that began at ``first`` ends here. None leaves it to the model."""
        tokens, last = self.tokens, self._last[place]
        token, mark = tokens[place], tokens[last]
        is_stop = bool(_STOP.fullmatch(mark))
        if self._trails[place] or (token[0] in ".,;:!?" and len(set(token)) == 1):
            return False
        if mark in self._leading or last < first or (mark in _OPENERS and last == place - 1):
            return False
        if not is_stop:
            return self._without_a_stop(mark, place)
        if last == first + 1 and _is_number(tokens[first]) and mark == ".":  # of a list's item
            return False
        ahead = next((word for word in tokens[place : place + 3] if word not in _OPENERS), "")
        if ahead[:1].islower() and last < place - 1:  # "Why?" she asked
            return False
        return True if ahead[:1].isupper() or (mark == "." and _is_number(ahead)) else None

    def _without_a_stop(self, mark: str, place: int) -> bool | None:
        token, is_abbreviation = self.tokens[place], mark.endswith(".") and mark[0].isalpha()
        if not self._is_spaced[place] or _STOP.fullmatch(token):
            return False
        if is_abbreviation and token in _NO_NAMES:
            return True
        if mark == ":" or (is_abbreviation and len(mark) == 2):  # an initial
            return False
        is_in_a_phrase = is_abbreviation or mark[-1].isalnum() or mark in ",;"
        return False if is_in_a_phrase and (token[0].islower() or token[0].isdigit()) else None

    def odds(self, first: int, place: int) -> float:
        """The sentence that began at ``first`` ends here if they are above 0."""
        if (ruling := self.ruling(first, place)) is not None:
            return math.inf if ruling else -math.inf
        weights, mark = _weights(), self.tokens[self._last[place]]
        doubt = 0 if mark[-1] in ".!?" else SURE
        return sum(weights.get(feature, 0) for feature in self.features(first, place)) - doubt

    def features(self, first: int, place: int) -> Iterator[str]:
        """Stored weights depend on these names."""

        def word(at: int) -> str:
            return self.tokens[at].lower()[:12] if first <= at < len(self.tokens) else ""

        last = self._last[place]
        two, before, after, next_ = (word(at) for at in (last - 1, last, place, place + 1))
        shapes = [_shape(self.tokens[at]) if word(at) else "" for at in (last - 1, last, place)]
        shapes.append(_shape(self.tokens[place + 1]) if next_ else "")
        pair, length = " ".join(shapes[1:3]), min((place - first).bit_length(), 5)
        yield from (f"shapes {pair}", f"three {shapes[0]} {pair}", f"ahead {pair} {shapes[3]}")
        yield from (f"before {before}", f"before {before} {shapes[2]}", f"two {two} {before}")
        yield from (f"after {after} {shapes[2]}", f"after {shapes[1]} {after} {shapes[2]}")
        yield from (f"next {next_} {shapes[2]}", f"words {after} {next_} {shapes[2]}")
        yield f"length {length} {pair}"
        yield f"began {word(first)} {min(length, 3)} {shapes[2]}"
        yield f"began as {_shape(self.tokens[first])} {pair}"
        yield f"left {min((len(self.tokens) - place).bit_length(), 4)} {pair}"
        yield f"touches {last < place - 1} {self._is_spaced[place]} {self._is_spaced[last]} {pair}"


def _is_number(token: str) -> bool:
    return bool(re.fullmatch(r"\d\d?(\.\d\d?)*", token))


def _shape(token: str) -> str:
    """``Aa`` for *Paris*, and ``A.A.`` for *U.S.*"""
    kinds = (
        "A" if x.isupper() else "a" if x.isalpha() else "0" if x.isdigit() else x for x in token
    )
    return re.sub(r"(\w)\1+|(\W\W)\W+", r"\1\2", "".join(kinds))[:4]


@cache
def _weights() -> dict[str, float]:
    weights: dict[str, float] = json.loads(WEIGHTS.read_text(encoding="utf-8"))
    return weights


def sentence_starts(gaps: Gaps) -> list[int]:
    """The first token of each sentence."""
    starts, scores = [0], [0.0]
    for place in range(1, len(gaps.tokens)):
        first = starts[-1]
        scores.append(gaps.odds(first, place))
        if scores[place] > 0:
            starts.append(place)
        elif place - first == LONGEST:
            starts.append(max(range(place, place - LONGEST // 2, -1), key=scores.__getitem__))
    return starts
