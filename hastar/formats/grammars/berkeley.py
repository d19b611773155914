"""The Berkeley Parser's text export, and the Egret and Puck layouts of it.

rules     S_1 -> NP_0 VP_3 0.25       Puck has no arrow
lexicon   NN dog [0.001, 2.0E-5]      one probability for each substate
splits    IN  (0 (0 0) (1 1 2))       Egret: IN  4  2 [0 [0 0] [1 1 2]]
"""

import re
from array import array
from collections.abc import Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from hastar.errors import FormatError, GrammarError, UsageError
from hastar.formats.grammars.latent import MAX_ROUNDS, STATE, LatentGrammar, Splits
from hastar.formats.source import quoted
from hastar.formats.text import read_lines
from hastar.grammar import Grammar
from hastar.spaces import split

if TYPE_CHECKING:  # it imports Numba
    from hastar.compiled.scanner import Scanner

MOST = 1 + 1e-6  # that a probability may be, after rounding
BATCH = 4096  # lines

ENTRY = re.compile(r"\s*(\S+)\s+(\S.*?)\s+\[([^\[\]]*)\]\s*", re.ASCII)
_SPLITS = re.compile(r"\s*(\S+)\s+(?:[0-9]+\s+[0-9]+\s+)?([(\[][0-9()\[\]\s]*|0)\s*", re.ASCII)


def read_berkeley(
    rules: Sequence[Path],
    lexicon: Path,
    splits: Path | None,
    start: str | None,
    encoding: str | None,
) -> Grammar:
    """Read a set of files. The splits, if there are any, give the grammar its hierarchy."""
    grammar = LatentGrammar()
    for path in rules:
        _read_rules(grammar, path, encoding)
    if not grammar.probs:
        raise FormatError("holds no rules.", str(rules[0]))
    _read_lexicon(grammar, lexicon, encoding)
    if splits:
        _read_splits(grammar, splits, encoding)
    try:
        return grammar.build(start)
    except GrammarError as error:
        raise FormatError(str(error), str(rules[0])) from None


def _read_rules(grammar: LatentGrammar, path: Path, encoding: str | None) -> None:
    lines, done, bulk = read_lines(path, encoding), 0, _Bulk(grammar)
    while batch := list(islice(lines, BATCH)):
        added = done > 0 and bulk.add(batch)  # a small file is not worth loading a kernel for
        if not added:
            for number, line in enumerate(batch, done + 1):
                if line.strip():
                    _add_rule(grammar, line, str(path), number)
        done += len(batch)


class _Bulk:
    """Adds batches of rules by the compiled scanner."""

    def __init__(self, grammar: LatentGrammar) -> None:
        self._grammar = grammar
        self._states = [-1]  # for each of the scanner's names; −1 if it is no state

    @cached_property
    def _scanner(self) -> "Scanner | None":
        try:
            from hastar.compiled.scanner import Scanner
        except UsageError:  # Numba is switched off
            return None
        return Scanner()

    def add(self, lines: list[str]) -> bool:
        """Add the lines if all are sound rules, as nearly all batches are."""
        if not (self._scanner and (scanned := self._scanner.scan(lines))):
            return False
        for name in self._scanner.names_from(len(self._states)):
            self._states.append(self._grammar.state(name) if STATE.fullmatch(name) else -1)
        names, probs = scanned
        states, present = np.array(self._states)[names], names > 0
        if (states[present] < 0).any() or probs.max() > MOST:
            return False
        children = present[:, 1:]
        self._grammar.add_rules(states[:, 0], children.sum(axis=1), states[:, 1:][children], probs)
        return True


def _add_rule(grammar: LatentGrammar, text: str, source: str, line: int) -> None:
    fields = split(text)
    names = [fields[0], *fields[2:-1]] if fields[1:2] == ["->"] else fields[:-1]
    if len(names) not in (2, 3):
        cause = f"expected a rule like S_1 -> NP_0 VP_3 0.25, found {quoted(text)}."
        raise FormatError(cause, source, line)
    for name in names:
        if name not in grammar.states and not STATE.fullmatch(name):
            raise FormatError(f"{name!r} is not a state like NP_0.", source, line)
    grammar.probs.extend(_probabilities(fields[-1:], source, line))
    grammar.lhs.append(grammar.state(names[0]))
    grammar.lengths.append(len(names) - 1)
    grammar.rhs.extend(map(grammar.state, names[1:]))


def _probabilities(fields: list[str], source: str, line: int) -> "array[float]":
    try:
        probs = array("d", map(float, fields))
    except ValueError as error:
        field = str(error).partition(": ")[2]
        raise FormatError(f"{field} is not a number.", source, line) from None
    for prob in probs:
        if not 0 <= prob <= MOST:
            raise FormatError(f"{prob} is not a probability.", source, line)
    return probs


def _read_lexicon(grammar: LatentGrammar, path: Path, encoding: str | None) -> None:
    source = str(path)
    widths: dict[str, int] = {}
    for number, line in enumerate(read_lines(path, encoding), 1):
        if entry := ENTRY.fullmatch(line):
            tag, word, values = entry.groups()
            probs = _probabilities(values.split(","), source, number)
            if widths.setdefault(tag, len(probs)) != len(probs):
                cause = f"{tag} has {len(probs)} values here, but {widths[tag]} further up."
                raise FormatError(cause, source, number)
            grammar.add_word(tag, word, probs)
        elif line.strip():
            cause = f"expected an entry like NN dog [0.001, 2.0E-5], found {quoted(line)}."
            raise FormatError(cause, source, number)
    if not widths:
        raise FormatError("holds no words.", source)


def _read_splits(grammar: LatentGrammar, path: Path, encoding: str | None) -> None:
    for number, line in enumerate(read_lines(path, encoding), 1):
        entry = _SPLITS.fullmatch(line)
        if entry and (history := _history(entry[2])) is not None:
            grammar.splits[entry[1]] = history
        elif line.strip():
            cause = f"expected splits like IN (0 (0 0) (1 1 2)), found {quoted(line)}."
            raise FormatError(cause, str(path), number)


def _history(tree: str) -> Splits | None:
    """Each node's parent, by depth. None if the brackets or numbers do not make a tree."""
    depths: list[dict[int, int]] = [{} for _ in range(MAX_ROUNDS + 1)]
    path: list[int] = []
    for opening, token in re.findall(r"([(\[]?)\s*([0-9]{1,6}|[)\]])", tree):
        if token in (")", "]"):
            if opening or not path:
                return None
            path.pop()
            continue
        node, depth = int(token), len(path)
        if depth > MAX_ROUNDS or node in depths[depth]:
            return None
        depths[depth][node] = path[-1] if path else 0
        if opening:
            path.append(node)
    roots, *rounds = depths
    if path or len(roots) != 1:
        return None
    return [parents for parents in rounds if parents]
