"""Inference rules as values, and the text that they are read from and print as.

item(A, i, k) <- rule(A, B, C), item(B, i, j), item(C, j, k)
"""

import ast
import math
import re
from collections.abc import Hashable, Iterator
from itertools import count
from typing import Literal, NamedTuple, NoReturn, TypeAlias

from attrs import field, frozen

from hastar.errors import FormatError

SOURCE = "<string>"

Mark: TypeAlias = Literal["", "?", "^"]
Statement: TypeAlias = tuple[Hashable, ...]
"""The name of a relation, and then its arguments."""


@frozen
class Variable:
    """``name + offset``. Any other value in an atom is a constant."""

    name: str
    offset: int = 0

    def __repr__(self) -> str:
        return f"{self.name}{self.offset:+}" if self.offset else self.name


class Atom(NamedTuple):
    """A relation with its terms. One with a ``mark`` counts in the priority, not in the weight.

    Those marked ``?`` are added to the priority, and so is the greatest of those marked ``^``.
    """

    relation: str
    terms: tuple[Hashable, ...] = ()
    mark: Mark = ""

    def __str__(self) -> str:
        terms = f"({', '.join(map(repr, self.terms))})" if self.terms else ""
        return f"{self.mark}{self.relation}{terms}"


class Condition(NamedTuple):
    """Two terms, with ``<``, ``<=`` or ``!=`` between them."""

    sign: str
    terms: tuple[Hashable, Hashable]

    def __str__(self) -> str:
        return f" {self.sign} ".join(map(repr, self.terms))


def written(statement: Statement) -> str:
    """As in a rule."""
    return str(Atom(str(statement[0]), statement[1:]))


def variables(*parts: Atom | Condition) -> set[str]:
    """The names of theirs."""
    return {term.name for part in parts for term in part.terms if isinstance(term, Variable)}


@frozen(cache_hash=True)
class DeclaredRule:
    """The head weighs ``cost`` plus the antecedents of the ``body``, where the conditions hold."""

    head: Atom
    body: tuple[Atom, ...] = ()
    conditions: tuple[Condition, ...] = ()
    cost: float = 0.0
    name: str = ""
    line: int = field(default=0, eq=False)

    def __str__(self) -> str:
        parts = ", ".join(map(str, [*self.body, *self.conditions, *filter(None, [self.cost])]))
        return f"{self.name and f'{self.name}: '}{self.head}{parts and f' <- {parts}'}"


_TOKEN = re.compile(
    r"""(?P<name>[^\W\d]\w*(?:[.@]\w+)*'*)
      | (?P<number>[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?)
      | (?P<quoted>'(?:[^'\\]|\\.)*' | "(?:[^"\\]|\\.)*")
      | \#.* | <- | [<>!]= | \S""",
    re.VERBOSE,
)
_SIGNS = "<", "<=", ">", ">=", "!="


class _Token(NamedTuple):
    kind: str | None
    text: str
    line: int


def read_rules(text: str) -> Iterator[DeclaredRule]:
    """One a line. A rule goes on in the next line after a comma or its arrow."""
    tokens: list[_Token] = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text.removeprefix("\ufeff")), 1):
        found = (x for x in _TOKEN.finditer(line) if not x[0].startswith("#"))
        tokens += (_Token(x.lastgroup, "<-" if x[0] == "←" else x[0], number) for x in found)
        if tokens and tokens[-1].text not in (",", "<-"):
            yield _Reader(tokens).rule()
            tokens = []
    if tokens:
        yield _Reader(tokens).rule()


class _Reader:
    """Reads the tokens of one rule, by recursive descent."""

    def __init__(self, tokens: list[_Token]) -> None:
        self._tokens, self._place = [*tokens, *[_Token(None, "", tokens[-1].line)] * 3], 0
        taken = {token.text for token in tokens}
        self._unused = (name for n in count(1) if (name := f"_{n}") not in taken)

    def rule(self) -> DeclaredRule:
        name = ""
        if self._ahead(1).text == ":" and self._ahead(2).text != "-":
            name, _ = self._take("name", "the name of a rule"), self._accept(":")
        head, body, conditions, cost = self._atom(), [], [], 0.0
        goes_on = self._accept("<-")
        while goes_on:
            if self._is_at_condition():
                conditions.append(self._condition())
            elif self._ahead().kind == "number" or self._ahead().text == "-":
                cost += self._cost()
            else:
                body.append(self._atom("?" if self._accept("?") else "^" * self._accept("^")))
            goes_on = self._accept(",")
        if self._ahead().text:
            self._fail("a comma" if body or conditions or cost else "<-")
        return DeclaredRule(head, tuple(body), tuple(conditions), cost, name, self._tokens[0].line)

    def _atom(self, mark: str = "") -> Atom:
        relation, terms = self._take("name", "the name of a relation"), []
        if self._accept("(") and not self._accept(")"):
            terms.append(self._term())
            while not self._accept(")"):
                if not self._accept(","):
                    self._fail("a comma or )")
                terms.append(self._term())
        return Atom(relation, tuple(terms), mark)  # type: ignore[arg-type]

    def _is_at_condition(self) -> bool:
        after = self._ahead(2 if self._ahead().text == "-" else 1).text
        return after in _SIGNS or (self._ahead().kind == "name" and after in ("+", "-"))

    def _condition(self) -> Condition:
        left = self._term()
        if not self._accept(sign := next((x for x in _SIGNS if x == self._ahead().text), "<")):
            self._fail("one of " + " ".join(_SIGNS))
        right = self._term()
        return Condition(sign.replace(">", "<"), (right, left) if ">" in sign else (left, right))

    def _term(self) -> Hashable:
        if self._ahead().kind == "quoted":
            try:
                text: str = ast.literal_eval(self._ahead().text)
            except (SyntaxError, ValueError):
                self._fail("a string as Python writes it")
            self._place += 1
            return text
        if self._ahead().kind != "name":
            sign = -1 if self._accept("-") else 1
            return sign * self._whole("a variable, a whole number or a quoted constant")
        name = self._take("name", "a variable")
        sign = 1 if self._accept("+") else -self._accept("-")
        offset = sign and sign * self._whole("a whole number to add to the variable")
        return Variable(next(self._unused) if name == "_" else name, offset)

    def _whole(self, what: str) -> int:
        if not re.fullmatch("[0-9]{1,100}", self._ahead().text):
            self._fail(what)
        return int(self._take("number", what))

    def _cost(self) -> float:
        sign = -1 if self._accept("-") else 1
        if self._ahead().kind == "number" and math.isinf(float(self._ahead().text)):
            self._fail("a finite cost")
        return sign * float(self._take("number", "a cost"))

    def _ahead(self, distance: int = 0) -> _Token:
        return self._tokens[self._place + distance]

    def _accept(self, text: str) -> bool:
        self._place += (found := self._ahead().text == text)
        return found

    def _take(self, kind: str, what: str) -> str:
        if (token := self._ahead()).kind != kind:
            self._fail(what)
        self._place += 1
        return token.text

    def _fail(self, what: str) -> NoReturn:
        token = self._ahead()
        found = f"{token.text!r:.40}" if token.text else "the end of the rule"
        raise FormatError(f"expected {what}, but found {found}.", SOURCE, token.line)
