"""The lexicon of a grammar that has a `Guesser`."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from hastar.grammar.arrays import Floats, Ints
from hastar.grammar.casing import Casing, casings, folded
from hastar.grammar.grammar import Grammar
from hastar.grammar.guesser import Guesser
from hastar.grammar.lexicon import NEW_RULE, Lexicon, Readings, spellings
from hastar.grammar.signatures import is_signature

NEGLIGIBLE = 1e-4  # of a token's occurrences: a tag that is guessed less often is left out
REMEMBERED = 20_000  # tokens


class GuessingLexicon(Lexicon):
    """A token has the rules of the words that it counts as, added up.

    What is guessed, or was seen but has no rules, takes its substates from the token's signature.
    """

    def __init__(self, grammar: Grammar, guesser: Guesser, words: Ints, readings: Readings) -> None:
        super().__init__(grammar.words, words, readings, grammar.signatures, grammar.smoothing)
        self._guesser = guesser
        self._plain = partial(
            Lexicon, grammar.words, words, readings, grammar.signatures, grammar.smoothing
        )
        labels = [grammar.labels.get(symbol, symbol) for symbol in grammar.symbols]
        self._tags, self._tag_of = np.unique(labels, return_inverse=True)
        self._mixed = lru_cache(REMEMBERED)(self._mix)

    def look_up(self, tokens: Sequence[str]) -> list[Readings]:
        return list(map(self._mixed, tokens, casings(tokens)))

    def readings(self, token: str, position: int) -> Readings:
        return self._mixed(token, Casing.INNER if position else Casing.FIRST)

    def without_guesses(self) -> Lexicon:
        return self._plain()

    def _mix(self, token: str, casing: Casing) -> Readings:
        guesser = self._guesser
        token = next((word for word in spellings(token) if word in guesser.counts), token)
        probs, origins = np.zeros(self._size), np.full(self._size, NEW_RULE, np.int32)
        unlisted = dict(_guessed(guesser, token, casing))
        for word, share in guesser.relatives(token, casing).items():
            if word in self._entries:
                listed = self._listed(word)
                probs[listed.states] += share * np.exp(-listed.costs)
                if word == token:
                    origins[listed.states] = listed.origins
            else:
                for tag, count in guesser.counts[word]:
                    unlisted[tag] = unlisted.get(tag, 0) + share * count
        probs += self._by_signature(token, casing, unlisted)
        states = np.flatnonzero(probs).astype(np.int32)
        if not len(states):
            return super().readings(token, casing != Casing.FIRST)
        return Readings(states, -np.log(np.minimum(probs[states], 1)), origins[states])

    def _by_signature(self, token: str, casing: Casing, counts: dict[str, float]) -> Floats:
        """Each state's probability for a word that has these counts, and is like its signature."""
        probs = np.zeros(self._size)
        spelt = folded(token) if casing in (Casing.BLIND, Casing.TITLE) else token
        signature = next(filter(is_signature, self._spellings(spelt, casing != Casing.FIRST)), None)
        if signature and counts:
            totals = dict(self._guesser.counts.get(signature, ()))
            shares = [counts.get(t, 0) / totals[t] if totals.get(t) else 0 for t in self._tags]
            listed = self._listed(signature)
            probs[listed.states] = np.exp(-listed.costs) * np.take(
                shares, self._tag_of[listed.states]
            )
        return probs


def _guessed(guesser: Guesser, token: str, casing: Casing) -> dict[str, float]:
    seen = guesser.seen(token, casing)
    guessed = guesser.guess(token, casing, seen)
    least = NEGLIGIBLE * (sum(seen.values()) + sum(guessed.values()))
    return {tag: count for tag, count in guessed.items() if count >= least}
