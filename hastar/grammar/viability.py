"""How far a sentence gets: the longest prefix of it that some sentence has.

It is Earley's recogniser on the normal form, in plain Python. It only explains a failure, so it
gives up rather than take long. Sets of symbols are bits.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from hastar.grammar.level import NO_STATE
from hastar.grammar.masses import Edges
from hastar.grammar.normal import NormalForm
from hastar.grammar.signatures import is_signature

MAX_RULES = 100_000  # of a grammar that is worth it
MAX_STEPS = 50_000  # for one sentence, which take about 10 ms
EXAMPLES = 6


class Stop(NamedTuple):
    """So many tokens begin a sentence, and some words that could follow. None is the end."""

    length: int
    words: list[str | None]


def is_cheap(normal: NormalForm) -> bool:
    """Whether a `Recogniser` can be made of it."""
    size = max(len(normal.level.cost), len(normal.grammar.rules))
    return size <= MAX_RULES and not normal.level.closed


class Recogniser:
    """An intermediate is of use where one of its *owners* is wanted: the symbols that it begins."""

    def __init__(self, normal: NormalForm) -> None:
        level, self._empty = normal.level, normal.empty
        self._words, starts, readings = normal.lexicon.without_guesses().table(lent=False)
        order = np.argsort(readings.costs, kind="stable")
        words = np.searchsorted(starts, order, side="right") - 1
        self._readings = list(zip(readings.states[order].tolist(), words.tolist(), strict=True))
        self._predicted = cache(self._left_corners)

        lexical = np.unique(readings.states)
        children = np.stack([level.left, level.right], axis=1).ravel()
        lengths = np.append(1 + (level.right != NO_STATE), np.zeros_like(lexical))
        heads = np.append(level.parent, lexical)
        edges = Edges(len(level.names), heads, lengths, children[children != NO_STATE])
        usable = edges.over_tails(edges.least(np.zeros(len(heads))))[: len(level.cost)] == 0
        rules = [rule[:3] for rule, kept in zip(level.rules(), usable, strict=True) if kept]

        is_own = [True] * level.symbols + [not parts for parts in level.parts]
        self._owners = [own << state for state, own in enumerate(is_own)]
        self._by_left = defaultdict[int, list[tuple[int, int]]](list)
        self._corners = defaultdict[int, set[int]](set)
        corners_of_beginnings = defaultdict[int, set[int]](set)
        for parent, left, right in sorted(rules, key=lambda rule: (not is_own[rule[0]], -rule[0])):
            self._by_left[left].append((parent, right))
            self._owners[left] |= 0 if is_own[left] else self._owners[parent]
        for parent, left, _ in sorted(rules, key=lambda rule: (is_own[rule[0]], rule[0])):
            corners = self._corners if is_own[parent] else corners_of_beginnings
            corners[parent] |= {left} if is_own[left] else corners_of_beginnings[left]

    def stop(self, goal: int, found: Sequence[Iterable[int]]) -> Stop | None:
        """For tokens that have these states. None if it takes too long."""
        waiting: list[dict[int, set[tuple[int, int]]]] = [{goal: set()}]
        wanted, is_whole, steps = list[int](), goal in self._empty, 0
        for position, states in enumerate([*found, ()]):
            symbols = reduce(or_, map(self._predicted, waiting[position]), 0)
            wanted.append(symbols)
            todo = [(state, position) for state in states if symbols & self._owners[state]]
            if not todo:
                return Stop(position, self._some_words(symbols) + [None] * is_whole)
            done, later = set(todo), defaultdict[int, set[tuple[int, int]]](set)
            while todo:
                state, start = todo.pop()
                made, rules = set(waiting[start].get(state, ())), self._by_left.get(state, ())
                for parent, right in rules:
                    if self._owners[parent] & wanted[start]:
                        (made if right == NO_STATE else later[right]).add((parent, start))
                todo += made - done
                done |= made
                if (steps := steps + 1 + len(rules) + len(made)) > MAX_STEPS:
                    return None
            waiting.append(later)
            is_whole = (goal, 0) in done
        raise AssertionError("the last position has no states")

    def _left_corners(self, expected: int) -> int:
        symbols, todo = {expected}, [expected]
        while todo:
            new = self._corners.get(todo.pop(), symbols) - symbols
            symbols |= new
            todo += new
        return sum(1 << symbol for symbol in symbols)

    def _some_words(self, symbols: int) -> list[str | None]:
        """The likeliest under their tags."""
        words: dict[str | None, None] = {}
        for state, number in self._readings:
            if symbols & self._owners[state] and not is_signature(self._words[number]):
                words[self._words[number]] = None
                if len(words) == EXAMPLES:
                    break
        return list(words)
