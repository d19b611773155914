"""Interpolated back-off, with the weights of Witten and Bell as Collins uses them.

    P(x | a, b, c) = λ · f(x | a, b, c) + (1 − λ) · P(x | a, b),    λ = n / (n + DOUBT · u)

Here f is the relative frequency, n the count of the context, and u its number of distinct outcomes.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from hastar.grammar.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy import sparse

DOUBT = 4.0

Context: TypeAlias = tuple[Hashable, ...]
Outcome: TypeAlias = tuple[Hashable, Hashable]
"""One more condition, which no level forgets, and what is predicted."""


class BackOff:
    """Each level keeps the first few parts of a context, as many as one of the ``lengths``.

    Under the shortest lies a base distribution, unless that level is ``final``.
    """

    def __init__(
        self,
        counts: Mapping[tuple[Context, Outcome], int],
        lengths: Sequence[int],
        final: bool = False,
    ) -> None:
        self._levels = [
            _Level(counts, length, 0 if final and length == lengths[0] else DOUBT)
            for length in lengths
        ]

    def prob(self, context: Context, outcome: Outcome, base: float = 0.0) -> float:
        """The probability of one outcome, whose probability in the base is given."""
        for level in self._levels:
            kept = context[: level.length]
            trust = level.trust.get(kept, outcome[0])
            base = level.shares.get(kept, outcome) + (1 - trust) * base
        return base

    def table(
        self, contexts: Sequence[Context], outcomes: Sequence[Outcome], base: Floats
    ) -> Floats:
        """The same for each context, in rows, and each outcome."""
        places, probs = self._rows(self._levels, contexts, outcomes, base)
        return probs[places]

    def _rows(
        self,
        levels: Sequence["_Level"],
        contexts: Iterable[Context],
        outcomes: Sequence[Outcome],
        base: Floats,
    ) -> tuple[Ints, Floats]:
        """For each context the number of its row, and the rows. Most contexts share theirs."""
        if not levels:
            return np.array([0 for _ in contexts], int), np.array([base], np.float64)
        level, numbers = levels[-1], dict[Context, int]()
        own = [numbers.setdefault(x[: level.length], len(numbers)) for x in contexts]
        places, shorter = self._rows(levels[:-1], numbers, outcomes, base)
        known = [context for context in numbers if context in level.trust.rows]
        seen = [numbers[context] for context in known]
        doubt = 1 - level.trust.table(known, [condition for condition, _ in outcomes])
        longer = level.shares.table(known, outcomes) + doubt * shorter[places[seen]]
        places[seen] = len(shorter) + np.arange(len(seen))
        return places[own], np.concatenate([shorter, longer])


class _Level:
    """``trust`` has λ for each context and condition, and ``shares`` λ · f for each outcome."""

    def __init__(
        self, counts: Mapping[tuple[Context, Outcome], int], length: int, doubt: float
    ) -> None:
        merged = Counter[tuple[Context, Outcome]]()
        for (context, outcome), count in counts.items():
            merged[context[:length], outcome] += count
        seen, room = Counter[tuple[Context, Hashable]](), defaultdict[Hashable, float](float)
        for (context, (condition, _)), count in merged.items():
            seen[context, condition] += count
            room[context, condition] += count + doubt
        self.length = length
        self.trust = _Sparse({key: count / room[key] for key, count in seen.items()})
        self.shares = _Sparse({(c, x): n / room[c, x[0]] for (c, x), n in merged.items()})


class _Sparse:
    """A matrix whose rows and columns have names. What it lacks is 0."""

    def __init__(self, entries: Mapping[tuple[Context, Hashable], float]) -> None:
        from scipy.sparse import csr_array

        self.rows: dict[Context, int] = {}
        self._columns: dict[Hashable, int] = {}
        rows = [self.rows.setdefault(row, len(self.rows)) for row, _ in entries]
        columns = [self._columns.setdefault(column, len(self._columns)) for _, column in entries]
        values = np.array(list(entries.values()), np.float64)
        shape = len(self.rows), len(self._columns) + 1  # the last column is for all others
        self._entries = entries
        self._matrix: sparse.csr_array = csr_array((values, (rows, columns)), shape)

    def get(self, row: Context, column: Hashable) -> float:
        return self._entries.get((row, column), 0.0)

    def table(self, rows: Sequence[Context], columns: Sequence[Hashable]) -> Floats:
        """The rows must be there."""
        numbers = [self._columns.get(column, len(self._columns)) for column in columns]
        distinct, places = np.unique(np.array(numbers, int), return_inverse=True)
        chosen = self._matrix[np.array([self.rows[row] for row in rows], int)]
        table: Floats = chosen[:, distinct].toarray()[:, places]
        return table
