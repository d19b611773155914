"""Reads NLTK's ``.fcfg`` notation.

% start S
S[-INV]/?x -> NP[AGR=[NUM=?n, PER=3], +WH] VP[AGR=(1)[NUM=?n], SUBJ=[AGR->(1)]]/?x | 'yes'
"""

import re
from pathlib import PurePath

from hastar.errors import FormatError
from hastar.features.grammar import (
    FeatureGrammar,
    FeatureRule,
    in_quotes,
    read_category_text,
    read_text,
)
from hastar.features.structures import FALSE, SLASH, TRUE, TYPE, Graph, Value, Workspace
from hastar.formats.grammars.lexer import ARROW
from hastar.formats.layouts import Head, Layout
from hastar.formats.source import quoted
from hastar.formats.text import plain_newlines
from hastar.grammar import Terminal

MAX_NESTING = 100

_NAME = r"\w+(?:-(?!-?>)\w*)*"
_QUOTED = r"""'[^'\n]*'|"[^"\n]*"|‘[^’\n]*’|“[^”\n]*”"""
_SPACE = re.compile(r"(?:[^\S\n]|\\[^\S\n]*(?:\n|$)|#.*)*")
_REFUSED = {"<": "lambda-calculus values", "{": "set values", "(": "tuple values"}
_CONSTANTS = {"True": TRUE, "False": FALSE}
_HAS_FEATURES = re.compile(r"^[^#'\"\n]*\w\[\s*(?:[-+][^\W\d]|\w+\s*=)", re.MULTILINE)


def has_features(text: str) -> bool:
    """Whether a grammar's text is in this notation, not in that of weights."""
    return bool(_HAS_FEATURES.search(text))


@read_text.fill
def read_notation(text: str, source: str, start: str | None) -> FeatureGrammar:
    """The grammar that a text describes. A rule that is written twice counts once."""
    reader = _Reader(plain_newlines(text), source)
    rules, goal = list[FeatureRule](), None
    while not reader.at(r"\Z"):
        if reader.take(r"%\s*start\b"):
            goal = reader.lone_category()
        elif not reader.at(r"[\n;]"):
            rules += reader.rules()
        reader.need(r"[\n;]|\Z", "the end of the line")
    if not rules:
        raise FormatError("the grammar has no rules.", source)
    if start:
        goal = read_category(start)
    return FeatureGrammar(tuple(dict.fromkeys(rules)), goal or _left_side(rules[0]))


def _looks_like_fcfg(head: Head) -> bool:
    return ".fcfg" in PurePath(head.name).name.lower() or any(map(has_features, head.lines))


LAYOUT = Layout(
    "features",
    "a feature grammar",
    _looks_like_fcfg,
    lambda text, request: read_notation(text, request.source.name, request.start),
    ("nltk",),
)


def _left_side(rule: FeatureRule) -> Graph:
    space = Workspace()
    lhs, *_ = space.add(rule.categories)
    return space.graph([lhs])


@read_category_text.fill
def read_category(text: str) -> Graph:
    """A single category, such as ``NP[NUM=pl]``."""
    reader = _Reader(text, "<start>")
    category = reader.lone_category()
    reader.need(r"\Z", "a single category")
    return category


class _Reader:
    def __init__(self, text: str, source: str) -> None:
        self._text, self._source, self._place = text, source, 0
        self._forget()

    def _forget(self) -> None:
        """Variables and tags hold only within a line."""
        self._space, self._names = Workspace(), dict[str, int]()

    def at(self, pattern: str) -> re.Match[str] | None:
        """Skip spaces and comments, and match what follows without taking it."""
        space = _SPACE.match(self._text, self._place)
        self._place = space.end() if space else self._place
        return re.compile(pattern).match(self._text, self._place)

    def take(self, pattern: str) -> str | None:
        if found := self.at(pattern):
            self._place = found.end()
        return found[0] if found else None

    def need(self, pattern: str, what: str) -> str:
        if (found := self.take(pattern)) is None:
            start = self._text.rfind("\n", 0, self._place) + 1
            line = self._text[start:].partition("\n")[0]
            column = self._place - start + 1
            raise self._error(f"expected {what} in column {column} of {quoted(line)}.")
        return found

    def _error(self, cause: str) -> FormatError:
        return FormatError(cause, self._source, self._text.count("\n", 0, self._place) + 1)

    def lone_category(self) -> Graph:
        self._forget()
        return self._space.graph([self._structure(0)])

    def rules(self) -> list[FeatureRule]:
        """The alternatives of one line."""
        self._forget()
        lhs, rules = self._structure(0), []
        self.need(ARROW, "->")
        while True:
            roots, rhs = [lhs], list[Terminal | None]()
            while not self.at(r"[|\n;]|\Z"):
                if word := self.take(_QUOTED):
                    rhs.append(Terminal(word[1:-1]))
                else:
                    rhs.append(None)
                    roots.append(self._structure(0))
            rules.append(FeatureRule(self._space.graph(roots), tuple(rhs)))
            if not self.take(r"\|"):
                return rules

    def _named(self, name: str) -> int:
        if name not in self._names:
            self._names[name] = self._space.new()
        return self._names[name]

    def _structure(self, depth: int) -> Value:
        """``(1)Type[features]/Slash``, of which the type or the features are needed."""
        if depth > MAX_NESTING:
            raise self._error(f"structures are nested over {MAX_NESTING} deep.")
        tag = self.take(r"\([0-9]+\)")
        features: dict[str, Value] = {SLASH: FALSE}  # no category with a gap fits one without
        if kind := self.take(rf"\??{_NAME}"):
            features[TYPE] = self._named(kind) if kind[0] == "?" else kind
        if not kind or self._text.startswith("[", self._place):
            self.need(r"\[", "a category like NP[NUM=sg]")
            while not self.take(r"\]"):
                self._feature(features, depth)
                if not self.at(r"\]"):
                    self.need(",", ", or ]")
        if self.take("/"):
            features[SLASH] = self._structure(depth + 1)
        node = self._space.new(features)
        if tag and not self._space.unify(self._named(tag), node):
            raise self._error(f"{tag} names two structures that do not unify.")
        return node

    def _feature(self, features: dict[str, Value], depth: int) -> None:
        sign = self.take("[-+]")
        name = self.need(r"\*type\*|\*slash\*|[^\W\d][\w.]*", "the name of a feature")
        if name in features and name != SLASH:
            raise self._error(f"the feature {name} is given twice.")
        if sign:
            features[name] = sign
        elif self.take("->"):
            features[name] = self._named(self.need(r"\([0-9]+\)", "a tag like (1)"))
        else:
            self.need("=", f"= after {name}")
            features[name] = self._value(depth)

    def _value(self, depth: int) -> Value:
        if self.at(rf"\([0-9]+\)|\[|\??{_NAME}[\[/]"):
            return self._structure(depth + 1)
        if mark := self.take(r"[<{(]"):
            raise self._error(f"{_REFUSED[mark]} are not supported.")
        if quoted := self.take(_QUOTED):
            text = quoted[1:-1]
            return text if text.isidentifier() and text not in _CONSTANTS else in_quotes(text)
        text = self.need(rf"[?-]?{_NAME}", "a value")
        return self._named(text) if text[0] == "?" else _CONSTANTS.get(text, text)
