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
from typing import NamedTuple

import numpy as np

from hastar.arrays import Floats
from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.plan import Plan
from hastar.compiled.prefixes.links import Links
from hastar.compiled.prefixes.operators import Bilinear, Linear, Vector, band_width, banded
from hastar.compiled.prefixes.vocabulary import Vocabulary
from hastar.errors import UsageError
from hastar.grammar.level import NO_STATE
from hastar.grammar.lexicon import Readings
from hastar.grammar.masses import DIVERGES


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
    """What does not depend on the sentence."""

    def __init__(self, plan: Plan) -> None:
        self._plan, tables = plan, plan.tables
        level, logs = tables.level, tables.logs
        self._size, self._closed, self._empty = len(level.names), level.closed, tables.empty_logs
        self._vocabulary = Vocabulary(tables)
        masses = self._vocabulary.masses

        # Where a mass is infinite, either the start's is too, or the start does not lead there.
        ends = np.append(np.isfinite(masses), True)
        kept = ends[level.parent] & ends[level.left] & ends[level.right] & np.isfinite(logs)
        binary, unary = kept & (level.right != NO_STATE), kept & (level.right == NO_STATE)
        parent, left, right = level.parent[binary], level.left[binary], level.right[binary]
        self._width = band_width(logs[binary])
        self._complete = Bilinear(self._size, left, right, parent, logs[binary])
        self._expect = Bilinear(self._size, parent, left, right, logs[binary])

        up = Links(level.parent[unary], level.left[unary], logs[unary])
        down = up.reversed()
        corners = Links(left, parent, logs[binary] + masses[right]).merged(self._size)
        self._unary = Linear(*up, once=True) if level.closed else Linear.closure(*up, self._size)
        self._to_bare = Linear(*down, once=True) if level.closed else None
        further = corners.then(down, self._size) if level.closed else down
        self._corners = Linear.closure(*corners.beside(further).merged(self._size), self._size)
        self._predict(self._expect([(banded(np.zeros(self._size), 1),) * 2]))  # loads the kernels

    def first(self, goal: int) -> Column:
        """The column before any word. All later ones are divided by the goal's mass, as it is."""
        empty, mass = self._empty.get(goal, -math.inf), self.log_mass(goal)
        if not math.isfinite(mass):
            raise UsageError(DIVERGES if mass > 0 else "the start symbol derives no sentence.")
        wanted = np.full(self._size, -np.inf)
        wanted[goal] = -mass
        return self._column(0.0, empty - mass, wanted, {})

    def log_mass(self, goal: int) -> float:
        """ln of the weight of all sentences."""
        return float(np.logaddexp(self._vocabulary.masses[goal], self._empty.get(goal, -math.inf)))

    def extended(self, columns: Sequence[Column], token: str, goal: int, budget: Budget) -> Column:
        """The next column, with the spans that end in it."""
        last, readings = len(columns) - 1, self._vocabulary.readings(token, len(columns) - 1)
        spans: dict[int, Vector] = {}
        splits = defaultdict[int, list[tuple[Vector, Vector]]](list)
        logs, whole = self._vocabulary.by_state(readings), -math.inf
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
        wanted = self._expect((columns[start].banded, span) for start, span in spans.items())
        log_prob = _log_prob(columns[-1].wanted, readings)
        return self._column(log_prob, whole - self.log_mass(goal), wanted, spans)

    def log_probs(self, tokens: Sequence[str], goal: int, budget: Budget) -> list[float]:
        """That of each prefix. The spans come from one chart, which leaves out the last word."""
        found = [self._vocabulary.readings(token, place) for place, token in enumerate(tokens)]
        wanted = self.first(goal).wanted
        if len(tokens) < 2:
            return [_log_prob(wanted, readings) for readings in found]
        contexts, logs = [], [_log_prob(wanted, found[0])]
        chart = self._spans_by_end(Task.of_words(tokens[:-1], found[:-1], goal), budget)
        for spans, readings in zip(chart, found[1:], strict=True):
            contexts.append(banded(wanted, self._width))
            wanted = self._predict(self._expect((contexts[i], x) for i, x in spans.items()))
            logs.append(_log_prob(wanted, readings))
        return logs

    def next_words(self, column: Column) -> dict[str | None, float]:
        """ln P(word | the words so far) for each that can follow, the likeliest first."""
        logs = np.append(self._vocabulary.by_word(column.wanted), column.log_end) - column.log_prob
        order = np.argsort(-logs, kind="stable")[: np.count_nonzero(logs > -np.inf)]
        words = [*self._vocabulary.words, None]
        return dict(zip(map(words.__getitem__, order.tolist()), logs[order].tolist(), strict=True))

    def _spans_by_end(self, task: Task, budget: Budget) -> Iterator[dict[int, Vector]]:
        """For each k from 1 on, β(i,k) by i."""
        with budget.preparing(len(self._plan.tables.level.cost)):
            chart = self._plan.sums(task, budget)
        for end in range(1, len(task.arcs) + 1):
            budget.check_time()
            rows = np.flatnonzero(chart.spans.ends == end)
            logs = -chart.costs(rows)
            logs[:, ~np.isfinite(self._vocabulary.masses)] = -np.inf
            by_start = zip(chart.spans.starts[rows].tolist(), logs, strict=True)
            yield {start: banded(row, self._width) for start, row in by_start}

    def _column(
        self, log_prob: float, end: float, wanted: Floats, spans: dict[int, Vector]
    ) -> Column:
        wanted = self._predict(wanted)
        return Column(log_prob, end, wanted, banded(wanted, self._width), spans)

    def _predict(self, wanted: Floats) -> Floats:
        """Under closed unary rules, α is for the states below those."""
        return self._corners(self._to_bare(wanted) if self._to_bare else wanted)


def _log_prob(wanted: Floats, readings: Readings) -> float:
    """ln Σ α(k)[X] · w(X → x), for the readings of x."""
    return float(np.logaddexp.reduce(wanted[readings.states] - readings.costs, initial=-np.inf))
