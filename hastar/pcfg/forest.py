"""All derivations of one input at once: their number, their sum, and their distribution."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from hastar.errors import NoParse, UsageError
from hastar.grammar import Rule
from hastar.grammar.arrays import Floats
from hastar.results import Parse

if TYPE_CHECKING:
    from hastar.pcfg.sums import Sums


class Forest:
    """What `Parser.forest` returns. Each answer is computed when it is first asked for.

    A forest is true if the input has a parse. An empty one counts 0; its other questions raise
    `NoParse`.
    """

    def __init__(self, sums: "Sums", why_empty: Callable[[], NoParse]) -> None:
        self._sums, self._why_empty = sums, why_empty

    def __bool__(self) -> bool:
        return self.log_inside() > -math.inf

    def count(self) -> int | float:
        """The exact number of derivations, or ``math.inf``."""
        return self._sums.count

    def log_inside(self) -> float:
        """ln of the sum of all derivations' probabilities."""
        return self._sums.log_total

    def marginals(self, *, annotated: bool = False) -> dict[tuple[str, int, int], float]:
        """The probability of each ``(label, start, end)``, given the input.

        It is the expected number of such nodes, so a unary cycle can take it above 1. With
        ``annotated``, the keys have the grammar's own symbols, hidden ones too.
        """
        grammar = self._distribution().normal.grammar
        marginals: defaultdict[tuple[str, int, int], float] = defaultdict(float)
        for state, start, end, expected in self._sums.nodes():
            symbol = grammar.symbols[state]
            if annotated or symbol not in grammar.hidden:
                label = symbol if annotated else grammar.labels.get(symbol, symbol)
                marginals[label, start, end] += expected
        return dict(marginals)

    def rule_counts(self) -> Floats:
        """The expected number of uses of each of ``grammar.rules``."""
        return self._distribution().rule_counts()

    def expected_counts(self) -> dict[Rule, float]:
        """The same, for the rules that are used at all."""
        counts, rules = self.rule_counts(), self._sums.normal.grammar.rules
        expected: defaultdict[Rule, float] = defaultdict(float)
        for rule in np.flatnonzero(counts).tolist():
            expected[rules[rule]] += counts.item(rule)
        return dict(expected)

    def sample(self, count: int, *, seed: int | None = None) -> list[Parse]:
        """Derivations drawn independently, each in proportion to its probability."""
        from hastar.pcfg.sampling import Sampler

        sampler = Sampler(self._distribution(), np.random.default_rng(seed))
        return [sampler.draw() for _ in range(count)]

    def _distribution(self) -> "Sums":
        if not self:
            raise self._why_empty()
        if self.log_inside() == math.inf:
            raise UsageError(
                "the derivations' weights sum to infinity, so they make no distribution. "
                "Normalize the grammar."
            )
        return self._sums
