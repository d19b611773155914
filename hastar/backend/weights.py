"""One table for all that is said about spans: scores, and bans, which cost infinity."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from hastar.arrays import Floats, Ints
from hastar.backend.budget import Budget
from hastar.errors import UsageError
from hastar.grammar.abstraction import some
from hastar.grammar.level import Level
from hastar.grammar.normal import NormalForm
from hastar.inputs import Sentence, SpanTable
from hastar.inputs.sentence import Span

Position = TypeVar("Position", int, Ints)

_NO_HIDDEN, _NO_VISIBLE = 1, 2  # the bits of a ban


class _Columns(NamedTuple):
    """Those of a `SpanWeights` for some labels."""

    of_states: Ints
    names: Ints  # for each column, the two labels that may name it. −1 stands for none
    bits: Ints  # each column's, in a ban
    unknown: list[str]  # the labels that name no state


_KNOWN_COLUMNS = WeakKeyDictionary[NormalForm, dict[tuple[str, ...], _Columns]]()


def span_count(length: int) -> int:
    """The number of spans of one word or more."""
    return length * (length + 1) // 2


def row_of(start: Position, end: Position) -> Position:
    """The number of a span, or those of many: they go by their end, and then by their start."""
    return end * (end - 1) // 2 + start


@lru_cache(maxsize=64)
def spans_by_row(length: int) -> tuple[Ints, Ints]:
    """The start and the end of each."""
    ends = np.repeat(np.arange(length + 1), np.arange(length + 1))
    return np.arange(len(ends)) - ends * (ends - 1) // 2, ends


class SpanWeights(NamedTuple):
    """A node of the state A over a span costs ``costs[rows[row_of(span)], columns[A]]`` more.

    Spans that are alike share a row, and states a column. A cost may have either sign.
    """

    rows: Ints
    columns: Ints
    costs: Floats

    @classmethod
    def none(cls, length: int, level: Level) -> "SpanWeights":
        """Those that add nothing."""
        rows, columns = (
            np.zeros(size, np.int32) for size in (span_count(length), len(level.names))
        )
        return cls(rows, columns, np.zeros((1, 1)))

    def cost(self, state: int, start: int, end: int) -> float:
        """That of one node."""
        return float(self.costs.item(self.rows.item(row_of(start, end)), self.columns.item(state)))

    def of_span(self, span: int) -> Floats:
        """That of each state, over the span with this number."""
        costs: Floats = self.costs[self.rows[span], self.columns]
        return costs

    def beside(self, other: "SpanWeights") -> "SpanWeights":
        """The sum of both."""
        columns, (ours, theirs) = side_by_side([self, other])
        costs = ours[self.rows] + theirs[other.rows]
        return SpanWeights(np.arange(len(costs), dtype=np.int32), columns, costs)

    @property
    def has_scores(self) -> bool:
        """Whether it has more than bans."""
        return bool(np.any(self.costs, where=self.costs < math.inf))

    def on(self, images: Ints) -> "SpanWeights":
        """Those of a coarser level, where a state has the least cost of all that it stands for."""
        width, size = self.costs.shape[1], images.max() + 1
        has = np.zeros((size, width), bool)
        has[images, self.columns] = True
        keys = has.view(f"V{width}").ravel()  # which sort far faster than rows do
        _, examples, columns = np.unique(keys, return_index=True, return_inverse=True)
        least = [self.costs[:, kind].min(axis=1, initial=math.inf) for kind in has[examples]]
        return SpanWeights(self.rows, columns.astype(np.int32), np.stack(least, axis=1))


def side_by_side(tables: Sequence[SpanWeights]) -> tuple[Ints, list[Floats]]:
    """Columns that serve all these tables, and the costs of each under those."""
    columns, *others = {id(table.columns): table.columns for table in tables}.values()
    if not others:
        return columns, [table.costs for table in tables]
    for other in others:
        keys = columns.astype(int) * (other.max() + 1) + other
        _, examples, columns = np.unique(keys, return_index=True, return_inverse=True)
    return columns.astype(np.int32), [table.costs[:, table.columns[examples]] for table in tables]


def span_weights(
    normal: NormalForm, sentence: Sentence, budget: Budget, *, strict: bool = True
) -> SpanWeights | None:
    """Those of a sentence's scores and constraints, if it has any.

    The grammar must have each of their labels, or unless this is ``strict``, one of them.
    """
    length, scores = len(sentence.tokens), sentence.span_scores
    if not (length and (scores or sentence.required or sentence.forbidden)):
        return None
    if isinstance(scores, SpanTable):
        labels, size = scores.labels, span_count(length)
    else:
        labels, size = tuple(sorted({label for (label, _, _), _ in scores})), len(scores)
    columns, names, kinds, unknown = _columns(normal, labels)
    if unknown and (strict or len(unknown) == len(labels)):
        whose = "span_scores" if strict else "the scorer's spans"
        raise UsageError(f"{whose}: the grammar has no label {some(unknown)}.")
    size = min(size, span_count(length))
    budget.check_memory(48 * size * len(kinds) + 48 * span_count(length))

    # The first four rows are for spans without scores, by their bans.
    rows = _bans(length, sentence.required, sentence.forbidden)
    of_bans = np.where(np.arange(4)[:, None] & kinds, math.inf, 0.0)
    if isinstance(scores, SpanTable):
        scored = np.arange(size)
        by_label = np.zeros((size, len(labels) + 1))
        by_label[:, :-1] = scores.scores[spans_by_row(length)]
    else:
        numbers = {label: number for number, label in enumerate(labels)}
        cells = np.array([(row_of(i, k), numbers[label]) for (label, i, k), _ in scores], int)
        spans, named = cells.reshape(-1, 2).T
        scored, spans = np.unique(spans, return_inverse=True)
        by_label = np.zeros((len(scored), len(labels) + 1))
        by_label[spans, named] = [score for _, score in scores]
    with np.errstate(over="ignore"):
        costs = of_bans[rows[scored]] - (by_label[:, names[0]] + by_label[:, names[1]])
    rows[scored] = np.arange(4, 4 + len(scored))
    return SpanWeights(rows, columns, np.concatenate([of_bans, costs]))


def _columns(normal: NormalForm, labels: tuple[str, ...]) -> _Columns:
    """A label names the states of a symbol, or of all symbols that show it."""
    known = _KNOWN_COLUMNS.setdefault(normal, {})
    if (found := known.get(labels)) is None:
        unknown = [label for label in labels if not len(normal.states_named(label))]
        keys = np.full((3, len(normal.hidden)), -1)
        keys[2] = np.where(normal.hidden, _NO_HIDDEN, _NO_VISIBLE)
        for number, label in enumerate(labels):
            states = normal.states_named(label)
            keys[(keys[0, states] >= 0).astype(int), states] = number
        keys = keys[:, normal.originals]
        keys[2, normal.originals != np.arange(len(normal.originals))] = 0  # see `with_copies`
        packed = np.ravel_multi_index(keys + 1, (len(labels) + 1, len(labels) + 1, 4))
        _, examples, columns = np.unique(packed, return_index=True, return_inverse=True)
        found = _Columns(columns.astype(np.int32), keys[:2, examples], keys[2, examples], unknown)
        if len(known) >= 100:
            known.clear()
        known[labels] = found
    return found


def _bans(length: int, required: Iterable[Span], forbidden: Iterable[Span]) -> Ints:
    """A binary tree that crosses no span has a node over it, which must then be visible."""
    starts, ends = spans_by_row(length)
    bans = np.zeros(len(starts), np.int32)
    if not (required or forbidden):
        return bans
    for start, end in forbidden:
        bans[row_of(start, end)] |= _NO_VISIBLE
    # Of the required spans around each position, the latest start and the earliest end.
    latest, earliest = np.zeros(length + 1, int), np.full(length + 1, length)
    for start, end in set(required):
        if end - start > 1:
            bans[row_of(start, end)] |= _NO_HIDDEN
            within = slice(start + 1, end)
            np.maximum(latest[within], start, out=latest[within])
            np.minimum(earliest[within], end, out=earliest[within])
    bans[(starts < latest[ends]) | (ends > earliest[starts])] = _NO_HIDDEN | _NO_VISIBLE
    return bans
