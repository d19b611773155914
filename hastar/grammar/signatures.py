"""Signatures: the classes of spelling under which a lexicon lists unknown words.

They are those of the Berkeley Parser, so that its lexicons can be used as they are. A signature
is ``UNK`` and a few features: *zorping* is ``UNK-LC-ing``.
"""

import unicodedata
from collections.abc import Container, Iterable, Iterator

from attrs import frozen

from hastar.errors import GrammarError

_ENDINGS = ("ed", "ing", "ion", "er", "est", "ly", "ity", "y", "al")
_NEUTRAL_CASES = ("AC", "SC", "C", "L", "U", "S")
_MARKS = {"-": "H", ".": "P", ",": "C"}


@frozen
class Signatures:
    """The scheme of a lexicon's signatures: level 5 is made for English, level 4 is neutral.

    A signature that is not listed is shortened, unless ``fallback`` names an entry to use instead.
    """

    level: int = 5
    fallback: str | None = None

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.fallback, str | None):
            raise GrammarError(f"the fallback {self.fallback!r} is not a word.")
        if self.level not in (4, 5):
            raise GrammarError(f"signatures of level {self.level} are not supported: use 4 or 5.")

    @classmethod
    def infer(cls, words: Iterable[str]) -> "Signatures | None":
        """The scheme that the signatures among a lexicon's words follow, if there are any."""
        signatures = list(filter(is_signature, words))
        if not signatures:
            return None
        neutral = sum(_first_feature(signature) in _NEUTRAL_CASES for signature in signatures)
        return cls(4 if 2 * neutral > len(signatures) else 5)

    def of(self, word: str, position: int, known: Container[str]) -> str:
        """The signature of the word at this position of a sentence."""
        first = position == 0
        features = _neutral(word, first) if self.level == 4 else _english(word, first, known)
        return "-".join(["UNK", *features])

    def back_off(self, word: str, position: int, known: Container[str]) -> Iterator[str]:
        """The word's signature, then ever shorter beginnings of it down to ``UNK``."""
        signature = self.of(word, position, known)
        if self.fallback is not None:
            yield from (signature, self.fallback)
        while signature:
            yield signature
            signature = signature.rpartition("-")[0]


def is_signature(word: str) -> bool:
    """Whether an entry of a lexicon stands for a class of words."""
    return word == "UNK" or word.startswith("UNK-")


def _first_feature(signature: str) -> str:
    return signature.removeprefix("UNK-").partition("-")[0]


def _is_capital(letter: str) -> bool:
    return letter.isupper() or unicodedata.category(letter) == "Lt"


def _has_lower(word: str) -> bool:
    return any(letter.islower() or unicodedata.category(letter) == "Lt" for letter in word)


def _length(word: str) -> int:
    """The length in UTF-16 units, as Java counts."""
    return len(word) + sum(letter > "\uffff" for letter in word)


def _english(word: str, first: bool, known: Container[str]) -> Iterator[str]:
    lowered = word.lower()
    capitals = sum(letter.isalpha() and not letter.islower() for letter in word)
    digit, dash = any(map(str.isdecimal, word)), "-" in word

    if word and _is_capital(word[0]):
        if first and capitals == 1:
            yield "INITC-KNOWNLC" if lowered in known else "INITC"
        else:
            yield "CAPS"
    elif capitals and not word[0].isalpha():
        yield "CAPS"
    elif _has_lower(word):
        yield "LC"
    if digit:
        yield "NUM"
    if dash:
        yield "DASH"
    if lowered.endswith("s") and _length(word) >= 3:
        if lowered[-2] not in "siu":
            yield "s"
    elif _length(word) >= 5 and not dash and not (digit and capitals):
        for ending in _ENDINGS:
            if lowered.endswith(ending):
                yield ending
                break


def _neutral(word: str, first: bool) -> Iterator[str]:
    yield _neutral_case(word, first)
    if any(map(str.isdecimal, word)):
        yield "N" if word.isdecimal() else "n"
    yield from (feature for mark, feature in _MARKS.items() if mark in word)
    if _length(word) > 3 and word[-1].isalpha():
        yield word[-1].lower()


def _neutral_case(word: str, first: bool) -> str:
    if word and _is_capital(word[0]):
        if not _has_lower(word):
            return "AC"  # all capitals
        return "SC" if first else "C"  # a capital, at the start of a sentence or elsewhere
    if _has_lower(word):
        return "L"
    return "U" if any(map(str.isalpha, word)) else "S"  # other letters, or only symbols
