"""The tokens of a tree, and how bracket text spells them."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

from hastar.spaces import split

_NOTHING = r"\&"  # an empty token or label
_SPECIAL = re.compile(r"[\\()\s]")
_ESCAPE = re.compile(r"\\([\\()\s=])")
_PLACED = re.compile(r"([0-9]{1,9})=(.+)", re.DOTALL)
_TREEBANK = str.maketrans({"(": "-LRB-", ")": "-RRB-"})
_DISCBRACKET = str.maketrans({"(": "#LRB#", ")": "#RRB#"})

_WIDE = r"[^\S \t\n\r\f\v]"  # a space beyond ASCII
_WIDE_SPACE = re.compile(_WIDE)
_BETWEEN_TOKENS = re.compile(
    rf"""
      (?P<before> ^ | (?<=\)) (?={_WIDE}) | (?<!{_WIDE}) (?={_WIDE}++\()
                | \( [^()\s\\]++ (?={_WIDE}++ [^()\s]++ \)) )
      (?P<spaces> [^\S\n]+ )
    """,
    re.VERBOSE | re.MULTILINE,
)


class Word(str):
    """A token that knows its position in the sentence, for trees with crossing branches."""

    position: int

    def __new__(cls, text: str, position: int) -> Self:
        word = super().__new__(cls, text)
        word.position = position
        return word

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.position)


def treebank_token(token: str) -> str:
    """The token as treebanks write it: ``-LRB-`` and ``-RRB-``, and ``_`` for spaces.

    A `Word` has discbracket's ``#LRB#`` and ``#RRB#``.
    """
    if token and not _SPECIAL.search(token):
        return token
    brackets = _DISCBRACKET if isinstance(token, Word) else _TREEBANK
    return "_".join(split(token.translate(brackets))) or "_"


def escape(token: str) -> str:
    """The token with a backslash before all that bracket text would take for something else."""
    if token and not _SPECIAL.search(token) and "=" not in token:
        return token
    escaped = _SPECIAL.sub(r"\\\g<0>", token) or _NOTHING
    return escaped.replace("=", r"\=", 1) if _PLACED.match(escaped) else escaped


def _unescape(text: str) -> str:
    return "" if text == _NOTHING else _ESCAPE.sub(r"\1", text)


def plain_separators(text: str) -> str:
    """Make ASCII of the other spaces that can be no part of a token, as in text from a web page.

    They are those that indent a line, touch a bracket from outside, or part a tag from its word.
    """
    if text.isascii() or not _WIDE_SPACE.search(text):
        return text
    return _BETWEEN_TOKENS.sub(lambda found: found["before"] + " " * len(found["spaces"]), text)


def placed(texts: Sequence[str]) -> list[Word] | None:
    """The words of leaves like ``2=ill``, if all are so and have different positions."""
    if not texts or "=" not in texts[0]:
        return None
    matches = list(filter(None, map(_PLACED.fullmatch, texts)))
    words = [Word(match[2], int(match[1])) for match in matches]
    return words if len({word.position for word in words}) == len(texts) else None


class Spelling(NamedTuple):
    """One way to read bracket text: its pieces, and the token that an atom stands for."""

    piece: re.Pattern[str]
    token: Callable[[str], str]

    @classmethod
    def of(cls, atom: str, token: Callable[[str], str]) -> "Spelling":
        return cls(re.compile(rf"\(\s*(?P<label>{atom})?|\)|(?P<leaf>{atom})", re.ASCII), token)

    def leaves(self, atoms: Sequence[str]) -> Sequence[str]:
        """The tokens of all of a tree's leaves. Those with positions are `Word`s."""
        words = placed(atoms)
        if not words:
            return list(map(self.token, atoms))
        in_order = all(word.position == number for number, word in enumerate(words))
        if in_order and placed(words):  # they have positions only so as not to be mistaken
            return [self.token(str(word)) for word in words]
        return [Word(self.token(word), word.position) for word in words]


ESCAPED = Spelling.of(r"(?:\\[\\()\s]|[^()\s])+", _unescape)
PLAIN = Spelling.of(r"[^()\s]+", str)
