"""The features that a student has vectors for, and the noise that it learns to read through."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from random import Random

from hastar.grammar.casing import Casing, casings
from hastar.neural.features import features, word_feature

LEAST_WORD, LEAST_PART = 2, 3  # occurrences of a word; words with some other feature

NO_CASE, TITLE = 0.12, 0.02  # the share of sentences that are rewritten so
TYPO = 0.008  # that of words
UNKNOWN = 0.5  # a word that occurs n times is taken for unknown in UNKNOWN / (UNKNOWN + n) of them


class Vocabulary:
    """That of some sentences, and of ``more`` words that may never occur.

    Attributes:
        spellings: The commonest of each word.
        features: Those words' first, and then all others.
    """

    def __init__(self, sentences: Iterable[Sequence[str]], more: Iterable[str] = ()) -> None:
        tokens = Counter(token for sentence in sentences for token in sentence)
        self._counts, spellings = Counter[str](), dict[str, str]()
        for token, count in tokens.most_common():
            self._counts[word := word_feature(token)] += count
            spellings.setdefault(word, token)
        known = {word_feature(token): token for token in sorted(more)}  # lower case comes last
        known |= {x: token for x, token in spellings.items() if self._counts[x] >= LEAST_WORD}
        parts = Counter(
            part
            for token in tokens
            for part in {x for casing in Casing for x in features(token, casing)[1:]}
        )
        self.spellings = list(known.values())
        self.features = [*known, *sorted(x for x, count in parts.items() if count >= LEAST_PART)]
        self._numbers = {feature: number for number, feature in enumerate(self.features)}
        self._look_up = lru_cache(1 << 17)(self._find)

    def rows(self, tokens: Sequence[str], random: Random | None = None) -> list[list[int]]:
        """The numbers of each token's features. With ``random``, there is noise."""
        tokens = _disturbed(tokens, random) if random else tokens
        found = map(self._look_up, tokens, casings(tokens))
        return [rows[1:] if random and random.random() < p else rows for rows, p in found]

    def _find(self, token: str, casing: Casing) -> tuple[list[int], float]:
        """Its rows, and the chance that the first is dropped."""
        own = features(token, casing)
        chance = UNKNOWN / (UNKNOWN + self._counts[own[0]]) if own[0] in self._numbers else 0
        return [self._numbers[x] for x in own if x in self._numbers], chance


def _disturbed(tokens: Sequence[str], random: Random) -> list[str]:
    tokens = [_mistyped(token, random) if random.random() < TYPO else token for token in tokens]
    if (chance := random.random()) < NO_CASE:
        return [token.lower() for token in tokens]
    if chance < NO_CASE + TITLE:
        return [token[:1].upper() + token[1:] if len(token) > 3 else token for token in tokens]
    return tokens


def _mistyped(word: str, random: Random) -> str:
    """A letter after the first is lost, doubled, swapped with the next, or replaced by another."""
    if len(word) < 3 or not word.isalpha():
        return word
    place = random.randrange(1, len(word))
    own, following = word[place], word[place + 1 : place + 2]
    typed = following, own + own + following, following + own, random.choice(word[1:]) + following
    return word[:place] + random.choice(typed) + word[place + 2 :]
