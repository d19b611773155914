"""Writes a grammar in the notation that `read_notation` reads back, equal."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np

from hastar.errors import UsageError
from hastar.formats.grammars.doubts import DOUBTFUL
from hastar.formats.grammars.lexer import SYMBOL
from hastar.formats.grammars.nltk import NO_WORDS, PARTNER
from hastar.formats.grammars.operators import MAY_HAVE_MARKS
from hastar.grammar.grammar import Grammar
from hastar.grammar.guesser import Guesser
from hastar.grammar.rules import TOLERANCE, Terminal

_BARE = re.compile(rf"(?![%’”]){SYMBOL}")
_MAY_BE_TAKEN_APART = re.compile(f"{MAY_HAVE_MARKS.pattern}|<")


def write_notation(grammar: Grammar) -> str:
    """One rule a line. NLTK reads the text too, as far as its syntax can hold the grammar."""
    if any(partner.partners for partner in grammar.partners):
        raise UsageError("the text format has no place for the partners of a partner.")
    return f"{PARTNER}\n".join(map(_text, [grammar, *grammar.partners]))


def _text(grammar: Grammar) -> str:
    rules = grammar.rules
    without_rules = set(grammar.symbols) - rules.sums().keys()
    is_bnf = all(symbol.startswith("<") for symbol in rules.sums())  # where a bare name is a word

    @cache
    def write(item: str | Terminal) -> str:
        if item in without_rules and (is_bnf or _MAY_BE_TAKEN_APART.search(str(item))):
            return f"@{_escaped(str(item))}"
        return _write(item)

    weighted = (rules.probs != 1).any() or len(set(rules)) < len(rules)
    lines = [_directive("start", grammar.start)]
    if weighted and any(abs(total - 1) >= TOLERANCE / 2 for total in rules.sums().values()):
        lines.append(_directive("unnormalized"))
    if not any(grammar.words):
        lines.append(NO_WORDS)
    lines += _settings(grammar)
    for rule in rules:
        weight = [f"[{_number(rule.prob)}]"] if weighted else []
        lines.append(" ".join([write(rule.lhs), "->", *map(write, rule.rhs), *weight]))
    return "\n".join(lines) + "\n"


def _settings(grammar: Grammar) -> Iterator[str]:
    """The directives for all that a grammar holds besides its start and its rules."""
    if grammar.closed_unaries:
        yield _directive("closed_unaries")
    if signatures := grammar.signatures:
        fallback = [] if signatures.fallback is None else [Terminal(signatures.fallback)]
        yield _directive(f"signatures {signatures.level}", *fallback)
    for word, (other, factor) in sorted(grammar.smoothing.items()):
        yield f"{_directive('smooth', Terminal(word), Terminal(other))} {factor!r}"
    for chain in sorted(grammar.chains):
        yield _directive("chain", *chain)
    if grammar.hidden:
        yield _directive("hidden", *sorted(grammar.hidden))
    yield from _groups("label", grammar.labels)
    for level, abstraction in enumerate(grammar.abstractions, 1):
        yield from _groups(f"level {level}", abstraction)
    if grammar.guesser:
        yield from _guesser(grammar.guesser)


def _guesser(guesser: Guesser) -> Iterator[str]:
    yield _directive("guesser", *map(Terminal, guesser.endings))
    for directive, table in ("seen", guesser.counts), ("feature", guesser.weights):
        for name, row in table.items():
            pairs = (f"{_write(tag)} {float(number)!r}" for tag, number in row)
            yield " ".join([_directive(directive, Terminal(name)), *pairs])


def _directive(name: str, *items: str | Terminal) -> str:
    return " ".join([f"%{name}", *map(_write, items)])


def _number(prob: float) -> str:
    """NLTK reads no exponents, so they are kept for what would be unreadable without."""
    return np.format_float_positional(prob, trim="0") if prob > 1e-12 else repr(prob)


def _write(item: str | Terminal) -> str:
    if isinstance(item, str):
        bare = item.isprintable() and _BARE.fullmatch(item) and not DOUBTFUL.fullmatch(item)
        return item if bare else f"@{_escaped(item)}"
    for quote in "'", '"':
        if quote not in item.word and item.word.isprintable():
            return f"{quote}{item.word}{quote}"
    return f"${_escaped(item.word)}"


def _escaped(name: str) -> str:
    return json.dumps(name, ensure_ascii=not name.isprintable())


def _groups(directive: str, images: Mapping[str, str]) -> Iterator[str]:
    groups = defaultdict(list)
    for symbol, image in sorted(images.items()):
        groups[image].append(symbol)
    for image, symbols in groups.items():
        yield _directive(directive, image, *symbols)
