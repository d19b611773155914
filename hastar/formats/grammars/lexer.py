"""Cuts NLTK's notation into statements, in the dialect that a text is written in."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from hastar.formats.grammars.headings import PRINTED
from hastar.formats.source import Source, quoted

ARROW = r"-{1,2}>|[–—]>|→|⟶|::=|=>"

_END = rf"(?=[\s|\[;#]|$|{ARROW})"
_JSON = r'"(?:[^"\\\n]|\\.)*"'
_BREAK = r"\\[^\S\n]*(?:\n|$)"
_BRACKETED = r"""<\w[^<>\n|'"]*>"""

# A space beyond ASCII belongs to a symbol where that goes on after it.
_LETTER = rf"""(?!{ARROW}|{_BREAK})[^\s'"‘“„|\[\];#]"""
SYMBOL = rf"(?:{_LETTER})+(?:'+{_END})?"
_WIDE = r"[^\S \t\n\r\f\v]"

_QUOTED = re.compile(
    r"""^[^#\n]*?(?:(?<![\w'])'[^\s'](?:[^'\n]*[^\s'])?'(?!\w)|"[^"\n]+"|[‘“„])""", re.MULTILINE
)
_CLITIC = rf"(?:'(?:s|re|ve|ll|d|m|em)|{{letter}}+(?:'{{letter}}+)+){_END}"
_LEFT_SIDE = re.compile(rf"^[^\S\n]*+([^#%|\n][^\n]*?)[^\S\n]*+(?:{ARROW})", re.MULTILINE)
_HEADER = re.compile(rf"^[^\S\n]*+{PRINTED}", re.MULTILINE)
_BINARIZED = re.compile(rf"""^[^\S\n]*+(?!@"|#)[^\s|]++\|<\S*+[^\S\n]++(?:{ARROW})""", re.MULTILINE)
_HASH_RULE = re.compile(r"^[^\S\n]*+# -> ", re.MULTILINE)


class Token(NamedTuple):
    kind: str
    text: str
    line: int
    is_attached: bool = False  # to the token before it


class Dialect(NamedTuple):
    """What the marks of a text mean.

    Attributes:
        is_bare: No word is quoted. So an apostrophe may be a letter, as in ``don't``.
        is_bnf: Each left side is like ``<noun phrase>``. So those may have spaces, or touch.
        is_printed: NLTK has printed it. So only spaces part the symbols, which may be like
            ``S|<A-B>`` or the tag ``''``, and words are Python's strings.
        has_comments: It has, unless ``#`` is a tag in a printout.
    """

    is_bare: bool
    is_bnf: bool
    is_printed: bool = False
    has_comments: bool = True

    @classmethod
    def of(cls, text: str) -> "Dialect":
        has_header = "Grammar with" in text and _HEADER.search(text)
        if has_header or ("|<" in text and _BINARIZED.search(text)):
            return cls(False, False, is_printed=True, has_comments=not _HASH_RULE.search(text))
        left_sides = (found[1] for found in _LEFT_SIDE.finditer(text))
        is_bnf = "<" in text and all(re.fullmatch(_BRACKETED, side) for side in left_sides)
        return cls(not _QUOTED.search(text), is_bnf)


def _printed_pattern(dialect: Dialect) -> re.Pattern[str]:
    comment = r"\#.*" if dialect.has_comments else "(?!)"
    return re.compile(
        rf"""
          (?P<skip>    [^\S\n]+ | {comment} | {_BREAK} )
        | (?P<end>     \n )
        | (?P<arrow>   {ARROW} ) (?=\s)
        | (?P<bar>     \| )
        | \[ (?P<weight> [^\]\n]* ) \]
        | (?P<symbol>  (?: '' | (?!u?['"]) [^\s\[\]] ) [^\s\[\]]* )
        | (?P<python_word> u? (?: '(?:[^'\\\n]|\\.)*' | {_JSON} ) )
        | (?P<stray>   . )
        """,
        re.VERBOSE,
    )


@cache
def _pattern(dialect: Dialect) -> re.Pattern[str]:
    if dialect.is_printed:
        return _printed_pattern(dialect)
    letter = rf"(?:(?!{_BRACKETED}){_LETTER})" if dialect.is_bnf else f"(?:{_LETTER})"
    symbols = [rf"{letter}+(?:{_WIDE}++{letter}+)*(?:'+{_END})?"]
    if dialect.is_bnf:
        symbols.insert(0, _BRACKETED)
    apostrophes = _CLITIC.replace("{letter}", letter) if dialect.is_bare else "(?!)"
    return re.compile(
        rf"""
          (?P<skip>    [^\S\n]+ | \#.* | {_BREAK} )
        | (?P<end>     \n | ; )
        | (?P<arrow>   {ARROW} )
        | (?P<bar>     \| )
        | \[ (?P<weight> [^\]\n]* ) \]
        | \$ (?P<escaped_word> {_JSON} )
        | @  (?P<escaped_symbol> {_JSON} )
        | (?P<apostrophes> {apostrophes} )
        | (?P<word>    '[^'\n]*' | "[^"\n]*" | [‘’].*?’{_END} | [“„”].*?[”“]{_END} )
        | (?P<symbol>  {"|".join(symbols)} )
        | (?P<stray>   . )
        """,
        re.VERBOSE,
    )


def statements(text: str, dialect: Dialect, source: Source) -> Iterator[list[Token]]:
    """The tokens of each rule or directive."""
    line, tokens, end = 1, list[Token](), -1
    for match in _pattern(dialect).finditer(text + "\n"):
        kind = "symbol" if match.lastgroup == "apostrophes" else str(match.lastgroup)
        if kind == "stray":
            cause = "has no opening [" if match[0] == "]" else "is never closed"
            raise source.error(f"the {match[0]} {cause} in {quoted(line_of(text, line))}.", line)
        if kind == "end" and tokens:
            yield tokens
            tokens = []
        elif kind not in ("skip", "end"):
            tokens.append(Token(kind, match[str(match.lastgroup)], line, match.start() == end))
            end = match.end()
        line += match[0].count("\n")
    if tokens:
        yield tokens


def line_of(text: str, number: int) -> str:
    """A line, for a message."""
    return text.split("\n", number)[number - 1]
