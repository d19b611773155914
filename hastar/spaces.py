"""White space that parts tokens. Only ASCII's does: ``1\\u00a0000`` is one token."""

import re

SPACES = " \t\n\r\f\v"

_FIELD = re.compile(r"\S+", re.ASCII)
_LINE_END = re.compile(r"\r\n?|\n")


def split(text: str) -> list[str]:
    """The fields between white space."""
    return text.split() if text.isprintable() else _FIELD.findall(text)  # no other space prints


def strip(text: str) -> str:
    """The text without white space at its ends."""
    return text.strip(SPACES)


def split_lines(text: str) -> list[str]:
    """The lines, as a file of this text would have them."""
    lines = _LINE_END.split(text)
    return lines if lines[-1] else lines[:-1]
