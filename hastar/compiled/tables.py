"""One level's rules in each semiring, laid out when a chart first needs them.

Those of a large grammar are kept on disk, by `hastar.cache`.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property, partial
from threading import local
from typing import TypeVar

import numpy as np

from hastar.arrays import Floats, Ints
from hastar.cache import LARGE, Cache
from hastar.compiled.compiler import target
from hastar.compiled.rules import ByLeft, ByParent, Capped, Pairs, Rules, Runs
from hastar.compiled.semirings import SCALED, WIDE, Residues, Rounded, Semiring
from hastar.compiled.simd import Array
from hastar.compiled.unary import Chains, Closure
from hastar.equations import components, total_weights
from hastar.grammar.level import Level
from hastar.grammar.normal import NormalForm

T = TypeVar("T")

NOTHING_AND_BAN = np.array([[0], [math.inf]])  # the first two rows of a chart's span weights


class Weighted:
    """The rules in one semiring. ``costs`` are in nats; integers are weights already.

    Attributes:
        wide: The semiring of the unary rules and the span weights: ``ring``, or that in more bits.
        nothing_and_ban: `NOTHING_AND_BAN` in that.
    """

    def __init__(
        self, tables: "Tables", ring: Semiring, costs: Floats | Ints, wide: Semiring | None = None
    ) -> None:
        self.rules, self._chains, self.ring, self._given = tables.rules, tables.chains, ring, costs
        self.wide = wide or ring
        self.nothing_and_ban, self.per_thread = self.wide.of(NOTHING_AND_BAN.ravel()), local()
        self._by_parent = tables.by_parent
        self._cache = tables.cache.within(ring, None if costs is tables.level.cost else costs)
        self._closures: dict[tuple[bool, bool], Closure] = {}

    def _weights(self, ring: Semiring, which: Ints | slice = slice(None)) -> Array:
        given: Array = self._given[which]
        return ring.of(given) if given.dtype == float else given

    def _laid_out(self, method: Callable[[Semiring, Array], T]) -> T:
        ring = self.ring
        return self._cache.get(lambda: method(ring, self._weights(ring)), method.__name__)

    @cached_property
    def dearest(self) -> float:
        """The greatest cost of a rule."""
        return float(self._given.max(initial=0))

    @cached_property
    def under_cap(self) -> tuple[Pairs, Capped]:
        return self._laid_out(self.rules.under_cap)

    @cached_property
    def size(self) -> int:
        """The number of rules under the cap."""
        return self._laid_out(_count_under_cap)

    @cached_property
    def runs(self) -> tuple[Pairs, Runs, Ints]:
        return self._laid_out(self.rules.runs)

    @cached_property
    def by_left(self) -> tuple[ByLeft, Ints]:
        return self.rules.by_left(self._weights(self.ring))

    @cached_property
    def by_parent(self) -> ByParent:
        """All rules with their true costs, which are the same in each semiring."""
        return self._by_parent()

    @cached_property
    def is_cyclic(self) -> bool:
        """Whether the unary rules have a cycle."""
        return bool(self.closure().unary.cycles.any())

    def closure(self, *, down: bool = False, solved: bool = False) -> Closure:
        """That of the unary rules, or going ``down``, of their reverse."""

        def build() -> Closure:
            weights = self._weights(self.wide, self.rules.unary)
            return self._chains(down).closure(self.wide, weights, solved=solved)

        if (down, solved) not in self._closures:
            self._closures[down, solved] = self._cache.get(
                build, "closure", self.wide, down, solved
            )
        return self._closures[down, solved]


def _count_under_cap(ring: Semiring, weights: Array) -> int:
    return int(np.count_nonzero(weights < ring.zero))


def _chains(rules: Rules, down: bool) -> Chains:
    ends = rules.parent[rules.unary], rules.left[rules.unary]
    parent, child = reversed(ends) if down else ends
    return Chains(parent, child, rules.states, rules.level.closed)


class Tables:
    """A rule that skips empty symbols stands for the best of their derivations, or for them all.

    ``short`` is the most words that a short state may derive.

    Attributes:
        cache: For what follows from the level alone, on this CPU.
    """

    def __init__(self, normal: NormalForm, level: Level, short: int = 1) -> None:
        self.normal, self.level = normal, level
        self.rules = rules = Rules(level, short)
        columns = level.parent, level.left, level.right, level.cost
        inputs = *columns, len(level.names), level.symbols, level.closed, short, target()
        self.cache = Cache(*inputs, pays=len(level.cost) >= LARGE)
        self.chains = cache(partial(_chains, rules))
        self.by_parent = cache(partial(self.cache.get, lambda: rules.by_parent, "by_parent"))
        self._best: dict[tuple[type, Semiring, bool], Weighted] = {}

    def best(self, ring: Semiring, weighs_spans: bool = True) -> Weighted:
        """For the best derivation. A rounded level needs more bits only for span weights."""
        is_wide = weighs_spans and isinstance(ring, Rounded)
        if (key := (type(ring), ring, is_wide)) not in self._best:
            wide = ring.widened() if is_wide and isinstance(ring, Rounded) else ring
            self._best[key] = Weighted(self, ring, self.level.cost, wide)
        return self._best[key]

    @cached_property
    def scaled(self) -> Weighted:
        """For the inside probability, in the dense layout."""
        return Weighted(self, SCALED, -self.logs)

    @cached_property
    def wide(self) -> Weighted:
        """And in the sparse one."""
        return Weighted(self, WIDE, -self.logs)

    @cached_property
    def magnitudes(self) -> Weighted:
        """For the count of derivations, to float64's precision."""
        costs = np.zeros(len(self.level.cost))
        for rule, gaps in self.normal.gaps.items():
            costs[rule] = -sum(math.log(self.empty_counts[x]) for x in gaps.symbols)
        return Weighted(self, WIDE, costs)

    def residues(self, modulus: int) -> Weighted:
        """For that count modulo a number. It must be finite."""
        weights = np.ones(len(self.level.cost), np.int64)
        for rule, gaps in self.normal.gaps.items():
            counts = [self.empty_counts[x] for x in gaps.symbols]
            weights[rule] = 0 if math.inf in counts else math.prod(counts) % modulus
        return Weighted(self, Residues.modulo(modulus), weights)

    @cached_property
    def logs(self) -> Floats:
        """ln of each rule's weight in a sum."""
        logs, best = -self.level.cost, self.normal.empty_costs
        for rule, gaps in self.normal.gaps.items():
            logs[rule] += sum(self.empty_logs[x] + best[x] for x in gaps.symbols)
        return logs

    @cached_property
    def empty_logs(self) -> dict[int, float]:
        """ln of the total probability of each symbol's empty derivations."""
        best = self.normal.empty_costs
        edges = [edge for edges in self.normal.empty.values() for edge in edges]
        if not edges:
            return {}
        # Measured against each symbol's best derivation, the totals cannot underflow.
        excess = [e.cost + sum(best[x] for x in e.tails) - best[e.head] for e in edges]
        totals = total_weights(
            self.level.symbols,
            np.array([edge.head for edge in edges]),
            np.array([len(edge.tails) for edge in edges]),
            np.array([tail for edge in edges for tail in edge.tails], int),
            np.exp(-np.minimum(excess, 700)),
        )
        return {symbol: math.log(totals[symbol]) - cost for symbol, cost in best.items()}

    @cached_property
    def empty_counts(self) -> dict[int, int | float]:
        """The number of each symbol's empty derivations."""
        empty, counts = self.normal.empty, dict[int, int | float]()
        links = [(a, b) for a in empty for edge in empty[a] for b in edge.tails]
        for members in components(empty, links):
            tails = [[counts.get(b, math.inf) for b in edge.tails] for edge in empty[members[0]]]
            endless = any(math.inf in factors for factors in tails)
            counts |= dict.fromkeys(members, math.inf if endless else sum(map(math.prod, tails)))
        return counts
