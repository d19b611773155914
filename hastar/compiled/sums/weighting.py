"""A grammar's weights in the semirings of a forest: probabilities, and counts of derivations."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hastar.backend.task import Ban
from hastar.compiled.sums.closure import program
from hastar.compiled.sums.semirings import wide_from_logs
from hastar.compiled.sums.wide_kernel import Pairs, Program
from hastar.grammar.arrays import Floats, Ints, offsets_of
from hastar.grammar.equations import components, total_weights
from hastar.grammar.level import NO_STATE, Level
from hastar.grammar.normal import NormalForm


class Weighting:
    """The arrays for the wide kernels. A rule's weight includes all empty derivations of its gaps.

    Attributes:
        unary: The level's unary rules.
        kinds: For each state, the `Ban` that rules it out.
    """

    def __init__(self, normal: NormalForm, level: Level, hidden: NDArray[np.bool_]) -> None:
        self.normal, self.level = normal, level
        self.kinds = np.where(hidden, Ban.HIDDEN, Ban.VISIBLE).astype(np.int32)
        self.unary = np.flatnonzero(level.right == NO_STATE)

    @cached_property
    def binary(self) -> Ints:
        """The level's binary rules, in the order of `Pairs`."""
        binary = np.flatnonzero(self.level.right != NO_STATE)
        return binary[np.argsort(self._pair_keys(binary), kind="stable")]

    @cached_property
    def _pairs(self) -> Pairs:
        size = len(self.level.names)
        keys, sizes = np.unique(self._pair_keys(self.binary), return_counts=True)
        starts = np.searchsorted(keys // size, np.arange(size + 1))
        columns = starts, keys % size, offsets_of(sizes), self.level.parent[self.binary]
        return Pairs._make([*(column.astype(np.int32) for column in columns), None])

    def _pair_keys(self, rules: Ints) -> Ints:
        level = self.level
        keys: Ints = level.left[rules].astype(np.int64) * len(level.names) + level.right[rules]
        return keys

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

    @cached_property
    def logs(self) -> Floats:
        """ln of each rule's weight."""
        logs, best = -self.level.cost, self.normal.empty_costs
        for rule, gaps in self.normal.gaps.items():
            logs[rule] += sum(self.empty_logs[x] + best[x] for x in gaps.symbols)
        return logs

    @cached_property
    def probabilities(self) -> tuple[Pairs, Program]:
        """For the inside probability."""
        return self._wide(self.logs)

    @cached_property
    def magnitudes(self) -> tuple[Pairs, Program]:
        """For the count of derivations, to float64's precision."""
        logs = np.zeros(len(self.level.cost))
        for rule, gaps in self.normal.gaps.items():
            logs[rule] = sum(math.log(self.empty_counts[x]) for x in gaps.symbols)
        return self._wide(logs)

    def residues(self, modulus: int) -> tuple[Pairs, Program]:
        """For the count modulo a number. It must be finite, so that no cycle is part of it."""
        weights = np.ones(len(self.level.cost), np.int64)
        for rule, gaps in self.normal.gaps.items():
            counts = [self.empty_counts[x] for x in gaps.symbols]
            weights[rule] = 0 if math.inf in counts else math.prod(counts) % modulus
        rules = [self._acyclic[self._allowed(self._acyclic, ban)] for ban in range(4)]
        steps = [(self.level.parent[r], self.level.left[r], weights[r]) for r in rules]
        return self._pairs._replace(weights=weights[self.binary]), self._program(steps)

    def unary_program(self, logs: Floats, ban: int = 0) -> tuple[Ints, Ints, Floats]:
        """The targets, sources and log weights of a `Program`'s steps under one ban."""
        rules = self.unary[self._allowed(self.unary, ban)]
        if self.level.closed:
            return self.level.parent[rules], self.level.left[rules], logs[rules]
        return program(self.level.parent[rules], self.level.left[rules], logs[rules])

    def _wide(self, logs: Floats) -> tuple[Pairs, Program]:
        steps = []
        for ban in range(4):
            targets, sources, weights = self.unary_program(logs, ban)
            steps.append((targets, sources, wide_from_logs(weights)))
        return self._pairs._replace(weights=wide_from_logs(logs[self.binary])), self._program(steps)

    def _program(self, steps: list[tuple[Ints, Ints, np.ndarray]]) -> Program:
        targets, sources, weights = map(np.concatenate, zip(*steps, strict=True))
        starts = offsets_of([len(part[0]) for part in steps])
        columns = (column.astype(np.int32) for column in (starts, targets, sources))
        return Program._make([*columns, weights, self.level.closed, self.kinds])

    def _allowed(self, rules: Ints, ban: int) -> NDArray[np.bool_]:
        kinds = self.kinds[self.level.parent[rules]] | self.kinds[self.level.left[rules]]
        allowed: NDArray[np.bool_] = kinds & ban == 0
        return allowed

    @cached_property
    def _acyclic(self) -> Ints:
        """The unary rules, each after those into its child unless they share a cycle."""
        rank = np.zeros(len(self.level.names), int)
        for number, members in enumerate(components((), self._links(self.unary))):
            rank[members] = number
        return self.unary[np.argsort(rank[self.level.parent[self.unary]], kind="stable")]

    def _links(self, rules: Ints) -> list[tuple[int, int]]:
        return list(
            zip(self.level.parent[rules].tolist(), self.level.left[rules].tolist(), strict=True)
        )
