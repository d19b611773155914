"""Writes a grammar with latent substates as the Berkeley Parser's text export."""

import logging
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain

import numpy as np

from hastar.errors import UsageError
from hastar.formats.files import PathLike, replacing
from hastar.formats.grammars.latent import STATE, cut_state
from hastar.grammar import Grammar
from hastar.grammar.level import NO_STATE, Level
from hastar.grammar.normal import NormalForm
from hastar.spaces import split


def berkeley_files(prefix: PathLike) -> list[str]:
    """The files of an export: its rules, lexicon, splits and words."""
    return [f"{os.fspath(prefix)}.{part}" for part in ("grammar", "lexicon", "splits", "words")]


def write_berkeley(grammar: Grammar, prefix: PathLike) -> None:
    """Write the `berkeley_files` of this prefix.

    The format has no place for the middle nodes of unary chains, nor for ``grammar.smoothing``.
    """
    level = NormalForm.of(grammar).level
    _check_writable(grammar, level)
    if lost := [name for name in ("guesser", "partners") if getattr(grammar, name)]:
        logging.getLogger("hastar").warning(
            "the Berkeley format has no place for the model's %s, so its trees will be worse.",
            " and ".join(lost),
        )
    rules = chain(_binary_rules(level), _unary_rules(level))
    parts: list[Iterable[str]] = [rules, _lexicon(grammar), _splits(grammar), grammar.words]
    with ExitStack() as files:  # so that a failure leaves all the old ones
        for path, lines in zip(berkeley_files(prefix), parts, strict=True):
            file = files.enter_context(replacing(path))
            file.writelines(f"{line}\n".encode() for line in lines)


def _check_writable(grammar: Grammar, level: Level) -> None:
    names = list(grammar.symbols)
    for images in grammar.abstractions:
        names += images.values()
    if odd := [name for name in names if not STATE.fullmatch(name) or split(name) != [name]]:
        raise UsageError(
            f"the Berkeley format needs states like NP_3, as split-merge makes, not {odd[0]!r}."
        )
    if level.parts or not grammar.rules.lengths.all():
        raise UsageError("the Berkeley format has only lexical, unary and binary rules.")
    if odd := [word for word in grammar.words if split(word) != [word]]:
        raise UsageError(f"the Berkeley format has no words with spaces, such as {odd[0]!r}.")


def _binary_rules(level: Level) -> Iterator[str]:
    names = level.names
    for a, b, c, cost in level.rules():
        if c != NO_STATE:
            yield f"{names[a]} -> {names[b]} {names[c]} {np.exp(-cost):.15G}"


def _unary_rules(level: Level) -> Iterator[str]:
    """The best chain from each state to each other, and to itself: the format's are closed."""
    names, unary = level.names, level.right == NO_STATE
    best = np.full((len(names), len(names)), np.inf)
    np.minimum.at(best, (level.parent[unary], level.left[unary]), level.cost[unary])
    np.fill_diagonal(best, 0)
    if not level.closed:
        for middle in np.unique(level.parent[unary]):  # Floyd and Warshall
            np.minimum(best, best[:, middle, None] + best[middle], out=best)
    for top, bottom in np.argwhere(best < np.inf).tolist():
        yield f"{names[top]} -> {names[bottom]} {np.exp(-best[top, bottom]):.15G}"


def _lexicon(grammar: Grammar) -> Iterator[str]:
    rules, states = grammar.rules, list(map(cut_state, grammar.symbols))
    last_substate = dict(sorted(states))
    rows: dict[tuple[str, str], list[float]] = {}
    first_items = rules.rhs[rules.offsets[:-1]]
    for rule in np.flatnonzero(first_items < 0).tolist():
        tag, substate = states[rules.lhs[rule]]
        word = rules.words[~first_items.item(rule)]
        row = rows.setdefault((tag, word), [0.0] * (last_substate[tag] + 1))
        row[substate] = rules.probs.item(rule)
    return (f"{tag} {word} {row}" for (tag, word), row in rows.items())


def _splits(grammar: Grammar) -> list[str]:
    """Each symbol's tree of substates, put together from the finest level up."""
    if not grammar.abstractions:
        return []
    texts = {state: str(cut_state(state)[1]) for state in grammar.symbols}
    for images in grammar.abstractions:
        children = defaultdict(list)
        for state in sorted(texts, key=cut_state):
            children[images[state]].append(texts[state])
        texts = {
            state: f"({cut_state(state)[1]} {' '.join(below)})" for state, below in children.items()
        }
    start, _ = cut_state(grammar.start)
    lines = []
    for state, text in texts.items():
        symbol, _ = cut_state(state)
        if symbol != start:
            lines.append(f"{symbol}\t{text}")
    return lines
