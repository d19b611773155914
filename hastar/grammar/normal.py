"""The normal form: lexical, unary and binary rules, none of them empty.

Derivations of the normal form and of the grammar correspond one to one, once the empty
subtrees are filled in. So costs, counts and sums carry over. There are three steps:

- A word among other things in a rule gets an intermediate state of its own.
- A long rule is built from the left. The intermediate ``<X₁ … Xₖ>`` stands for that beginning
  with Xₖ and at least one other of its symbols not empty. Rules share their beginnings.
- Where symbols can be empty, a rule has a variant for each way to skip them. The variant notes
  the skipped symbols as its `Gaps`, and pays for their cheapest empty derivations.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from hastar.arrays import Floats, Ints
from hastar.cache import LARGE, Cache
from hastar.errors import GrammarError
from hastar.grammar.grammar import Grammar
from hastar.grammar.guessing_lexicon import GuessingLexicon
from hastar.grammar.level import NO_STATE, Level, States
from hastar.grammar.lexicon import NO_RULE, Lexicon, Readings
from hastar.grammar.rules import RuleTable
from hastar.limits import check_limits

if TYPE_CHECKING:
    from hastar.deduction import Edge

MAX_EMPTY_RUN = 500  # symbols in a row that can be empty. Their variants take the cube of that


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
        copied, below: From `hastar.grammar.copies`: what each of the last states is a copy of, and
            the copy that also takes a state's words.
    """

    grammar: Grammar
    level: Level
    lexicon: Lexicon
    origins: Ints
    gaps: Mapping[int, Gaps]
    empty: Mapping[int, "list[Edge[int, int]]"]
    empty_costs: Mapping[int, float]
    word_states: Mapping[int, int]
    copied: tuple[int, ...] = ()
    below: Mapping[int, int] = {}

    @classmethod
    def of(cls, grammar: Grammar) -> "NormalForm":
        """Convert a grammar. Rules that are in shape already are moved as whole columns."""
        table = grammar.rules
        empty, empty_costs = _empty_derivations(table)
        inputs = table.lhs, table.offsets, table.rhs, table.probs, len(table.symbols)
        cache = Cache(*inputs, pays=len(table) >= LARGE)
        written = cache.get(lambda: _Written.of(table, can_be_empty=list(empty)), "written")
        binariser = _Binariser(table, empty_costs)
        for origin, cost in zip(*(column.tolist() for column in written.others), strict=True):
            binariser.add(origin, cost)

        ready, added = written.ready, binariser.rules
        level = Level(
            names=tuple(binariser.states.names),
            parts=tuple(binariser.states.parts),
            parent=_extended(ready.parent, [rule.parent for rule in added]),
            left=_extended(ready.left, [rule.left for rule in added]),
            right=_extended(ready.right, [rule.right for rule in added]),
            cost=_extended(ready.cost, [rule.cost for rule in added]),
            closed=grammar.closed_unaries,
        )
        numbered = enumerate(added, start=len(ready.origin))
        return cls(
            grammar=grammar,
            level=level,
            lexicon=_lexicon(grammar, written, binariser.words),
            origins=_extended(ready.origin, [rule.origin for rule in added]),
            gaps={number: rule.gaps for number, rule in numbered if rule.gaps.symbols},
            empty=empty,
            empty_costs=empty_costs,
            word_states=binariser.words,
        )

    @cached_property
    def hidden(self) -> NDArray[np.bool_]:
        """Which states make no node of a tree."""
        symbols, hidden = self.level.symbols, self.grammar.hidden
        return np.array([n >= symbols or name in hidden for n, name in enumerate(self.level.names)])

    @cached_property
    def labels(self) -> list[str | None]:
        """What a tree shows for each symbol, or None if it is hidden."""
        labels, hidden = self.grammar.labels, self.grammar.hidden
        return [None if name in hidden else labels.get(name, name) for name in self.grammar.symbols]

    @cached_property
    def originals(self) -> Ints:
        """Each state itself, or what it is a copy of."""
        return np.array([*range(len(self.level.names) - len(self.copied)), *self.copied])

    @cached_property
    def shown_when_empty(self) -> frozenset[int]:
        """The symbols that have an empty derivation with a node in it."""
        shown = {symbol for symbol in self.empty if not self.hidden[symbol]}
        edges = [edge for edges in self.empty.values() for edge in edges]
        while new := {edge.head for edge in edges if not shown.isdisjoint(edge.tails)} - shown:
            shown |= new
        return frozenset(shown)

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


class _Ready(NamedTuple):
    """The columns of some rules of the level."""

    parent: Ints
    left: Ints
    right: Ints
    cost: Floats
    origin: Ints


class _Written(NamedTuple):
    """The grammar's rules as columns, by what the normal form has to do with them.

    Attributes:
        ready: Those that go to the level as they are.
        words, readings: Those that go to the lexicon as they are, in the order of their words.
        others: The numbers and costs of the long, mixed or partly empty ones.
    """

    ready: _Ready
    words: Ints
    readings: Readings
    others: tuple[Ints, Floats]

    @classmethod
    def of(cls, table: RuleTable, can_be_empty: list[int]) -> "_Written":
        lengths, starts, costs = table.lengths, table.offsets[:-1], table.costs
        rhs = np.append(table.rhs, np.zeros(2, np.int32))  # so that short rules can be read too
        first, second = rhs[starts], np.where(lengths == 2, rhs[starts + 1], np.int32(NO_STATE))

        # The symbols that are never empty. Words, being negative, index from the end.
        solid = np.zeros(len(table.symbols) + len(table.words), bool)
        solid[: len(table.symbols)] = True
        solid[can_be_empty] = False
        is_unary = (lengths == 1) & (first >= 0)
        is_binary = (lengths == 2) & solid[first] & solid[second]

        kinds = is_unary | is_binary, (lengths == 1) & (first < 0), (lengths > 1) & ~is_binary
        ready, lexical, others = (np.flatnonzero(kind & (table.probs > 0)) for kind in kinds)
        lexical = lexical[np.argsort(~first[lexical], kind="stable")]
        columns = (column[ready] for column in (table.lhs, first, second, costs))
        return cls(
            _Ready._make([*columns, ready.astype(np.int32)]),
            ~first[lexical],
            Readings(table.lhs[lexical], costs[lexical], lexical.astype(np.int32)),
            (others, costs[others]),
        )


def _lexicon(grammar: Grammar, written: _Written, word_states: Mapping[int, int]) -> Lexicon:
    """The lexical rules, and one at no cost for each word that has an intermediate state."""
    words = _extended(written.words, list(word_states))
    readings = Readings(
        states=_extended(written.readings.states, list(word_states.values())),
        costs=_extended(written.readings.costs, [0.0] * len(word_states)),
        origins=_extended(written.readings.origins, [NO_RULE] * len(word_states)),
    )
    if grammar.guesser:
        return GuessingLexicon(grammar, grammar.guesser, words, readings)
    return Lexicon(grammar.words, words, readings, grammar.signatures, grammar.smoothing)


def _extended(column: np.ndarray, more: Sequence[float]) -> np.ndarray:
    return np.concatenate([column, np.array(more, column.dtype)]) if more else column


class _Added(NamedTuple):
    """A rule of the level that binarisation has made."""

    parent: int
    left: int
    right: int
    cost: float
    origin: int
    gaps: Gaps


class _Binariser:
    """Collects the rules that replace long, mixed or partly empty ones."""

    def __init__(self, table: RuleTable, empty_costs: Mapping[int, float]) -> None:
        self._table, self._empty_costs = table, empty_costs
        self._built: set[tuple[int, ...]] = set()
        self.states = States(table.symbols)
        self.words: dict[int, int] = {}
        self.rules: list[_Added] = []
        self._bytes = 0  # about, of the rules with gaps

    def add(self, origin: int, cost: float) -> None:
        """Replace the grammar's rule of this number."""
        table = self._table
        parent = table.lhs.item(origin)
        written = table.rhs[table.offsets[origin] : table.offsets[origin + 1]].tolist()
        rhs = tuple(x if x >= 0 else self._word(~x) for x in written)
        if len(rhs) > MAX_EMPTY_RUN:
            self._check_runs(parent, rhs)
        for k in range(2, len(rhs)):
            if rhs[:k] not in self._built:
                self._built.add(rhs[:k])
                self._join(self.states.sequence(rhs[:k]), rhs[:k], (), 0.0, NO_RULE)
        for k in self._last_filled(rhs):
            self._join(parent, rhs[:k], rhs[k:], cost, origin)
            if self._can_be_empty(rhs[: k - 1]):
                gaps = Gaps(before=rhs[: k - 1], after=rhs[k:])
                self._emit(parent, rhs[k - 1], NO_STATE, gaps, cost, origin)

    def _check_runs(self, parent: int, rhs: tuple[int, ...]) -> None:
        for is_empty, run in groupby(rhs, self._empty_costs.__contains__):
            if is_empty and (length := len(list(run))) > MAX_EMPTY_RUN:
                raise GrammarError(
                    f"a rule for {self._table.symbols[parent]} has {length:,} symbols in a row "
                    f"that can be empty, and the limit is {MAX_EMPTY_RUN}. Split it."
                )

    def _join(
        self, parent: int, rhs: tuple[int, ...], after: tuple[int, ...], cost: float, origin: int
    ) -> None:
        """Add each binary rule whose right child is the last of ``rhs``."""
        for j in self._last_filled(rhs[:-1]):
            if j > 1:
                left = self.states.sequence(rhs[:j])
                gaps = Gaps(between=rhs[j:-1], after=after)
                self._emit(parent, left, rhs[-1], gaps, cost, origin)
            if self._can_be_empty(rhs[: j - 1]):
                gaps = Gaps(before=rhs[: j - 1], between=rhs[j:-1], after=after)
                self._emit(parent, rhs[j - 1], rhs[-1], gaps, cost, origin)

    def _emit(
        self, parent: int, left: int, right: int, gaps: Gaps, cost: float, origin: int
    ) -> None:
        if skipped := gaps.symbols:
            cost += sum(self._empty_costs[symbol] for symbol in skipped)
            self._bytes += 300 + 8 * len(skipped)
        check_limits(self._bytes)
        self.rules.append(_Added(parent, left, right, cost, origin, gaps))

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


def _empty_derivations(
    table: RuleTable,
) -> "tuple[dict[int, list[Edge[int, int]]], dict[int, float]]":
    """The fields ``empty`` and ``empty_costs`` of the normal form, by Knuth's algorithm."""
    if table.lengths.all():
        return {}, {}
    from hastar.deduction import Assignment, Edge, Hypergraph, knuth

    rhs, offsets, costs = table.rhs.tolist(), table.offsets.tolist(), table.costs.tolist()
    edges = [
        Edge(parent, rhs[offsets[r] : offsets[r + 1]], costs[r], r)
        for r, parent in enumerate(table.lhs.tolist())
        if costs[r] < np.inf
    ]
    best: dict[int, Assignment] = {a.statement: a for a in knuth(Hypergraph(edges, NO_STATE))}
    empty = {symbol: [assignment.label] for symbol, assignment in best.items()}
    for edge in edges:
        if all(tail in best for tail in edge.tails) and edge is not best[edge.head].label:
            empty[edge.head].append(edge)
    return empty, {symbol: assignment.weight for symbol, assignment in best.items()}
