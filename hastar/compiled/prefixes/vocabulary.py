"""The words of a language model, and the weight of all strings of them that a state derives."""

import math

import numpy as np

from hastar.arrays import Floats
from hastar.compiled.prefixes.links import sums_of_runs
from hastar.compiled.tables import Tables
from hastar.grammar.level import NO_STATE
from hastar.grammar.lexicon import Readings
from hastar.grammar.masses import Edges


class Vocabulary:
    """The listed words and classes of a grammar. A guesser's words have no sum, and do not count.

    Attributes:
        masses: ln Z for each state, its empty derivations aside.
    """

    def __init__(self, tables: Tables) -> None:
        self._tables, self._size = tables, len(tables.level.names)
        self._lexicon = tables.normal.lexicon.without_guesses()
        self.words, self._starts, self._readings = self._lexicon.table()
        self._discounts = np.zeros(self._size)
        self.masses, grammar = self._log_masses(), tables.normal.grammar
        start = grammar.rules.symbol_numbers[grammar.start]
        if grammar.smoothing and self.masses[start] == math.inf:
            self._pay_for_smoothing()
            self.masses = self._log_masses()

    def readings(self, token: str, position: int) -> Readings:
        return self._discounted(self._lexicon.readings(token, position))

    def by_state(self, readings: Readings) -> Floats:
        """ln of the sum of each state's readings."""
        logs = np.full(self._size, -np.inf)
        np.logaddexp.at(logs, readings.states, -readings.costs)
        return logs

    def by_word(self, wanted: Floats) -> Floats:
        """ln of the sum of each word's readings, each times a weight for its state."""
        return sums_of_runs(wanted[self._readings.states] - self._readings.costs, self._starts)

    def _discounted(self, readings: Readings) -> Readings:
        return readings._replace(costs=readings.costs + self._discounts[readings.states])

    def _pay_for_smoothing(self) -> None:
        """Scale each tag's words down to the sum that they had before any borrowed."""
        listed = self.by_state(self._lexicon.table(lent=False)[2])
        np.subtract(self.by_state(self._readings), listed, self._discounts, where=listed > -np.inf)
        self._readings = self._discounted(self._readings)

    def _log_masses(self) -> Floats:
        """Under closed unary rules, each state has a second number, for below those."""
        level, size = self._tables.level, self._size
        bare, states = size * level.closed, np.arange(size)
        is_unary, passing = level.right == NO_STATE, states[:bare]
        tails = np.stack([level.left + bare * is_unary, level.right], axis=1).ravel()
        edges = Edges(
            size + bare,
            np.concatenate([level.parent + bare * ~is_unary, passing, states + bare]),
            np.concatenate([2 - is_unary, np.ones_like(passing), np.zeros_like(states)]),
            np.append(tails[tails != NO_STATE], passing + bare),
        )
        logs = self._tables.logs, np.zeros(bare), self.by_state(self._readings)
        return edges.log_masses(np.concatenate(logs))[:size]
