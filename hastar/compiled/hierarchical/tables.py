"""One grammar's arrays for the coarse pass and the search, each built when it is first needed."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hastar.backend.task import Ban
from hastar.compiled.hierarchical.chains import Chains
from hastar.compiled.hierarchical.rounding import Rounded, rounded
from hastar.compiled.hierarchical.rules import Rules, binary_rules, chain_rules
from hastar.compiled.pairs import Slots
from hastar.grammar.levels import Levels


class Unaries(NamedTuple):
    """The chains that get past each `Ban`, and all of them as the search reads them."""

    by_ban: Sequence[Chains]
    rules: Rules


class Tables:
    """``kinds`` has for each slot the `Ban` that rules it out."""

    def __init__(self, levels: Levels) -> None:
        self.level, self._hidden = levels[0], levels.hidden
        self.slots = slots = Slots(self.level)
        self.kinds = np.where(self._hidden[slots.states], Ban.HIDDEN, Ban.VISIBLE).astype(np.uint8)
        self.binary = binary_rules(slots)
        self._chains = Chains(self.level, np.ones(slots.count, bool))
        self._rounded: dict[float, Rounded] = {}

    def rounded(self, units: float) -> Rounded:
        """The coarse level on which a nat has this many units."""
        if units not in self._rounded:
            self._rounded[units] = rounded(self.slots, self._chains, units)
        return self._rounded[units]

    @cached_property
    def unaries(self) -> Unaries:
        """For tasks without bans."""
        return Unaries([self._chains], chain_rules(self.slots, [self._chains]))

    @cached_property
    def banned_unaries(self) -> Unaries:
        """For any task."""
        by_ban = [self._chains, Chains(self.level, ~self._hidden), Chains(self.level, self._hidden)]
        return Unaries(by_ban, chain_rules(self.slots, by_ban))
