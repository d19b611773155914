"""``?``, ``*``, ``+``, groups and commas on a right side.

The lexer takes them for parts of symbols, since they often are: ``NP+S``, ``,`` and ``C++``. Here
a symbol without rules is taken apart. Each operator and group becomes a hidden symbol with rules.
"""

import re
from collections.abc import Callable, Container, Iterator, Sequence
from itertools import zip_longest

from hastar.formats.grammars.doubts import DOUBTFUL
from hastar.formats.grammars.lexer import Dialect, Token
from hastar.formats.grammars.weights import Draft
from hastar.formats.source import Source
from hastar.grammar import Terminal

MAX_NESTING = 100

MAY_HAVE_MARKS = re.compile(r"[(){},?*+]|[^\S ]")

_AROUND = re.compile(r"(?P<before>[({]*+)(?P<name>[^(){},?*+].*?)??(?P<after>[(){},?*+]*)")
_LISTED = re.compile(r"[^\W\d][^,]*(?:,[^\W\d][^,]*)+")
_NAME = re.compile(r"[A-Z<][\w<>/^-]*'*")
_CLOSING = {"(": ")", "{": "}"}
_OPERATORS = ("?", "*", "+")

Item = str | Terminal


def taken_apart(tokens: Sequence[Token], defined: Container[str], dialect: Dialect) -> list[Token]:
    """The tokens of a right side, in which each mark that has a meaning is of the kind ``mark``."""
    pieces: list[Token] = []
    is_plain_bnf = dialect.is_bnf and dialect.is_bare  # where ``<t>+<e>`` and ``(<e>)`` have words
    for token, after in zip_longest(tokens, tokens[1:]):
        follows_an_item = token.is_attached and bool(pieces) and pieces[-1].kind != "bar"
        leads_an_item = is_plain_bnf and after and after.is_attached and after.text.startswith("<")
        if token.kind != "symbol" or token.text in defined or DOUBTFUL.fullmatch(token.text):
            pieces.append(token)
        elif leads_an_item:
            pieces.append(token._replace(kind="mark") if token.text in _CLOSING else token)
        else:
            pieces += _pieces(token, defined, follows_an_item, dialect.is_bare)
    if is_plain_bnf:
        pieces = [piece._replace(is_attached=False) for piece in pieces]
    return _without_plain_brackets(pieces)


def _pieces(
    token: Token, defined: Container[str], follows_an_item: bool, is_bare: bool
) -> Iterator[Token]:
    def piece(kind: str, text: str) -> Token:
        return Token(kind, text, token.line, is_attached=token.is_attached or text != token.text)

    parts = _AROUND.fullmatch(token.text)
    if not parts or not _has_marks(parts, defined, follows_an_item, is_bare):
        names = token.text.split()
        if _LISTED.fullmatch(token.text):
            names = token.text.split(",")
        elif not any(name in defined for name in names):
            names = [token.text]
        yield from (piece("symbol", name) for name in names)
        return
    yield from (piece("mark", mark) for mark in parts["before"])
    if name := parts["name"]:
        names = name.split(",") if name not in defined and _LISTED.fullmatch(name) else [name]
        yield from (piece("symbol", name) for name in names)
    yield from (piece("mark", mark) for mark in parts["after"] if mark != ",")


def _has_marks(
    parts: re.Match[str], defined: Container[str], follows_an_item: bool, is_bare: bool
) -> bool:
    """Where no word is quoted, ``(``, ``+`` and ``why?`` are words."""
    before, name, after = parts.group("before", "name", "after")
    if re.search(r"[?*+]{2}", after) or not (before or after):
        return False
    if not name:
        closes_a_group = len(after) > 1 and after[0] in ")}"
        return follows_an_item or closes_a_group or (not is_bare and after[:1] not in [*",?*+"])
    is_grouped = bool(before or re.match(r"[)}]", after)) and name[0].isalpha()
    return name in defined or is_grouped or not is_bare or bool(_NAME.fullmatch(name))


def _without_plain_brackets(pieces: list[Token]) -> list[Token]:
    """``( NP )`` with spaces, and with no bar or operator, is three symbols, as in a treebank."""
    opened: list[int] = []
    last_bar = -1
    for place, piece in enumerate(pieces):
        if piece.kind == "bar":
            last_bar = place
        elif piece[:2] == ("mark", "("):
            opened.append(place)
        elif piece[:2] == ("mark", ")") and not opened:
            _demote(pieces, place)
        elif piece[:2] == ("mark", ")"):
            start = opened.pop()
            if last_bar < start and not _is_operator(pieces, place + 1):
                _demote(pieces, start, place)
    if not any(piece[:2] == ("mark", ")") for piece in pieces):
        _demote(pieces, *opened)
    return pieces


def _demote(pieces: list[Token], *places: int) -> None:
    if not any(pieces[place].is_attached for place in places):
        for place in places:
            pieces[place] = pieces[place]._replace(kind="symbol")


def _is_operator(pieces: Sequence[Token], place: int) -> bool:
    return place < len(pieces) and pieces[place].kind == "mark" and pieces[place].text in _OPERATORS


class Helpers:
    """The rules of the symbols that stand for operators and groups, by those symbols."""

    def __init__(self, source: Source, item: Callable[[Token], Item]) -> None:
        self.rules: dict[str, list[Draft]] = {}
        self._source, self._item = source, item

    def replaced(self, pieces: Sequence[Token]) -> list[Token]:
        """The right side with a symbol in place of each operator and group."""
        groups: list[list[Token]] = [[]]  # that are open; each begins with its bracket
        for place, piece in enumerate(pieces):
            if piece.kind != "mark":
                groups[-1].append(piece)
            elif piece.text in _CLOSING:
                groups.append([piece])
                if len(groups) > MAX_NESTING + 1:
                    raise self._source.error(f"groups are over {MAX_NESTING} deep.", piece.line)
            elif piece.text in _OPERATORS:
                if not groups[-1] or groups[-1][-1].kind in ("mark", "bar"):
                    raise self._source.error(f"the {piece.text} follows nothing.", piece.line)
                groups[-1].append(self._repeated(groups[-1].pop(), piece.text))
            elif len(groups) > 1 and _CLOSING[groups[-1][0].text] == piece.text:
                group = self._grouped(groups.pop(), _is_operator(pieces, place + 1))
                groups[-1].append(group)
            else:
                raise self._source.error(f"the {piece.text} closes no group.", piece.line)
        if len(groups) > 1:
            bracket = groups[-1][0]
            raise self._source.error(f"the {bracket.text} is never closed.", bracket.line)
        return groups[0]

    def _grouped(self, group: list[Token], has_operator: bool) -> Token:
        bracket, *tokens = group
        alternatives: list[list[Item]] = [[]]
        for token in tokens:
            if token.kind == "bar":
                alternatives.append([])
            else:
                alternatives[-1].append(self._item(token))
        name = f"({' | '.join(' '.join(map(str, items)) for items in alternatives)})"
        if bracket.text == "(" and len(alternatives) == 1 and not has_operator:
            raise self._source.error(
                f"{name} may be optional, or have brackets for words. Write {name}? or quote them.",
                bracket.line,
            )
        helper = self._helper(name, alternatives, bracket.line)
        if bracket.text == "(":
            return helper
        self._source.note("read { } as any number of times; ( ) is a choice", bracket.line)
        return self._repeated(helper, "*")

    def _repeated(self, token: Token, operator: str) -> Token:
        item = self._item(token)
        name = f"{item}{operator}"
        shortest: list[Item] = [item] if operator == "+" else []
        longer = [item] if operator == "?" else [name, item]
        return self._helper(name, [longer, shortest], token.line)

    def _helper(self, name: str, alternatives: list[list[Item]], line: int) -> Token:
        self.rules[name] = [Draft(name, items, None, line) for items in alternatives]
        return Token("helper", name, line)
