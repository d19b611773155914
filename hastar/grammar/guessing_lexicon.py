"""The lexicon of a grammar that has a `Guesser`."""

from collections.abc import Iterable, Sequence
from functools import cache, partial

import numpy as np

from hastar.arrays import Floats, Ints
from hastar.grammar.casing import Casing, casings, folded
from hastar.grammar.grammar import Grammar
from hastar.grammar.guesser import Guesser
from hastar.grammar.lexicon import NEW_RULE, Lexicon, Readings, spellings
from hastar.grammar.signatures import is_signature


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
        self._tags = {label: number for number, label in enumerate(dict.fromkeys(labels))}
        self._tag_of = np.array([self._tags[label] for label in labels])
        self._of_signature = cache(self._read_signature)

    def without_guesses(self) -> Lexicon:
        return self._plain()

    def _casings(self, tokens: Sequence[str]) -> Iterable[Casing]:
        return casings(tokens)

    def _find(self, token: str, casing: Casing) -> Readings:
        guesser = self._guesser
        token = next((word for word in spellings(token) if word in guesser.counts), token)
        probs, origins = np.zeros(self._size), np.full(self._size, NEW_RULE, np.int32)
        relatives, guessed = guesser.recall(token, casing)
        unlisted = dict(guessed)
        for word, share in relatives.items():
            if word in self._entries:
                listed = self._listed(word)
                probs[listed.states] += share * np.exp(-listed.costs)
                if word == token:
                    origins[listed.states] = listed.origins
            else:
                for tag, count in guesser.counts[word]:
                    unlisted[tag] = unlisted.get(tag, 0) + share * count
        probs += self._by_signature(token, casing, unlisted)
        states = (probs > 0).nonzero()[0].astype(np.int32)
        if not len(states):
            return super()._find(token, casing)
        return Readings(states, -np.log(np.minimum(probs[states], 1)), origins[states])

    def _by_signature(self, token: str, casing: Casing, counts: dict[str, float]) -> Floats:
        """Each state's probability for a word that has these counts, and is like its signature."""
        probs = np.zeros(self._size)
        spelt = folded(token) if casing in (Casing.BLIND, Casing.TITLE) else token
        signature = next(filter(is_signature, self._spellings(spelt, casing != Casing.FIRST)), None)
        if signature and counts:
            states, tags, listed, totals = self._of_signature(signature)
            shares = np.zeros(len(self._tags))
            for tag, count in counts.items():
                if tag in totals:
                    shares[self._tags[tag]] = count / totals[tag]
            probs[states] = listed * shares[tags]
        return probs

    def _read_signature(self, signature: str) -> tuple[Ints, Ints, Floats, dict[str, float]]:
        """The state, tag and probability of each of its readings, and its count for each tag."""
        states, costs, _ = self._listed(signature)
        counts = self._guesser.counts.get(signature, ())
        totals = {tag: count for tag, count in counts if count and tag in self._tags}
        return states.astype(np.intp), self._tag_of[states], np.exp(-costs), totals
