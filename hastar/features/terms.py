"""Lambda terms as the values of features, by ``nltk.sem.logic``.

A term is kept reduced, and its bound variables are named by their depth. So terms that differ only
in those names have the same text. Importing this module needs the extra ``nltk``.
"""

import re
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any, Self

from nltk.sem import logic

from hastar.errors import GrammarError
from hastar.features.structures import TooLarge

MAX_LENGTH = 20_000  # of a term's text

_APP = re.compile(r"app\((\?[a-z]+)\s*,\s*(\?[a-z]+)\)")  # an older spelling of ?f(?x)


class Term(str):
    """The text of an ``expression`` between < and >. It has the open places ``?0``, ``?1`` …"""

    __slots__ = ("expression",)
    expression: Any

    @classmethod
    def of(cls, expression: Any) -> Self:
        term = cls(f"<{expression}>")
        term.expression = expression
        return term

    def __reduce__(self) -> tuple[Any, ...]:
        return Term.of, (self.expression,)


def read_term(text: str) -> tuple[Term, list[str]]:
    """The term of a text, and the names, such as ``?subj`` or ``@x``, of its open places."""
    if applied := _APP.fullmatch(text):
        text = f"{applied[1]}({applied[2]})"
    try:
        expression = logic.Expression.fromstring(text)
    except (logic.LogicalExpressionException, AssertionError, RecursionError) as error:
        cause = str(error).partition("\n")[0].rstrip(".")
        raise GrammarError(f"<{text}> is no term: {cause}.") from None
    return _normal(expression)


def filled(term: Term, values: list[tuple[str, list[int]] | int]) -> tuple[Term, list[int]]:
    """Fill the open places, and reduce. It returns the variables that the result's places have.

    A value is a variable, an atom, or a term with the variables of its own open places.
    """
    places = {f"?{place}": _expression(value) for place, value in enumerate(values)}
    result, names = _normal(_replaced(term.expression, places))
    return result, [int(name.removeprefix("?v")) for name in names]


def _expression(value: tuple[str, list[int]] | int) -> Any:
    if isinstance(value, int):
        return _named(f"?v{value}")
    text, variables = value
    if not isinstance(text, Term):
        return _named(text)
    return _replaced(text.expression, {f"?{k}": _expression(x) for k, x in enumerate(variables)})


def _replaced(expression: Any, values: Mapping[str, Any]) -> Any:
    for name, value in values.items():
        expression = expression.replace(logic.Variable(name), value)
    return expression


def _named(name: str) -> Any:
    return logic.VariableExpression(logic.Variable(name))


def _normal(expression: Any) -> tuple[Term, list[str]]:
    places: dict[str, str] = {}
    try:
        reduced = expression.simplify()
        free = {variable.name for variable in reduced.free()}
        term = Term.of(_renamed(reduced, {}, free, places))
    except RecursionError:
        raise TooLarge("a term is nested too deeply, or its reduction has no end.") from None
    if len(term) > MAX_LENGTH:
        raise TooLarge(f"a term grew to over {MAX_LENGTH:,} characters: {term[:60]}…")
    return term, list(places)


def _renamed(
    expression: Any, bound: dict[str, str], taken: set[str], places: dict[str, str]
) -> Any:
    if isinstance(expression, logic.VariableBinderExpression):
        old = expression.variable.name
        new = next(name for name in _names_like(old) if name not in taken)
        body = _renamed(expression.term, bound | {old: new}, taken | {new}, places)
        return type(expression)(logic.Variable(new), body)
    if isinstance(expression, logic.AbstractVariableExpression):
        name = expression.variable.name
        if name.startswith(("?", "@")):
            return _named(places.setdefault(name, f"?{len(places)}"))
        return _named(bound.get(name, name))
    return expression.visit_structured(
        lambda part: _renamed(part, bound, taken, places), type(expression)
    )


def _names_like(name: str) -> Iterator[str]:
    """NLTK tells events, individuals and functions by their names."""
    letters = "e" if logic.is_eventvar(name) else "xyz" if logic.is_indvar(name) else "PQR"
    return (f"{letter}{number or ''}" for number in count() for letter in letters)
