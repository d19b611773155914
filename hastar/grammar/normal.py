"""The normal form: lexical, unary and binary rules, none of them empty.

Derivations of the normal form and of the grammar correspond one to one, once the empty
subtrees are filled in. So costs, counts and sums carry over. There are three steps:

- A word among other things in a rule gets an intermediate state of its own.
- A long rule is built from the left. The intermediate ``<X₁ … Xₖ>`` stands for that beginning
  with Xₖ and at least one other of its symbols not empty. Rules share their beginnings.
- Where symbols can be empty, a rule has a variant for each way to skip them. The variant notes
  the skipped symbols as its `Gaps`, and pays for their cheapest empty derivations.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import frozen

from hastar.deduction import Assignment, Edge, Hypergraph, knuth
from hastar.grammar.arrays import Ints
from hastar.grammar.grammar import Grammar
from hastar.grammar.level import NO_STATE, Level, States
from hastar.grammar.lexicon import NO_RULE, Lexicon, Readings
from hastar.grammar.rules import RuleTable


class Gaps(NamedTuple):
    """The symbols that derive nothing before, between and after a rule's children."""

    before: tuple[int, ...] = ()
    between: tuple[int, ...] = ()
    after: tuple[int, ...] = ()

    @property
    def symbols(self) -> tuple[int, ...]:
        return self.before + self.between + self.after


@frozen(eq=False)
class NormalForm:
    """A grammar as the engines search it, with the way back.

    Attributes:
        level: The phrase rules. A symbol's state is its position in ``grammar.symbols``.
        origins: For each of them the grammar's rule, or `NO_RULE` if it builds an intermediate.
        gaps: What is skipped, for those that skip anything.
        empty: For each symbol that can be empty, the edges by which it can, labelled with the
            grammar's rule. The first is that of its cheapest empty derivation.
        empty_costs: The cost of that derivation.
        word_states: The intermediate state of each word that has one.
    """

    grammar: Grammar
    level: Level
    lexicon: Lexicon
    origins: Ints
    gaps: Mapping[int, Gaps]
    empty: Mapping[int, list[Edge]]
    empty_costs: Mapping[int, float]
    word_states: Mapping[int, int]

    @classmethod
    def of(cls, grammar: Grammar) -> "NormalForm":
        """Convert a grammar. Rules that are in shape already are moved as whole columns."""
        table = grammar.rules
        costs, lengths, possible = table.costs, table.lengths, table.probs > 0
        empty, empty_costs = _empty_derivations(table)
        rhs = np.append(table.rhs, np.zeros(2, np.int32))
        first = rhs[table.offsets[:-1]]
        second = np.where(lengths == 2, rhs[table.offsets[:-1] + 1], np.int32(NO_STATE))

        solid = np.zeros(len(table.symbols) + len(table.words), bool)  # words index from the end
        solid[: len(table.symbols)] = True
        solid[list(empty)] = False
        lexical = possible & (lengths == 1) & (first < 0)
        ready = (lengths == 1) & (first >= 0) | (lengths == 2) & solid[first] & solid[second]
        ready &= possible

        binariser = _Binariser(table, empty_costs)
        for origin in np.flatnonzero(possible & (lengths > 1) & ~ready).tolist():
            binariser.add(origin, costs.item(origin))

        def joined(column: np.ndarray, chosen: np.ndarray, more: list[float]) -> np.ndarray:
            return np.concatenate([column[chosen], np.array(more, column.dtype)])

        numbers = np.arange(len(table), dtype=np.int32)
        parent, left, right, cost, origins = (
            joined(column, ready, [rule[i] for rule in binariser.rules])
            for i, column in enumerate((table.lhs, first, second, costs, numbers))
        )
        states, words = binariser.states, binariser.words
        level = Level(
            (*states.names,), (*states.parts,), parent, left, right, cost, grammar.closed_unaries
        )
        lexicon = Lexicon(
            table.words,
            joined(~first, lexical, list(words)),
            Readings(
                joined(table.lhs, lexical, list(words.values())),
                joined(costs, lexical, [0] * len(words)),
                joined(numbers, lexical, [NO_RULE] * len(words)),
            ),
            grammar.signatures,
            grammar.smoothing,
        )
        moved = int(ready.sum())
        gaps = {moved + rule: gaps for rule, gaps in enumerate(binariser.gaps) if gaps.symbols}
        return cls(grammar, level, lexicon, origins, gaps, empty, empty_costs, words)

    def states_named(self, name: str) -> Ints:
        """The states of the symbols that have this name or this label."""
        return np.array(self._by_label.get(name, ()), np.int32)

    def written_phrase_rules(self) -> Iterator[tuple[int, list[int]]]:
        """The number and the right side's states of each possible rule that is not lexical."""
        table = self.grammar.rules
        for number in np.flatnonzero(table.probs).tolist():
            rhs = table.rhs[table.offsets[number] : table.offsets[number + 1]].tolist()
            is_lexical = len(rhs) == 1 and rhs[0] < 0
            if not is_lexical:
                yield number, [x if x >= 0 else self.word_states[~x] for x in rhs]

    @cached_property
    def _by_label(self) -> dict[str, list[int]]:
        states: dict[str, list[int]] = {}
        for state, symbol in enumerate(self.grammar.symbols):
            for name in {symbol, self.grammar.labels.get(symbol, symbol)}:
                states.setdefault(name, []).append(state)
        return states


class _Binariser:
    """Collects the rules that replace long, mixed or partly empty ones."""

    def __init__(self, table: RuleTable, empty_costs: Mapping[int, float]) -> None:
        self._table, self._empty_costs = table, empty_costs
        self._built: set[tuple[int, ...]] = set()
        self.states = States(table.symbols)
        self.words: dict[int, int] = {}
        self.rules: list[tuple[int, int, int, float, int]] = []
        self.gaps: list[Gaps] = []

    def add(self, origin: int, cost: float) -> None:
        table = self._table
        parent = table.lhs.item(origin)
        written = table.rhs[table.offsets[origin] : table.offsets[origin + 1]].tolist()
        rhs = tuple(x if x >= 0 else self._word(~x) for x in written)
        for k in range(2, len(rhs)):
            if rhs[:k] not in self._built:
                self._built.add(rhs[:k])
                self._join(self.states.sequence(rhs[:k]), rhs[:k], (), 0.0, NO_RULE)
        for k in self._last_filled(rhs):
            self._join(parent, rhs[:k], rhs[k:], cost, origin)
            if self._can_be_empty(rhs[: k - 1]):
                gaps = Gaps(before=rhs[: k - 1], after=rhs[k:])
                self._emit(parent, rhs[k - 1], NO_STATE, gaps, cost, origin)

    def _join(
        self, parent: int, rhs: tuple[int, ...], after: tuple[int, ...], cost: float, origin: int
    ) -> None:
        """Add each binary rule whose right child is the last of ``rhs``."""
        for j in self._last_filled(rhs[:-1]):
            if j > 1:
                left = self.states.sequence(rhs[:j])
                self._emit(parent, left, rhs[-1], Gaps((), rhs[j:-1], after), cost, origin)
            if self._can_be_empty(rhs[: j - 1]):
                gaps = Gaps(rhs[: j - 1], rhs[j:-1], after)
                self._emit(parent, rhs[j - 1], rhs[-1], gaps, cost, origin)

    def _emit(
        self, parent: int, left: int, right: int, gaps: Gaps, cost: float, origin: int
    ) -> None:
        cost += sum(self._empty_costs[symbol] for symbol in gaps.symbols)
        self.rules.append((parent, left, right, cost, origin))
        self.gaps.append(gaps)

    def _last_filled(self, rhs: tuple[int, ...]) -> Iterator[int]:
        """Each position, counted from 1, after which all symbols can be empty."""
        for k in range(len(rhs), 0, -1):
            yield k
            if rhs[k - 1] not in self._empty_costs:
                return

    def _can_be_empty(self, rhs: tuple[int, ...]) -> bool:
        return all(x in self._empty_costs for x in rhs)

    def _word(self, word: int) -> int:
        return self.words.setdefault(word, self.states.word(repr(self._table.words[word])))


def _empty_derivations(table: RuleTable) -> tuple[dict[int, list[Edge]], dict[int, float]]:
    """The fields ``empty`` and ``empty_costs`` of the normal form, by Knuth's algorithm."""
    if table.lengths.all():
        return {}, {}
    rhs, offsets, costs = table.rhs.tolist(), table.offsets.tolist(), table.costs.tolist()
    edges = [
        Edge(parent, rhs[offsets[r] : offsets[r + 1]], costs[r], r)
        for r, parent in enumerate(table.lhs.tolist())
        if costs[r] < np.inf
    ]
    best: dict[int, Assignment] = {a.statement: a for a in knuth(Hypergraph(edges, goal=None))}
    empty = {symbol: [assignment.label] for symbol, assignment in best.items()}
    for edge in edges:
        if all(tail in best for tail in edge.tails) and edge is not best[edge.head].label:
            empty[edge.head].append(edge)
    return empty, {symbol: assignment.weight for symbol, assignment in best.items()}
