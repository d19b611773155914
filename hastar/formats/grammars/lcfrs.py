"""The text of an LCFRS: a rule a line, with variables for the children's components.

%start S
S(x y) -> A(x, y) [0.6]
A('a' x 'b', 'a' y 'b') -> A(x, y)    # the weight is 1
A(ε, ε) [0.4]
"""

import json
import re
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any

from hastar.errors import FormatError, GrammarError
from hastar.formats.grammars.doubts import EMPTY_MARKS
from hastar.formats.grammars.lexer import ARROW
from hastar.formats.grammars.weights import read_weight
from hastar.formats.layouts import Head, Layout
from hastar.formats.source import quoted
from hastar.formats.text import plain_newlines
from hastar.grammar import Terminal
from hastar.lcfrs.grammar import LCFRS, LinearRule, Variable

_JSON = r'"(?:[^"\\]|\\.)*"'
_BARE = r"""[^\s()\[\],'"#%@]+"""
_NAME = rf"@{_JSON}|{_BARE}"
_ITEM = rf"""\${_JSON}|'[^']*'|"[^"]*"|\w+"""
_ARGUMENTS = rf"(?:[\s,]|(?>{_ITEM}))*"
_TERM = re.compile(rf"\s*({_NAME})\s*\(({_ARGUMENTS})\)")
_RULE = re.compile(
    rf"(?P<lhs>{_TERM.pattern})\s*(?:(?:{ARROW})(?P<rhs>(?:{_TERM.pattern})*)\s*ε?)?"
    r"\s*(?:\[(?P<weight>[^\]]*)\])?\s*(?:#.*)?"
)


def read_notation(text: str, source: str, start: str | None) -> LCFRS:
    """The grammar that a text describes."""
    rules = []
    options: dict[str, Any] = {"labels": {}, "hidden": []}
    for number, line in enumerate(plain_newlines(text).split("\n"), 1):
        line = line.strip()
        try:
            if line.startswith("%"):
                _directive(line.removeprefix("%"), options)
            elif rule := _RULE.fullmatch(line):
                weight = read_weight(rule["weight"], source, number) if rule["weight"] else 1
                rules.append(_rule(_TERM.findall(rule["lhs"] + (rule["rhs"] or "")), weight))
            elif line and not line.startswith("#"):
                raise GrammarError(
                    f"expected a rule like S(x y) -> A(x, y) [0.6], found {quoted(line)}."
                )
        except (GrammarError, json.JSONDecodeError) as error:
            raise FormatError(str(error), source, number) from None
    if not rules:
        raise FormatError("the grammar has no rules.", source)
    if start is not None:
        options["start"] = start
    try:
        return LCFRS(rules, **options)
    except GrammarError as error:
        raise FormatError(str(error), source) from None


def _directive(text: str, options: dict[str, Any]) -> None:
    names = re.findall(rf"#.*|({_NAME})", text)  # a comment gives an empty one
    match [_name(name) for name in names if name]:
        case ["start", symbol]:
            options["start"] = symbol
        case ["hidden", *symbols]:
            options["hidden"] += symbols
        case ["label", label, *symbols]:
            options["labels"] |= dict.fromkeys(symbols, label)
        case _:
            raise GrammarError("expected a directive like %start S.")


def _name(text: str) -> str:
    return str(json.loads(text[1:])) if text.startswith("@") else text


def _split(arguments: str) -> list[list[str]]:
    components: list[list[str]] = [[]]
    for item in re.findall(rf",|{_ITEM}", arguments):
        if item == ",":
            components.append([])
        elif item not in EMPTY_MARKS:
            components[-1].append(item)
    return components


def _rule(terms: list[tuple[str, str]], weight: float) -> LinearRule:
    (lhs, components), *children = [(_name(name), _split(arguments)) for name, arguments in terms]
    variables: dict[str, Variable] = {}
    for child, (symbol, arguments) in enumerate(children):
        for k, argument in enumerate(arguments):
            if len(argument) != 1 or not argument[0].isidentifier() or argument[0] in variables:
                raise GrammarError(
                    f"each component of the child {symbol} must be one new variable."
                )
            variables[argument[0]] = Variable(child, k)

    def item(text: str) -> Terminal | Variable:
        if text.startswith("$"):
            return Terminal(json.loads(text[1:]))
        if text.startswith(("'", '"')):
            return Terminal(text[1:-1])
        if text not in variables:
            raise GrammarError(
                f"{text} is no child's variable, or is used twice. A word needs quotes."
            )
        return variables.pop(text)

    built = [list(map(item, component)) for component in components]
    if variables:
        raise GrammarError(f"the variable {min(variables)} is not used on the left.")
    return LinearRule(lhs, built, [symbol for symbol, _ in children], weight)


def _looks_like_lcfrs(head: Head) -> bool:
    first = next((line for line in head.lines if not line.startswith(("#", "%"))), "")
    return ".lcfrs" in PurePath(head.name).name.lower() or bool(_RULE.fullmatch(first))


LAYOUT = Layout(
    "lcfrs",
    "an LCFRS",
    _looks_like_lcfrs,
    lambda text, request: read_notation(text, request.source.name, request.start),
    ("nltk", "features", "weight-last"),
)


def write_notation(grammar: LCFRS) -> str:
    """The text that `read_notation` reads back, equal."""
    lines = [f"%start {_write_name(grammar.start)}"]
    lines += [f"%hidden {_write_name(symbol)}" for symbol in sorted(grammar.hidden)]
    for symbol, label in sorted(grammar.labels.items()):
        lines.append(f"%label {_write_name(label)} {_write_name(symbol)}")
    return "\n".join([*lines, *map(write_rule, grammar.rules), ""])


def write_rule(rule: LinearRule) -> str:
    """One rule's line."""
    terms = [_write_term(rule.lhs, rule.components)]
    if rule.rhs:
        terms.append("->")
    for child, (symbol, fan_out) in enumerate(zip(rule.rhs, rule.fan_outs, strict=True)):
        terms.append(_write_term(symbol, [[Variable(child, k)] for k in range(fan_out)]))
    return f"{' '.join(terms)} [{rule.prob!r}]"


def _write_term(symbol: str, components: Iterable[Iterable[Terminal | Variable]]) -> str:
    arguments = [" ".join(map(_write_item, component)) or "ε" for component in components]
    return f"{_write_name(symbol)}({', '.join(arguments)})"


def _write_item(item: Terminal | Variable) -> str:
    if isinstance(item, Variable):
        return f"x{item.child + 1}_{item.component + 1}"
    if item.word.isprintable() and "'" not in item.word:
        return f"'{item.word}'"
    return f"${json.dumps(item.word)}"


def _write_name(name: str) -> str:
    return name if name.isprintable() and re.fullmatch(_BARE, name) else f"@{json.dumps(name)}"
