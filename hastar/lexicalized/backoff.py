"""Interpolated back-off, with the weights of Witten and Bell as Collins uses them.

    P(x | a, b, c) = λ · f(x | a, b, c) + (1 − λ) · P(x | a, b),    λ = n / (n + DOUBT · u)

Here f is the relative frequency, n the count of the context, and u its number of distinct outcomes.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from hastar.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy import sparse

DOUBT = 4
BASE = 0
"""The number of a context of which nothing was seen."""

Context: TypeAlias = tuple[Hashable, ...]
Outcome: TypeAlias = tuple[Hashable, Hashable]
"""One more condition, which no level forgets, and what is predicted."""


class Table(NamedTuple):
    """``rows[places[context], outcome]`` is a probability. Most contexts share their row."""

    rows: Floats
    places: Ints


class BackOff:
    """Each level keeps the first few parts of a context, as many as one of the ``lengths``.

    Under the shortest lies a base distribution, unless that level is ``final``. The last level adds
    just one part, a word. The contexts that were seen are numbered, level by level.
    """

    def __init__(
        self,
        counts: Mapping[tuple[Context, Outcome], int],
        lengths: Sequence[int],
        final: bool = False,
    ) -> None:
        self._lengths, self._firsts = lengths, [BASE + 1]
        self._numbers: dict[Context, int] = {}
        shorter = [BASE]
        trust: dict[tuple[int, Hashable], float] = {}  # λ, for each context and condition
        shares: dict[tuple[int, Hashable], float] = {}  # λ · f, for each context and outcome
        for length in lengths:
            merged = Counter[tuple[int, Outcome]]()
            for (context, outcome), count in counts.items():
                if (kept := context[:length]) not in self._numbers:
                    shorter.append(self.number(kept))
                    self._numbers[kept] = len(shorter) - 1
                merged[self._numbers[kept], outcome] += count
            doubt = 0 if final and length == lengths[0] else DOUBT
            seen, outcomes = Counter[tuple[int, Hashable]](), Counter[tuple[int, Hashable]]()
            for (number, (condition, _)), count in merged.items():
                seen[number, condition] += count
                outcomes[number, condition] += 1
            room = {key: count + doubt * outcomes[key] for key, count in seen.items()}
            trust |= {key: count / room[key] for key, count in seen.items()}
            shares |= {(c, x): count / room[c, x[0]] for (c, x), count in merged.items()}
            self._firsts.append(len(shorter))
        self._shorter = np.array(shorter)
        self._trust, self._shares = _Sparse(trust, len(shorter)), _Sparse(shares, len(shorter))
        self._longer = defaultdict[Hashable, list[int]](list)
        for context, number in self._numbers.items():
            if len(context) == lengths[-1]:
                self._longer[context[-1]].append(number)

    def prob(self, context: Context, outcome: Outcome, base: float = 0.0) -> float:
        """The probability of one outcome, whose probability in the base is given."""
        for length in self._lengths:
            number = self._numbers.get(context[:length], BASE)
            trust = self._trust.get(number, outcome[0])
            base = self._shares.get(number, outcome) + (1 - trust) * base
        return base

    def number(self, context: Context) -> int:
        """That of as much of the context as was seen."""
        for length in reversed(self._lengths):
            if number := self._numbers.get(context[:length]):
                return number
        return BASE

    def with_word(self, contexts: Ints, word: str) -> Ints:
        """The numbers of contexts, from those that they have without their word."""
        if word not in self._longer:
            return contexts
        longer, numbers = np.array(self._longer[word]), np.arange(self._firsts[-2])
        numbers[self._shorter[longer]] = longer
        return numbers[contexts]

    def table(self, contexts: Ints, outcomes: Sequence[Outcome], base: Floats) -> Table:
        """`prob` for an array of the numbers of contexts, and for each outcome."""
        is_needed = np.zeros(len(self._shorter), bool)
        is_needed[contexts] = True
        for _ in self._lengths:
            is_needed[self._shorter[is_needed]] = True
        needed, places = np.flatnonzero(is_needed), np.cumsum(is_needed) - 1
        conditions = [condition for condition, _ in outcomes]
        trust = self._trust.part(needed, conditions if any(conditions) else conditions[:1])
        shares = self._shares.part(needed, outcomes)
        rows = np.empty((len(needed), len(outcomes)))
        rows[BASE] = base
        for first, last in pairwise(np.searchsorted(needed, self._firsts)):
            level, seen = rows[first:last], shares[first:last].tocoo()
            np.take(rows[:first], places[self._shorter[needed[first:last]]], 0, level, "clip")
            doubt = trust[first:last].toarray()
            level *= np.subtract(1, doubt, doubt)
            level[seen.row, seen.col] += seen.data
        return Table(rows, places[contexts])


class _Sparse:
    """A matrix whose columns have names. What it lacks is 0."""

    def __init__(self, entries: Mapping[tuple[int, Hashable], float], height: int) -> None:
        from scipy.sparse import csr_array

        self._columns: dict[Hashable, int] = {}
        rows = [row for row, _ in entries]
        columns = [self._columns.setdefault(column, len(self._columns)) for _, column in entries]
        values = np.array(list(entries.values()), float)
        shape = height, len(self._columns) + 1  # the last column is for all others
        self._entries = entries
        self._matrix: sparse.csr_array = csr_array((values, (rows, columns)), shape)

    def get(self, row: int, column: Hashable) -> float:
        return self._entries.get((row, column), 0.0)

    def part(self, rows: Ints, columns: Sequence[Hashable]) -> "sparse.csr_array":
        numbers = [self._columns.get(column, len(self._columns)) for column in columns]
        return self._matrix[rows][:, np.array(numbers, int)]
