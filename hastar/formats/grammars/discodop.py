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

from hastar.errors import GrammarError
from hastar.formats.grammars.drafts import Request
from hastar.formats.grammars.lexicons import read_tag_counts
from hastar.formats.grammars.starts import first_start
from hastar.formats.grammars.weights import Draft, read_weight
from hastar.formats.text import read_lines
from hastar.grammar import Grammar, Terminal
from hastar.grammar.frequencies import relative_frequencies
from hastar.lcfrs import LCFRS, LinearRule, Variable
from hastar.spaces import split, strip

RULE = re.compile(r"(\S+)\s+(\S+(?:\s+\S+)?)\s+([01]+(?:,[01]+)*)\s+(\S+)", re.ASCII)
_ANNOTATION = re.compile(r"(?<=.)(?:\^<.*>)?(?:_[0-9]+)?$")  # the parents, and the fan-out


def read_discodop(rules: Path, lexicon: Path, request: Request) -> LCFRS:
    """The LCFRS, with a hint if it is context-free."""
    grammar = _read(rules, lexicon, request)
    if max(grammar.fan_outs.values()) == 1:
        request.source.note(
            "every fan-out is 1, so format='disco-dop-cfg' (--layout) reads this as a "
            "context-free grammar, which parses faster"
        )
    return grammar


def read_context_free(rules: Path, lexicon: Path, request: Request) -> Grammar:
    """The same rules, in which every fan-out must be 1."""
    grammar = _read(rules, lexicon, request)
    try:
        return grammar.to_context_free()
    except GrammarError as error:
        raise request.source.beside(rules).error(str(error)) from None


def _read(rules: Path, lexicon: Path, request: Request) -> LCFRS:
    """Weights are normalised."""
    weighted = [*_phrase_rules(rules, request), *_lexical_rules(lexicon, request)]
    probs = relative_frequencies((rule.lhs, weight) for rule, weight in weighted)
    start = request.start or _start([rule for rule, _ in weighted], request)
    symbols = {symbol for rule, _ in weighted for symbol in (rule.lhs, *rule.rhs)}
    try:
        return LCFRS(
            [evolve(rule, prob=prob) for (rule, _), prob in zip(weighted, probs, strict=True)],
            start,
            labels={symbol: _ANNOTATION.sub("", symbol) for symbol in symbols},
            hidden=[symbol for symbol in symbols if "|<" in symbol],
        )
    except GrammarError as error:
        raise request.source.beside(rules).error(str(error)) from None


def _start(rules: list[LinearRule], request: Request) -> str:
    if any(rule.lhs == "ROOT" for rule in rules):
        return "ROOT"
    drafts = [Draft(rule.lhs, [*rule.rhs], None, 0) for rule in rules]
    return first_start(drafts, request.source) or ""


def _phrase_rules(path: Path, request: Request) -> Iterator[tuple[LinearRule, float]]:
    source = request.source.beside(path)
    for number, line in enumerate(read_lines(path, request.encoding, source), 1):
        if not line.strip():
            continue
        fields = RULE.fullmatch(strip(line))
        if not fields:
            raise source.unexpected("a rule like S VP_2 NP 010 2/3", line, number)
        parent, children, yield_function, weight = fields.groups()
        try:
            rule = LinearRule(parent, _components(yield_function), split(children))
        except GrammarError as error:
            raise source.error(str(error), number) from None
        yield rule, read_weight(weight, source.name, number)


def _components(yield_function: str) -> list[list[Variable]]:
    next_component = [count(), count()]  # of each child
    return [
        [Variable(child, next(next_component[child])) for child in map(int, digits)]
        for digits in yield_function.split(",")
    ]


def _lexical_rules(path: Path, request: Request) -> Iterator[tuple[LinearRule, float]]:
    for entry in read_tag_counts(path, request):
        words = [word for word in entry.rhs if isinstance(word, Terminal)]
        yield LinearRule(entry.lhs, [words]), entry.weight or 0
