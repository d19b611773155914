"""The sums over a task's derivations: their number, their weight, and what is expected in them."""

import math
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from functools import cached_property

import numpy as np
from attrs import evolve

from hastar.arrays import Floats
from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.chart import Chart, Through
from hastar.compiled.plan import Plan
from hastar.compiled.sparse_chart import SparseChart
from hastar.equations import LinearSystems
from hastar.errors import UsageError

BYTES_PER_NODE = 100  # in a dict of marginals
GREATEST_COST = 1e15  # of the sum, beyond which the exponents of its parts are no longer exact


class Sums:
    """Each question has the budget's time for itself."""

    def __init__(self, plan: Plan, task: Task, budget: Budget) -> None:
        self.tables, self.normal, self.task = plan.tables, plan.tables.normal, task
        self._plan, self.budget = plan, budget
        self._outside: Through | None = None

    def _preparing(self) -> AbstractContextManager[None]:
        return self.budget.preparing(len(self.normal.grammar.rules))

    @cached_property
    def count(self) -> int | float:
        """The number of derivations. Floats give its size, and enough residues its digits."""
        with self._preparing():
            if not self.task.length:
                return self.tables.empty_counts.get(self.task.goal, 0)
            task, budget = self._only_bans(), self.budget.restarted()
            size = -SparseChart(self.tables.magnitudes, task, budget).cost
        if size == math.inf:
            return math.inf
        count, product, modulus = 0, 1, 2**31
        while math.log(product) < size + 1:
            modulus -= 1
            if math.gcd(modulus, product) == 1:
                residue = SparseChart(self.tables.residues(modulus), task, budget).value().item()
                count += product * ((residue - count) * pow(product, -1, modulus) % modulus)
                product *= modulus
        return count

    def _only_bans(self) -> Task:
        weights = self.task.weights
        bans = weights and weights._replace(costs=np.where(weights.costs < math.inf, 0, math.inf))
        return evolve(self.task, costs=np.zeros(len(self.task.costs)), weights=bans)

    @cached_property
    def inside(self) -> Chart:
        """The inside probabilities."""
        with self._preparing():
            return self._plan.sums(self.task, self.budget.restarted())

    @cached_property
    def log_total(self) -> float:
        """ln of the sum over all derivations, under the scores as they are tempered."""
        task = self.task
        if not task.length:
            with self._preparing():
                return self.tables.empty_logs.get(task.goal, -math.inf)
        cost = self.inside.cost
        if cost == -math.inf and task.weights and task.weights.costs.min() < 0:
            raise UsageError("with these span_scores, a sum over unary cycles does not converge.")
        return -cost - task.shift if math.isfinite(cost) else -cost

    def nodes(self, names: Mapping[int, str]) -> dict[tuple[str, int, int], float]:
        """The expected number of nodes by name, start and end, for the states that are named."""
        if not (self.task.length and names):
            return {}
        spans, budget = self.inside.spans, self.budget.restarted()
        labels, groups = np.unique(np.array(list(names.values()), object), return_inverse=True)
        order = np.argsort(groups, kind="stable")
        by_state = self._expected(of_rules=False).nodes[:, np.array(list(names))[order]]
        firsts = groups[order].searchsorted(np.arange(len(labels)))
        counts = np.add.reduceat(self.inside.ring.probabilities(by_state), firsts, axis=1)
        rows, columns = np.nonzero(counts)
        budget.check_time()
        budget.check_memory(BYTES_PER_NODE * len(rows))
        keys = (x.tolist() for x in (labels[columns], spans.starts[rows], spans.ends[rows]))
        return dict(zip(zip(*keys, strict=True), counts[rows, columns].tolist(), strict=True))

    def rule_counts(self) -> Floats:
        """The expected uses of the grammar's rules."""
        normal, counts = self.normal, np.zeros(len(self.normal.grammar.rules))
        empties = np.zeros(normal.level.symbols)
        if self.task.length:
            rules, readings = map(self.inside.ring.probabilities, self._expected(of_rules=True)[:2])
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
        logs, empty = self.tables.empty_logs, self.normal.empty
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

    def check_precision(self) -> None:
        """Refuse to divide by a sum in which huge scores have left no digits for the rest."""
        if self.task.length and abs(self.inside.cost) > GREATEST_COST:
            raise UsageError(
                f"the likely derivations have scores of over {GREATEST_COST:g}, so many and so "
                "alike that float64 cannot tell their shares. Scale them down, or forbid with -inf."
            )

    def _expected(self, of_rules: bool) -> Through:
        """An outside pass that counts the rules serves all questions, but takes longer."""
        if self._outside is None or (of_rules and not len(self._outside.rules)):
            self.check_precision()
            self._outside = self.inside.through(self.budget.restarted(), rules=of_rules)
        return self._outside
