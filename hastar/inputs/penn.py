"""Splits English text as the Penn Treebank does, for the grammars that were learnt from it.

Words with hyphens or slashes stay whole, and marks are respelt: ``"no"`` becomes three tokens, of
which the first is two backticks. So, unlike those of `tokenizer`, a token is no slice of the text.
"""

import re
from collections.abc import Collection

from hastar.inputs.token_pattern import penn_pattern

_SPELLINGS = {
    **dict.fromkeys("([<", "-LRB-"),
    **dict.fromkeys(")]>", "-RRB-"),
    **dict.fromkeys("“„«", "``"),
    **dict.fromkeys("”»", "''"),
    **dict.fromkeys(["–", "—", "---", "----"], "--"),
    "{": "-LCB-",
    "}": "-RCB-",
    "‘": "`",
    "…": "...",
    "£": "#",
    "¢": "cents",
    "&amp;": "&",
    "½": "1/2",
    "¼": "1/4",
    "¾": "3/4",
}
_OPENING = {'"': "``", "'": "`"}
_OPENS = re.compile(r"""(?<![^\s(\[{"']) ["'] (?=["'(\[]{0,3}[\w$]) | " (?=[\w$])""", re.VERBOSE)
_KEEPS_SLASHES = re.compile(r"\w+://|www\.|<|\d+/\d+/\d+$")
_HYPHENATED = re.compile(r"[^\W\d]{2}-[^\W\d]{2}")


def suits(words: Collection[str]) -> bool:
    """Whether a grammar's words may have been split in this way, and not in GUM's."""
    if '"' in words or "”" in words:
        return False
    return "''" in words or "-" not in words or any(map(_HYPHENATED.search, words))


def tokenize(text: str, words: Collection[str] = ()) -> list[str]:
    """The tokens of a text. A mark that is among a grammar's ``words`` keeps its spelling."""
    tokens = []
    for match in penn_pattern().finditer(text):
        token = match[0]
        if token in _OPENING and _OPENS.match(text, match.start()):
            token = _OPENING[token]
        elif token not in words:
            token = _respelt(token)
        tokens.append(token)
    return tokens


def _respelt(token: str) -> str:
    if token == '"':
        return "''"
    if token in _SPELLINGS:
        return _SPELLINGS[token]
    if re.fullmatch(r"[. ]{3,}", token):
        return "..."
    token = re.sub(r"[’´]|`(?=\w)", "'", token)
    return token if _KEEPS_SLASHES.match(token) else re.sub(r"[/*]", r"\\\g<0>", token)
