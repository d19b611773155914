"""A grammar in normal form as a language model.

Z(X) is the weight of all that X derives, and β(i,k) has the inside weights of the words from i to
k. α(k) has, for each state, the weight of all contexts in which it can begin at k: to its left lie
the first k words, and to its right any.

    α(k)[C] += α(i)[A] · w · β(i,k)[B]     for each A → B C, and each i < k
    α(k)[B] += α(k)[A] · w · Z(C)          for each A → B C, and likewise for A → B

The second line is closed over once for all sentences, left recursion included. Then the first k
words and x begin a sentence with the weight Σ α(k)[X] · w(X → x).
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.prefixes.operators import Bilinear, Linear, Vector, band_width, banded
from hastar.compiled.sums.closure import program
from hastar.compiled.sums.sums import Summing, Sums
from hastar.errors import UsageError
from hastar.grammar.arrays import Floats, Ints, offsets_of, ranges
from hastar.grammar.level import NO_STATE
from hastar.grammar.lexicon import Readings
from hastar.grammar.masses import DIVERGES, Edges

_Links: TypeAlias = tuple[Ints, Ints, Floats]
"""Targets, sources and log weights."""


class Column(NamedTuple):
    """What is known at a position k.

    Attributes:
        log_prob, log_end: Of the words so far, as a prefix and as a sentence.
        wanted, banded: α(k), as logarithms and as a vector.
        spans: β(i,k) for each i where it is not 0.
    """

    log_prob: float
    log_end: float
    wanted: Floats
    banded: Vector
    spans: dict[int, Vector]


class LanguageModel:
    """What does not depend on the words. Its weights are those of the listed words alone."""

    def __init__(self, summing: Summing) -> None:
        self._summing, weighting = summing, summing.weighting
        level, logs = weighting.level, weighting.logs
        self._size, self._closed, self._empty = len(level.names), level.closed, weighting.empty_logs
        self._lexicon = weighting.normal.lexicon.without_guesses()
        self._words, self._word_starts, self._readings = self._lexicon.table()
        self._discounts = np.zeros(self._size)
        masses, grammar = self._log_masses(logs), weighting.normal.grammar
        if grammar.smoothing and masses[grammar.rules.symbol_numbers[grammar.start]] == math.inf:
            self._pay_for_smoothing()
            masses = self._log_masses(logs)
        self._masses = masses

        # Where a mass is infinite, either the start's is too, or the start does not lead there.
        ends = np.append(np.isfinite(masses), True)
        kept = ends[level.parent] & ends[level.left] & ends[level.right] & np.isfinite(logs)
        binary, unary = kept & (level.right != NO_STATE), kept & (level.right == NO_STATE)
        parent, left, right = level.parent[binary], level.left[binary], level.right[binary]
        self._width = band_width(logs[binary])
        self._complete = Bilinear(self._size, left, right, parent, logs[binary])
        self._expect = Bilinear(self._size, parent, left, right, logs[binary])

        up: _Links = level.parent[unary], level.left[unary], logs[unary]
        down: _Links = up[1], up[0], up[2]
        corners = self._merged(left, parent, logs[binary] + masses[right])
        self._unary = Linear(*up, once=True) if level.closed else Linear(*program(*up))
        self._to_bare = Linear(*down, once=True) if level.closed else None
        further = self._composed(corners, down) if level.closed else down
        targets, sources = np.append(corners[0], further[0]), np.append(corners[1], further[1])
        links = self._merged(targets, sources, np.append(corners[2], further[2]))
        self._corners = Linear(*program(*links))
        self._predict(self._expect([(banded(np.zeros(self._size), 1),) * 2]))  # loads the kernels

    def first(self, goal: int) -> Column:
        """The column before any word. All later ones are divided by the goal's mass, as it is."""
        empty = self._empty.get(goal, -math.inf)
        mass = float(np.logaddexp(self._masses[goal], empty))
        if not math.isfinite(mass):
            raise UsageError(DIVERGES if mass > 0 else "the start symbol derives no sentence.")
        wanted = np.full(self._size, -np.inf)
        wanted[goal] = -mass
        return self._column(0.0, empty - mass, wanted, {})

    def log_mass(self, goal: int) -> float:
        """ln of the weight of all sentences."""
        return float(np.logaddexp(self._masses[goal], self._empty.get(goal, -math.inf)))

    def extended(self, columns: Sequence[Column], token: str, goal: int, budget: Budget) -> Column:
        """The next column, with the spans that end in it."""
        last, readings = len(columns) - 1, self._look_up(token, len(columns) - 1)
        spans: dict[int, Vector] = {}
        splits = defaultdict[int, list[tuple[Vector, Vector]]](list)
        logs, whole = self._by_state(readings), -math.inf
        for start in range(last, -1, -1):
            if start < last and start not in splits:
                continue
            budget.check_time()
            logs = self._unary(logs if start == last else self._complete(splits.pop(start)))
            whole = logs.item(goal) if start == 0 else whole
            if not self._closed:  # what no context wants is of no use
                logs = np.where(columns[start].wanted > -np.inf, logs, -np.inf)
            if span := banded(logs, self._width):
                spans[start] = span
                for earlier, left in columns[start].spans.items():
                    splits[earlier].append((left, span))
        budget.check_memory(8 * self._size * (len(spans) + sum(len(x.spans) for x in columns)))
        return self._next(columns, readings, spans, whole - self.log_mass(goal))

    def scan(self, tokens: Sequence[str], goal: int, budget: Budget) -> Iterator[Column]:
        """The column after each word, without its spans. Those come from one chart for all."""
        columns = [self.first(goal)]
        if not tokens:
            return
        found = [self._look_up(token, position) for position, token in enumerate(tokens)]
        sums = Sums(self._summing, Task.of_words(tokens, found, goal), budget)
        rows = np.argsort(sums.spans.ends, kind="stable")
        firsts = np.searchsorted(sums.spans.ends[rows], np.arange(1, len(tokens) + 2))
        for end, readings in enumerate(found):
            budget.check_time()
            own = rows[firsts[end] : firsts[end + 1]]
            logs = sums.inside.logs_over(own)
            by_start = dict(zip(sums.spans.starts[own].tolist(), logs, strict=True))
            whole = by_start[0].item(goal) - self.log_mass(goal) if 0 in by_start else -math.inf
            logs[:, ~np.isfinite(self._masses)] = -np.inf
            spans = {start: banded(row, self._width) for start, row in by_start.items()}
            columns.append(self._next(columns, readings, spans, whole)._replace(spans={}))
            yield columns[-1]

    def next_words(self, column: Column) -> dict[str | None, float]:
        """ln P(word | the words so far) for each that can follow, the likeliest first."""
        weights = column.wanted[self._readings.states] - self._readings.costs
        logs = (
            np.append(_sums_of_runs(weights, self._word_starts), column.log_end) - column.log_prob
        )
        order = np.argsort(-logs, kind="stable")[: np.count_nonzero(logs > -np.inf)]
        words = [*self._words, None]
        return dict(zip(map(words.__getitem__, order.tolist()), logs[order].tolist(), strict=True))

    def _next(
        self, columns: Sequence[Column], readings: Readings, spans: dict[int, Vector], end: float
    ) -> Column:
        weights = columns[-1].wanted[readings.states] - readings.costs
        log_prob = float(np.logaddexp.reduce(weights, initial=-np.inf))
        wanted = self._expect((columns[start].banded, span) for start, span in spans.items())
        return self._column(log_prob, end, wanted, spans)

    def _column(
        self, log_prob: float, end: float, wanted: Floats, spans: dict[int, Vector]
    ) -> Column:
        wanted = self._predict(wanted)
        return Column(log_prob, end, wanted, banded(wanted, self._width), spans)

    def _predict(self, wanted: Floats) -> Floats:
        """Under closed unary rules, α is for the states below those."""
        return self._corners(self._to_bare(wanted) if self._to_bare else wanted)

    def _look_up(self, token: str, position: int) -> Readings:
        return self._discounted(self._lexicon.readings(token, position))

    def _discounted(self, readings: Readings) -> Readings:
        return readings._replace(costs=readings.costs + self._discounts[readings.states])

    def _by_state(self, readings: Readings) -> Floats:
        """ln of the sum of each state's readings."""
        logs = np.full(self._size, -np.inf)
        np.logaddexp.at(logs, readings.states, -readings.costs)
        return logs

    def _pay_for_smoothing(self) -> None:
        """Scale each tag's words down to the sum that they had before any borrowed."""
        listed = self._by_state(self._lexicon.table(lent=False)[2])
        np.subtract(self._by_state(self._readings), listed, self._discounts, where=listed > -np.inf)
        self._readings = self._discounted(self._readings)

    def _log_masses(self, logs: Floats) -> Floats:
        """ln Z. Under closed unary rules, each state has a second number, for below those."""
        level, size = self._summing.weighting.level, self._size
        bare, states = size * level.closed, np.arange(size)
        is_unary, passing = level.right == NO_STATE, states[:bare]
        lexical = self._by_state(self._readings)
        tails = np.stack([level.left + bare * is_unary, level.right], axis=1).ravel()
        edges = Edges(
            size + bare,
            np.concatenate([level.parent + bare * ~is_unary, passing, states + bare]),
            np.concatenate([2 - is_unary, np.ones_like(passing), np.zeros_like(states)]),
            np.append(tails[tails != NO_STATE], passing + bare),
        )
        return edges.log_masses(np.concatenate([logs, np.zeros(bare), lexical]))[:size]

    def _merged(self, targets: Ints, sources: Ints, logs: Floats) -> _Links:
        """One link for each pair."""
        keys = targets.astype(np.int64) * self._size + sources
        order = np.argsort(keys, kind="stable")
        pairs, starts = np.unique(keys[order], return_index=True)
        return pairs // self._size, pairs % self._size, _sums_of_runs(logs[order], starts)

    def _composed(self, first: _Links, second: _Links) -> _Links:
        """A link for each of the first that one of the second continues."""
        (middles, sources, logs), order = first, np.argsort(second[1], kind="stable")
        counts = np.bincount(second[1], minlength=self._size)
        later = order[ranges(offsets_of(counts)[middles], repeats := counts[middles])]
        return second[0][later], sources.repeat(repeats), logs.repeat(repeats) + second[2][later]


def _sums_of_runs(logs: Floats, starts: Ints) -> Floats:
    """ln of the sum of each run, none of which is empty."""
    if not len(logs):
        return logs
    tops = np.nan_to_num(np.maximum.reduceat(logs, starts), neginf=0)
    shares = np.exp(logs - tops.repeat(np.diff(starts, append=len(logs))))
    with np.errstate(divide="ignore"):
        sums: Floats = np.log(np.add.reduceat(shares, starts)) + tops
    return sums
