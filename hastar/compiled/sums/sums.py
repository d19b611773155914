"""Answers the questions about one task's derivations, each by the kernels that suit it."""

import math
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from functools import cached_property

import numpy as np

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.pairs import MAX_STATES
from hastar.compiled.spans import Spans, span_count
from hastar.compiled.sums.passes import Expected, Inside
from hastar.compiled.sums.scaled import Scaling
from hastar.compiled.sums.weighting import Weighting
from hastar.compiled.sums.wide import WideInside, count_derivations, row_bytes
from hastar.grammar.arrays import Floats
from hastar.grammar.equations import LinearSystems

BYTES_PER_NODE = 100  # in a dict of marginals
SPARSE = 4  # spans for each that a path joins, from which on the wide pass is the quicker


class Summing:
    """A level's weights, each in the form that a kernel takes once that is first needed."""

    def __init__(self, weighting: Weighting, dense: bool) -> None:
        self.weighting = weighting
        self._dense = dense and len(weighting.level.names) <= MAX_STATES

    def spans(self, task: Task, budget: Budget) -> Spans:
        """The rows of a task's tables. The scaled pass has all, and is worth some empty ones."""
        size = row_bytes(self.weighting)
        joined = Spans.of(task, budget, size)
        is_full_enough = joined.size < span_count(task.length) < SPARSE * joined.size
        fits = size * span_count(task.length) <= budget.memory
        return Spans.all(task.length, budget) if self._dense and is_full_enough and fits else joined

    def inside(self, task: Task, spans: Spans, budget: Budget) -> Inside:
        """The scaled pass where it serves, and else the wide one."""
        is_scaled = self._dense and spans.size == span_count(task.length)
        scaled = self._scaling.inside(task, budget.restarted()) if is_scaled else None
        return scaled or WideInside(self.weighting, task, spans, budget)

    @cached_property
    def _scaling(self) -> Scaling:
        return Scaling(self.weighting)


class Sums:
    """The sums over a task's derivations. Each question has the budget's time for itself."""

    def __init__(self, summing: Summing, task: Task, budget: Budget) -> None:
        self.weighting, self.normal, self.task = summing.weighting, summing.weighting.normal, task
        self._summing, self.budget = summing, budget
        self.spans = summing.spans(task, budget)
        self.reading_rows = self.spans.rows(*task.spans)
        self._outside: Expected | None = None

    def _preparing(self) -> AbstractContextManager[None]:
        return self.budget.preparing(len(self.normal.grammar.rules))

    @cached_property
    def count(self) -> int | float:
        """The number of derivations."""
        with self._preparing():
            if not self.task.length:
                return self.weighting.empty_counts.get(self.task.goal, 0)
            _ = self.weighting.magnitudes
        return count_derivations(self.weighting, self.task, self.spans, self.budget.restarted())

    @cached_property
    def inside(self) -> Inside:
        """The inside probabilities."""
        with self._preparing():
            return self._summing.inside(self.task, self.spans, self.budget)

    @property
    def log_total(self) -> float:
        """ln of the sum over all derivations."""
        if self.task.length:
            return self.inside.log_goal - self.task.shift
        with self._preparing():
            return self.weighting.empty_logs.get(self.task.goal, -math.inf)

    def nodes(self, names: Mapping[int, str]) -> Iterator[tuple[str, int, int, float]]:
        """Name, start, end and expected number of the nodes of the symbols that are named."""
        if not self.task.length:
            return
        numbers: dict[str, int] = {}
        groups = np.array([numbers.setdefault(name, len(numbers)) for name in names.values()], int)
        distinct, nodes = list(numbers), self._expected(of_rules=False).nodes[:, list(names)]
        budget, found = self.budget.restarted(), 0
        spans = zip(self.spans.starts.tolist(), self.spans.ends.tolist(), nodes, strict=True)
        for start, end, by_state in spans:
            row = np.bincount(groups, by_state)
            present = np.flatnonzero(row)
            found += len(present)
            budget.check_time()
            budget.check_memory(BYTES_PER_NODE * found)
            yield from ((distinct[n], start, end, row.item(n)) for n in present)

    def rule_counts(self) -> Floats:
        """The expected uses of the grammar's rules."""
        normal, counts = self.normal, np.zeros(len(self.normal.grammar.rules))
        empties = np.zeros(normal.level.symbols)
        if self.task.length:
            rules, readings, _ = self._expected(of_rules=True)
            for origins, expected in (
                (normal.origins, rules),
                (self.task.readings.origins, readings),
            ):
                counts += np.bincount(origins[origins >= 0], expected[origins >= 0], len(counts))
            for rule, gaps in normal.gaps.items():
                np.add.at(empties, list(gaps.symbols), rules[rule])
        else:
            empties[self.task.goal] = 1
        if empties.any():
            self._count_empty_rules(empties, counts)
        return counts

    def used_rules(self) -> Iterator[tuple[int, float]]:
        """The number and the expected uses of each of the grammar's rules that is used at all."""
        counts = self.rule_counts()
        return ((rule, counts.item(rule)) for rule in np.flatnonzero(counts).tolist())

    def _count_empty_rules(self, roots: Floats, counts: Floats) -> None:
        """Add the rules of the empty subtrees, given how many each symbol is the root of."""
        logs, empty = self.weighting.empty_logs, self.normal.empty
        used, todo = dict[int, int](), np.flatnonzero(roots).tolist()
        while todo:
            if (symbol := todo.pop()) not in used:
                used[symbol] = len(used)
                todo += [tail for edge in empty[symbol] for tail in edge.tails]
        edges = [edge for symbol in used for edge in empty[symbol]]
        shares = [math.exp(sum(logs[x] for x in e.tails) - e.cost - logs[e.head]) for e in edges]
        links = [
            (used[tail], used[edge.head], share)
            for edge, share in zip(edges, shares, strict=True)
            for tail in edge.tails
        ]
        tails, heads, offspring = np.array(links).reshape(-1, 3).T
        solve = LinearSystems(len(used), tails.astype(int), heads.astype(int))
        with self._preparing():
            nodes = solve(offspring, roots[list(used)])
        for edge, share in zip(edges, shares, strict=True):
            counts[edge.label] += nodes[used[edge.head]] * share

    def _expected(self, of_rules: bool) -> Expected:
        """An outside pass that counts the rules serves all questions, but takes longer."""
        if self._outside is None or (of_rules and not len(self._outside.rules)):
            self._outside = self.inside.expected(of_rules)
        return self._outside
