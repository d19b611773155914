"""What a token's capitals mean, by how its sentence is written."""

import re
import unicodedata
from collections.abc import Sequence
from enum import StrEnum

MISCASED = 0.02  # the likeness of a word whose case has no reason to differ
IN_TITLES = 0.3  # that of a word which a title has given a capital

_ALIKE = str.maketrans("’´", "''", "\u00ad\u200c\u200d\u200e\u200f\u2060\ufeff")  # and invisible


class Casing(StrEnum):
    """The place of a token, as far as it bears on its case."""

    INNER = "inner"  # in an ordinary sentence
    FIRST = "first"  # at the start of one, or of a quotation in it
    TITLE = "title"  # in a sentence whose longer words all have a capital
    BLIND = "blind"  # in a sentence all in capitals, or without any


def casings(tokens: Sequence[str]) -> list[Casing]:
    """That of each token of a sentence."""
    words = [token for token in tokens if _has_case(token)]
    longer = [word for word in words[1:] if len(word) > 3]
    if all(map(str.isupper, words)) or all(map(str.islower, words)):
        return [Casing.BLIND] * len(tokens)
    if len(longer) > 1 and not any(map(str.islower, longer)):
        return [Casing.TITLE] * len(tokens)
    found, begins = [], True
    for token in tokens:
        found.append(Casing.FIRST if begins else Casing.INNER)
        begins = token in ('"', "“", "``", ":") or (begins and not _has_case(token))
    return found


def _has_case(token: str) -> bool:
    """``-LRB-`` is a bracket."""
    return token.lower() != token.upper() and not token.startswith("-")


def folded(word: str) -> str:
    """What the word has in common with its other spellings."""
    word = word.lower()
    return word if word.isascii() else unicodedata.normalize("NFC", word).translate(_ALIKE)


def likeness(token: str, casing: Casing, word: str) -> float:
    """How much an occurrence of the word counts as one of the token. The two fold alike."""
    token, word = token.translate(_ALIKE), word.translate(_ALIKE)
    if token == word or casing == Casing.BLIND:
        return 1.0
    if casing == Casing.INNER or token != word[:1].upper() + word[1:]:
        return MISCASED
    return 1.0 if casing == Casing.FIRST else IN_TITLES


def case_of(token: str, casing: Casing) -> str:
    """A name for what its capitals say."""
    if casing == Casing.BLIND or token.lower() == token.upper():
        return "none"
    if token.islower():
        return "lower"
    return f"{'capitals' if token.isupper() else 'capital'} {casing}"


def shape_of(word: str) -> str:
    """``a0-a`` for *mp3-player*."""
    return re.sub(r"(.)\1+", r"\1", re.sub(r"\d", "0", re.sub(r"[^\W\d_]", "a", word)))[:6]
