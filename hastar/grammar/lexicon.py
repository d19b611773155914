"""The states that a token can have."""

import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np

from hastar.grammar.arrays import Floats, Ints, offsets_of
from hastar.grammar.signatures import Signatures, is_signature

_BRACKETS = str.maketrans(
    {"(": "-LRB-", ")": "-RRB-", "[": "-LSB-", "]": "-RSB-", "{": "-LCB-", "}": "-RCB-"}
)


class Lexicon:
    """Lexical rules, grouped by word.

    Entry e gives a word the state ``states[e]`` at ``costs[e]``, by the grammar's rule
    ``origins[e]``. The origin is −1 where the state is an intermediate.
    """

    def __init__(
        self,
        vocabulary: Sequence[str],
        words: Ints,
        states: Ints,
        costs: Floats,
        origins: Ints,
        signatures: Signatures | None,
    ) -> None:
        order = np.argsort(words, kind="stable")
        self.states, self.costs, self.origins = states[order], costs[order], origins[order]
        offsets = offsets_of(np.bincount(words, minlength=len(vocabulary))).tolist()
        runs = zip(vocabulary, offsets, offsets[1:], strict=False)
        self._entries = {word: range(start, end) for word, start, end in runs if start < end}
        self._signatures = signatures
        classes = filter(is_signature, self._entries)
        self._broadest = max(classes, key=lambda word: len(self._entries[word]), default=None)

    def spelling(self, token: str, position: int) -> str | None:
        """The word or signature under which the token is listed, if any."""
        return next(filter(self._entries.__contains__, self.spellings(token, position)), None)

    def entries(self, word: str) -> range:
        """The entries of a word, spelt as it is listed."""
        return self._entries.get(word, range(0))

    def spellings(self, token: str, position: int) -> Iterator[str]:
        """Where to look for a token, in order."""
        yield token
        composed = unicodedata.normalize("NFC", token)
        yield composed
        yield unicodedata.normalize("NFD", token)
        yield composed.translate(_BRACKETS)
        if self._signatures and self._broadest:
            yield from self._signatures.back_off(composed, position, self._entries)
            yield self._broadest
