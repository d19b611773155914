"""Reads NLTK's ``.fcfg`` notation.

% start S
S[-INV]/?x -> NP[AGR=[NUM=?n, PER=3], +WH] VP[AGR=(1)[NUM=?n], SUBJ=[AGR->(1)]]/?x | 'yes'
S[SEM=<?np(?vp)>, SQL=(?a + AND + ?b)] -> NP[NUM=?n:10, SEM=?np] VP[NUM=?n:1, SEM=?vp] [0.9]
"""

import re
from pathlib import PurePath

from hastar.errors import FormatError, GrammarError
from hastar.features.compounds import CONCATENATION, TUPLE, compound, reduce
from hastar.features.grammar import FeatureGrammar, FeatureRule, Place, in_quotes
from hastar.features.structures import (
    FALSE,
    SLASH,
    TRUE,
    TYPE,
    Graph,
    Path,
    Value,
    Workspace,
    is_compound,
)
from hastar.formats.grammars.lexer import ARROW
from hastar.formats.layouts import Head, Layout
from hastar.formats.source import quoted
from hastar.formats.text import plain_newlines
from hastar.grammar import Terminal

MAX_NESTING = 100

_NAME = r"\w+(?:-(?!-?>)\w*)*"
_QUOTED = r"""'[^'\n]*'|"[^"\n]*"|‘[^’\n]*’|“[^”\n]*”"""
_SPACE = re.compile(r"(?:[^\S\n]|\\[^\S\n]*(?:\n|$)|#.*)*")
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_WEIGHT = rf"\[[^\S\n]*{_NUMBER}[^\S\n]*\]"
_CONSTANTS = {"True": TRUE, "False": FALSE}
_HAS_FEATURES = re.compile(r"^[^#'\"\n]*\w\[\s*(?:[-+][^\W\d]|\w+\s*=)", re.MULTILINE)


def has_features(text: str) -> bool:
    """Whether a grammar's text is in this notation, not in that of weights."""
    return bool(_HAS_FEATURES.search(text))


def read_notation(text: str, source: str, start: str | None) -> FeatureGrammar:
    """The grammar that a text describes. A rule that is written twice counts once."""
    reader = _Reader(plain_newlines(text), source)
    rules, goal = list[FeatureRule](), None
    while not reader.at(r"\Z"):
        try:
            if reader.take(r"%\s*start\b"):
                goal = reader.lone_category()
            elif not reader.at(r"[\n;]"):
                rules += reader.rules()
        except GrammarError as error:
            raise reader.error(str(error)) from None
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
    """Without the terms and tuples that the rule is yet to work out."""
    space = Workspace()
    lhs, *_ = space.add(rule.categories)
    for node in space.compounds:
        space.replace(node, space.new())
    return space.graph([lhs])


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
        self._has_compounds = False
        self._costs: dict[Path, float] = {}  # of the category at hand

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
            raise self.error(f"expected {what} in column {column} of {quoted(line)}.")
        return found

    def error(self, cause: str) -> FormatError:
        return FormatError(cause, self._source, self._text.count("\n", 0, self._place) + 1)

    def lone_category(self) -> Graph:
        self._forget()
        return self._graph([self._structure(0, None)])

    def rules(self) -> list[FeatureRule]:
        """The alternatives of one line."""
        self._forget()
        lhs, rules = self._structure(0, None), []
        self.need(ARROW, "->")
        while True:
            rules.append(self._alternative(lhs))
            if not self.take(r"\|"):
                return rules

    def _alternative(self, lhs: Value) -> FeatureRule:
        roots, rhs, places = [lhs], list[Terminal | None](), list[tuple[Place, float]]()
        while not self.at(rf"[|\n;]|\Z|{_WEIGHT}"):
            if word := self.take(_QUOTED):
                rhs.append(Terminal(word[1:-1]))
                continue
            self._costs, category = {}, len(roots)
            rhs.append(None)
            roots.append(self._structure(0, ()))
            places += [(Place(category, path), cost) for path, cost in self._costs.items()]
        prob = float((self.take(_WEIGHT) or "[1]")[1:-1])
        if prob > 1:
            raise self.error(f"a rule has the weight {prob:g}, not one of 0 to 1.")
        return FeatureRule(self._graph(roots), tuple(rhs), prob, tuple(sorted(places)))

    def _graph(self, roots: list[Value]) -> Graph:
        if self._has_compounds and not reduce(self._space):
            raise self.error("a tuple is a part of itself.")
        return self._space.graph(roots)

    def _named(self, name: str) -> int:
        if name not in self._names:
            self._names[name] = self._space.new()
        return self._names[name]

    def _structure(self, depth: int, path: Path | None) -> Value:
        """``(1)Type[features]/Slash``, of which the type or the features are needed.

        ``path`` leads to it from a category on a right side. No costs may stand elsewhere,
        nor in a structure that is shared.
        """
        self._check_depth(depth)
        tag = self.take(r"\([0-9]+\)")
        path = None if tag else path
        features: dict[str, Value] = {SLASH: FALSE}  # no category with a gap fits one without
        if kind := self.take(rf"\??{_NAME}"):
            features[TYPE] = self._named(kind) if kind[0] == "?" else kind
        has_list = self._text.startswith("[", self._place) and not self.at(_WEIGHT)
        if has_list or not kind:
            self.need(r"\[", "a category like NP[NUM=sg]")
            while not self.take(r"\]"):
                self._feature(features, depth, path)
                if not self.at(r"\]"):
                    self.need(",", ", or ]")
        if self.take("/"):
            features[SLASH] = self._structure(depth + 1, _below(path, SLASH))
        node = self._space.new(features)
        if tag and not self._space.unify(self._named(tag), node):
            raise self.error(f"{tag} names two structures that do not unify.")
        return node

    def _check_depth(self, depth: int) -> None:
        if depth > MAX_NESTING:
            raise self.error(f"structures are nested over {MAX_NESTING} deep.")

    def _feature(self, features: dict[str, Value], depth: int, path: Path | None) -> None:
        sign = self.take("[-+]")
        name = self.need(r"\*type\*|\*slash\*|[^\W\d][\w.]*", "the name of a feature")
        if name in features and name != SLASH:
            raise self.error(f"the feature {name} is given twice.")
        if sign:
            features[name] = sign
        elif self.take("->"):
            features[name] = self._named(self.need(r"\([0-9]+\)", "a tag like (1)"))
        else:
            self.need("=", f"= after {name}")
            features[name] = self._value(depth, _below(path, name))
        if is_compound(features):
            raise self.error(f"{SLASH} takes a category, not a term.")
        if self.take(":"):
            if path is None or name in (TYPE, SLASH):
                raise self.error(
                    f"{name} takes no cost here: only on a right side, outside (1)[…]."
                )
            self._costs[*path, name] = float(self.need(f"{_NUMBER}|inf", "a cost after :"))

    def _value(self, depth: int, path: Path | None) -> Value:
        if self.at(rf"\([0-9]+\)[^\S\n]*[\w?\[\\]|\[|\??{_NAME}[\[/]"):
            return self._structure(depth + 1, path)
        if self.take(r"\("):
            return self._tuple(depth + 1)
        if self.at("<"):
            return self._term(self.need(r"<.*?(?<!-)>", "a term that ends in >")[1:-1])
        if self.at("{"):
            raise self.error("set values are not supported.")
        if quoted := self.take(_QUOTED):
            text = quoted[1:-1]
            return text if text.isidentifier() and text not in _CONSTANTS else in_quotes(text)
        text = self.need(rf"[?-]?{_NAME}", "a value")
        return self._named(text) if text[0] == "?" else _CONSTANTS.get(text, text)

    def _tuple(self, depth: int) -> Value:
        """``(a, b)``, ``(?x + b)``, and ``()`` or ``(/)`` for the empty one."""
        self._check_depth(depth)
        self._has_compounds = True
        parts, marks = list[Value](), set[str]()
        while not self.take(r"\)" if parts else r"/?[^\S\n]*\)"):
            parts.append(self._value(depth, None))
            marks.add(self.need(r"[,+]|(?=\))", ", or + or )"))
        return self._space.new(compound(CONCATENATION if "+" in marks else TUPLE, parts))

    def _term(self, text: str) -> Value:
        try:
            from hastar.features.terms import read_term
        except ImportError:
            raise self.error("lambda terms need NLTK: pip install 'hastar[nltk]'.") from None
        term, names = read_term(text)
        return self._space.new(compound(term, list(map(self._named, names)))) if names else term


def _below(path: Path | None, name: str) -> Path | None:
    return None if path is None else (*path, name)
