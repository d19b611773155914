"""Answers the questions about one task's derivations, each by the kernels that suit it."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.pairs import MAX_STATES
from hastar.compiled.spans import row_of
from hastar.compiled.sums.passes import Expected, Inside
from hastar.compiled.sums.scaled import Scaling
from hastar.compiled.sums.weighting import Weighting
from hastar.compiled.sums.wide import WideInside, count_derivations, wide_bytes
from hastar.grammar.arrays import Floats


class Summing:
    """A level's weights, each in the form that a kernel takes once that is first needed."""

    def __init__(self, weighting: Weighting, dense: bool) -> None:
        self.weighting = weighting
        self._dense = dense and len(weighting.level.names) <= MAX_STATES

    def inside(self, task: Task, budget: Budget) -> Inside:
        """The scaled pass where it serves, and else the wide one."""
        scaled = self._scaling.inside(task, budget.restarted()) if self._dense else None
        return scaled or WideInside(self.weighting, task, budget)

    @cached_property
    def _scaling(self) -> Scaling:
        return Scaling(self.weighting)


class Sums:
    """The sums over a task's derivations. Each pass has the budget's time for itself."""

    def __init__(self, summing: Summing, task: Task, budget: Budget) -> None:
        self.weighting, self.normal, self.task = summing.weighting, summing.weighting.normal, task
        self._summing, self._budget = summing, budget
        budget.check_memory(wide_bytes(self.weighting, task))
        self.reading_rows = row_of(*task.spans)
        self._outside: Expected | None = None

    @cached_property
    def count(self) -> int | float:
        """The number of derivations."""
        if not self.task.length:
            return self.weighting.empty_counts.get(self.task.goal, 0)
        return count_derivations(self.weighting, self.task, self._budget)

    @cached_property
    def inside(self) -> Inside:
        """The inside probabilities."""
        return self._summing.inside(self.task, self._budget)

    @property
    def log_total(self) -> float:
        """ln of the sum over all derivations."""
        if not self.task.length:
            return self.weighting.empty_logs.get(self.task.goal, -math.inf)
        return self.inside.log_goal - self.task.shift

    def nodes(self, names: Mapping[int, str]) -> Iterator[tuple[str, int, int, float]]:
        """Name, start, end and expected number of the nodes of the symbols that are named."""
        if not self.task.length:
            return
        numbers: dict[str, int] = {}
        groups = np.array([numbers.setdefault(name, len(numbers)) for name in names.values()], int)
        distinct, nodes = list(numbers), self._expected(of_rules=False).nodes[:, list(names)]
        for end in range(1, self.task.length + 1):
            for start in range(end):
                row = np.bincount(groups, nodes[row_of(start, end)])
                yield from ((distinct[n], start, end, row.item(n)) for n in np.flatnonzero(row))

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
        offspring = np.zeros((len(used), len(used)))
        for edge, share in zip(edges, shares, strict=True):
            for tail in edge.tails:
                offspring[used[tail], used[edge.head]] += share
        nodes = np.linalg.solve(np.eye(len(used)) - offspring, roots[list(used)])
        for edge, share in zip(edges, shares, strict=True):
            counts[edge.label] += nodes[used[edge.head]] * share

    def _expected(self, of_rules: bool) -> Expected:
        """An outside pass that counts the rules serves all questions, but takes longer."""
        if self._outside is None or (of_rules and not len(self._outside.rules)):
            self._outside = self.inside.expected(of_rules)
        return self._outside
