"""disco-dop's LCFRS: a file of rules, and a lexicon as bitpar has it.

    S  VP_2  NP  010  2/3

After the parent and its children come the yield function and the weight. A comma parts the
components, and a digit takes the next component of that child.
"""

import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from attrs import evolve

from hastar.errors import FormatError, GrammarError
from hastar.formats.grammars.bitpar import read_tag_counts
from hastar.formats.grammars.weights import read_weight
from hastar.formats.text import read_lines
from hastar.grammar import Terminal
from hastar.grammar.frequencies import relative_frequencies
from hastar.lcfrs import LCFRS, LinearRule, Variable

RULE = re.compile(r"(\S+)\s+(\S+(?:\s+\S+)?)\s+([01]+(?:,[01]+)*)\s+(\S+)")
_ANNOTATION = re.compile(r"(?<=.)(?:\^<.*>)?(?:_[0-9]+)?$")  # the parents, and the fan-out


def read_discodop(rules: Path, lexicon: Path, start: str | None, encoding: str | None) -> LCFRS:
    """Read the two files, and normalise the weights. The start is ROOT if there is one."""
    weighted = [*_phrase_rules(rules, encoding), *_lexical_rules(lexicon, encoding)]
    probs = relative_frequencies((rule.lhs, weight) for rule, weight in weighted)
    left_sides = [rule.lhs for rule, _ in weighted]
    symbols = {symbol for rule, _ in weighted for symbol in (rule.lhs, *rule.rhs)}
    try:
        return LCFRS(
            [evolve(rule, prob=prob) for (rule, _), prob in zip(weighted, probs, strict=True)],
            start or ("ROOT" if "ROOT" in left_sides else left_sides[0]),
            labels={symbol: _ANNOTATION.sub("", symbol) for symbol in symbols},
            hidden=[symbol for symbol in symbols if "|<" in symbol],
        )
    except GrammarError as error:
        raise FormatError(str(error), str(rules)) from None


def _phrase_rules(path: Path, encoding: str | None) -> Iterator[tuple[LinearRule, float]]:
    source = str(path)
    for number, line in enumerate(read_lines(path, encoding), 1):
        if not line.strip():
            continue
        fields = RULE.fullmatch(line.strip())
        if not fields:
            cause = f"expected a rule like S VP_2 NP 010 2/3, found {line[:60]!r}."
            raise FormatError(cause, source, number)
        parent, children, yield_function, weight = fields.groups()
        try:
            rule = LinearRule(parent, _components(yield_function), children.split())
        except GrammarError as error:
            raise FormatError(str(error), source, number) from None
        yield rule, read_weight(weight, source, number)


def _components(yield_function: str) -> list[list[Variable]]:
    next_component = [count(), count()]  # of each child
    return [
        [Variable(child, next(next_component[child])) for child in map(int, digits)]
        for digits in yield_function.split(",")
    ]


def _lexical_rules(path: Path, encoding: str | None) -> Iterator[tuple[LinearRule, float]]:
    for entry in read_tag_counts(path, encoding):
        words = [word for word in entry.rhs if isinstance(word, Terminal)]
        yield LinearRule(entry.lhs, [words]), entry.weight or 0
