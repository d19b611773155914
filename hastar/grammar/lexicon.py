"""The states that a token can have."""

import math
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, compress, pairwise, repeat, starmap
from typing import Any, NamedTuple

import numpy as np

from hastar.arrays import Floats, Ints, offsets_of
from hastar.grammar.casing import Casing
from hastar.grammar.signatures import Signatures, is_signature

NO_RULE = -1
"""The origin of what binarisation has added."""

NEW_RULE = -2
"""The origin of a reading that the grammar does not list, such as that of a given tag."""

REMEMBERED = 20_000  # tokens

_BRACKETS = str.maketrans(
    {"(": "-LRB-", ")": "-RRB-", "[": "-LSB-", "]": "-RSB-", "{": "-LCB-", "}": "-RCB-"}
)


def spellings(token: str) -> Iterator[str]:
    """The ways in which a grammar may spell a token, in the order to try them."""
    yield token
    composed = unicodedata.normalize("NFC", token)
    yield composed
    yield unicodedata.normalize("NFD", token)
    yield composed.translate(_BRACKETS)


class Readings(NamedTuple):
    """Columns of lexical rules: a state, its cost, and the number of the grammar's rule."""

    states: Ints
    costs: Floats
    origins: Ints

    @classmethod
    def new(cls, states: Ints, costs: Floats) -> "Readings":
        return cls(states, costs, np.full(len(states), NEW_RULE, np.int32))

    @classmethod
    def join(cls, parts: Sequence["Readings"]) -> "Readings":
        return cls(*map(np.concatenate, zip(_NONE, *parts, strict=True)))

    def take(self, which: Any) -> "Readings":
        return Readings(self.states[which], self.costs[which], self.origins[which])


_NONE = Readings.new(np.empty(0, np.int32), np.empty(0))


class Lexicon:
    """Lexical rules, grouped by word. ``readings`` are those of ``vocabulary[words]``."""

    def __init__(
        self,
        vocabulary: Sequence[str],
        words: Ints,
        readings: Readings,
        signatures: Signatures | None,
        smoothing: Mapping[str, tuple[str, float]],
    ) -> None:
        if (words[1:] < words[:-1]).any():
            order = np.argsort(words, kind="stable")
            words, readings = words[order], readings.take(order)
        offsets = words.searchsorted(np.arange(len(vocabulary) + 1, dtype=words.dtype))
        runs = starmap(slice, pairwise(offsets.tolist()))
        self._entries = dict(
            compress(zip(vocabulary, runs, strict=True), np.diff(offsets).tolist())
        )
        self._readings, self._signatures, self._smoothing = readings, signatures, dict(smoothing)
        sizes = {w: run.stop - run.start for w, run in self._entries.items() if is_signature(w)}
        fallback = signatures.fallback if signatures else None
        self._broadest = max(sizes, key=sizes.__getitem__, default=fallback)  # the last resort
        self._size = int(readings.states.max(initial=0)) + 1
        self._remembered = lru_cache(REMEMBERED)(self._find)

    def look_up(self, tokens: Sequence[str]) -> list[Readings]:
        """The readings of each token of a sentence."""
        return list(map(self._remembered, tokens, self._casings(tokens)))

    def readings(self, token: str, position: int) -> Readings:
        """The readings of the token at this position, whatever the sentence."""
        return self._remembered(token, Casing.INNER if position else Casing.FIRST)

    def _casings(self, tokens: Sequence[str]) -> Iterable[Casing]:
        return chain([Casing.FIRST], repeat(Casing.INNER))

    def _find(self, token: str, casing: Casing) -> Readings:
        if token in self._entries:
            return self._listed(token)
        word = next(self._spellings(token, casing != Casing.FIRST), None)
        return _NONE if word is None else self._listed(word)

    def readings_as(self, token: str, position: int, states: Ints) -> Readings:
        """The readings with these states. If the lexicon has none, they cost nothing."""
        for listed in map(self._listed, self._spellings(token, position)):
            wanted = np.isin(listed.states, states)
            if wanted.any():
                return listed.take(wanted)
        return Readings.new(states, np.zeros(len(states)))

    def without_guesses(self) -> "Lexicon":
        """The lexicon in which a token has the readings of one entry, whatever is around it."""
        return self

    def table(self, *, lent: bool = True) -> tuple[list[str], Ints, Readings]:
        """The entries, where each one's readings start, and those, with or without smoothing."""
        words = list(self._entries)
        if not (lent and self._smoothing):
            return (
                words,
                np.array([run.start for run in self._entries.values()], int),
                self._readings,
            )
        found = list(map(self._listed, words))
        return words, offsets_of([len(x.states) for x in found])[:-1], Readings.join(found)

    def _listed(self, word: str) -> Readings:
        """An entry's own readings, and those that smoothing lends it for the states it lacks."""
        own = self._readings.take(self._entries[word])
        other, factor = self._smoothing.get(word, (None, 1))
        if other not in self._entries:
            return own
        lacking = np.ones(self._size, bool)
        lacking[own.states] = False
        offered = self._readings.take(self._entries[other])
        lent = offered.take(lacking[offered.states] & (offered.origins != NO_RULE))
        costs = np.maximum(lent.costs - math.log(factor), 0)
        return Readings.join([own, Readings.new(lent.states, costs)])

    def _spellings(self, token: str, position: int) -> Iterator[str]:
        """The entries under which to look for a token, in order."""
        return (word for word in self._candidates(token, position) if word in self._entries)

    def _candidates(self, token: str, position: int) -> Iterator[str]:
        yield from spellings(token)
        if self._signatures and self._broadest:
            yield from self._signatures.back_off(
                unicodedata.normalize("NFC", token), position, self._entries
            )
            yield self._broadest
