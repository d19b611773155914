"""Runs the summing kernels on one task, in whichever semiring a question needs."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.spans import row_of, span_count, stretches
from hastar.compiled.sums.kernel import Pairs, Program, Table, add_seeds, sum_inside, sum_outside
from hastar.compiled.sums.semirings import logs_from_wide, wide_from_logs
from hastar.compiled.sums.weighting import Weighting
from hastar.grammar.arrays import Floats

BYTES_PER_ITEM = 36  # in the inside tables; the outside pass needs three times that


class _Expected(NamedTuple):
    rules: Floats  # of the normal form
    readings: Floats
    nodes: Floats  # [span][state]


class Sums:
    """The sums over a task's derivations. Each pass has the budget's time for itself."""

    def __init__(self, weighting: Weighting, task: Task, budget: Budget) -> None:
        self.weighting, self.normal, self.task = weighting, weighting.normal, task
        self._budget = budget
        self._shape = span_count(task.length), len(weighting.level.names)
        budget.check_memory(BYTES_PER_ITEM * math.prod(self._shape))
        self.reading_rows = row_of(*task.spans)
        self._goal = row_of(0, task.length), task.goal

    @cached_property
    def count(self) -> int | float:
        """Floats give the count's size, and its residues by enough moduli give its digits."""
        if not self.task.length:
            return self.weighting.empty_counts.get(self.task.goal, 0)
        ones = np.ones(len(self.task.costs), np.int64)
        size = self._log_goal(self._inside(*self.weighting.magnitudes, ones.astype(np.complex128)))
        if size == math.inf:
            return math.inf
        count, product, modulus = 0, 1, 2**31
        while math.log(product) < size + 1:
            modulus -= 1
            if math.gcd(modulus, product) == 1:
                table = self._inside(*self.weighting.residues(modulus), ones, modulus)
                difference = table.full.item(self._goal) - count
                count += product * (difference * pow(product, -1, modulus) % modulus)
                product *= modulus
        return count

    @cached_property
    def table(self) -> Table:
        """The inside probabilities."""
        return self._inside(*self.weighting.probabilities, wide_from_logs(-self.task.costs))

    @property
    def log_total(self) -> float:
        """ln of the sum over all derivations."""
        if not self.task.length:
            return self.weighting.empty_logs.get(self.task.goal, -math.inf)
        return self._log_goal(self.table) - self.task.shift

    def nodes(self) -> Iterator[tuple[int, int, int, float]]:
        """State, start, end and expected number of each node that a symbol may make."""
        for end in range(1, self.task.length + 1):
            for start in range(end):
                row = self._expected.nodes[row_of(start, end), : self.normal.level.symbols]
                yield from ((s, start, end, row.item(s)) for s in np.flatnonzero(row).tolist())

    def rule_counts(self) -> Floats:
        """The expected uses of the grammar's rules."""
        normal, counts = self.normal, np.zeros(len(self.normal.grammar.rules))
        empties = np.zeros(normal.level.symbols)
        if self.task.length:
            rules, readings, _ = self._expected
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

    @cached_property
    def _expected(self) -> _Expected:
        table, weighting, level = self.table, self.weighting, self.normal.level
        budget = self._budget.restarted()
        budget.check_memory(4 * BYTES_PER_ITEM * math.prod(self._shape))
        around = np.zeros((2, *self._shape), np.complex128)
        around[0][self._goal] = wide_from_logs(np.array([-self._log_goal(table)]))[0]
        binary = np.zeros(len(weighting.binary))
        for ends in reversed(list(stretches(table.length))):
            budget.check_time()
            sum_outside(*weighting.probabilities, table, around[0], around[1], binary, *ends)

        def product(*logs: Floats) -> Floats:
            """A useless item may have an infinite sum, which must not count against its zero."""
            with np.errstate(invalid="ignore"):
                return np.nan_to_num(np.exp(sum(logs)))

        around_full, around_bare = logs_from_wide(around)
        bare = logs_from_wide(table.bare)
        nodes = product(bare, around_bare)
        readings = product(
            -self.task.costs, around_bare[self.reading_rows, self.task.readings.states]
        )
        rules = np.zeros(len(level.cost))
        rules[weighting.binary] = binary
        above, below = (
            (around_full, bare) if level.closed else (around_bare, logs_from_wide(table.full))
        )
        unary = weighting.unary
        parents, children, logs = level.parent[unary], level.left[unary], weighting.logs[unary]
        for row in range(len(nodes)):
            uses = product(above[row, parents], logs, below[row, children])
            rules[unary] += uses
            nodes[row] += np.bincount(parents, uses, nodes.shape[1])
        return _Expected(rules, readings, nodes)

    def _inside(self, pairs: Pairs, program: Program, seeds: np.ndarray, modulus: int = 0) -> Table:
        task, (spans, states), kind = self.task, self._shape, seeds.dtype
        table = Table(
            length=task.length,
            bans=np.zeros(spans, np.int32),
            bare=np.zeros(self._shape, kind),
            full=np.zeros(self._shape, kind),
            live=np.empty((spans, states + 1), np.int32),
            pair_sums=np.zeros(len(pairs.right), kind),
            touched=np.zeros(2 * len(pairs.right), np.int32),
        )
        for span, ban in task.bans.items():
            table.bans[row_of(*span)] = ban
        add_seeds(table, self.reading_rows, task.readings.states, seeds, modulus)
        budget = self._budget.restarted()
        for ends in stretches(task.length):
            budget.check_time()
            sum_inside(pairs, program, table, modulus, *ends)
        return table

    def _log_goal(self, table: Table) -> float:
        return float(logs_from_wide(table.full[self._goal]))
