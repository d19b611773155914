"""Sums in numbers of any size, one span at a time: for any grammar, and any weights."""

import math

import numpy as np

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.spans import Spans
from hastar.compiled.sums.passes import Expected
from hastar.compiled.sums.semirings import logs_from_wide, wide_from_logs
from hastar.compiled.sums.weighting import Weighting
from hastar.compiled.sums.wide_kernel import (
    Pairs,
    Program,
    Scored,
    Table,
    add_seeds,
    sum_inside,
    sum_outside,
)
from hastar.errors import UsageError
from hastar.grammar.arrays import Floats, Ints
from hastar.inputs.sentence import Span

BYTES_PER_ITEM = 36  # in the inside tables; the outside pass needs three times that
MAX_WORK = 10**8  # steps, for the unary rules of one span with scores


def row_bytes(weighting: Weighting) -> int:
    """The memory that an inside pass takes for each span."""
    return BYTES_PER_ITEM * len(weighting.level.names)


def count_derivations(
    weighting: Weighting, task: Task, spans: Spans, budget: Budget
) -> int | float:
    """Floats give the count's size, and its residues by enough moduli give its digits."""
    goal, ones = (spans.row(0, task.length), task.goal), np.ones(len(task.costs), np.int64)
    table = _filled(weighting.magnitudes, task, spans, budget, ones.astype(np.complex128))
    size = float(logs_from_wide(table.full[goal]))
    if size == math.inf:
        return math.inf
    count, product, modulus = 0, 1, 2**31
    while math.log(product) < size + 1:
        modulus -= 1
        if math.gcd(modulus, product) == 1:
            table = _filled(weighting.residues(modulus), task, spans, budget, ones, modulus)
            difference = table.full.item(goal) - count
            count += product * (difference * pow(product, -1, modulus) % modulus)
            product *= modulus
    return count


class WideInside:
    """The inside pass, run on creation."""

    def __init__(self, weighting: Weighting, task: Task, spans: Spans, budget: Budget) -> None:
        self._weighting, self._task, self._budget = weighting, task, budget
        weights, seeds = weighting.probabilities, wide_from_logs(-task.costs)
        scored = _scored(weighting, task, spans) if task.gains else None
        self._table = _filled(weights, task, spans, budget.restarted(), seeds, scored=scored)
        self._goal = spans.row(0, task.length), task.goal
        self.log_goal = float(logs_from_wide(self._table.full[self._goal]))

    def logs(self) -> tuple[Floats, Floats]:
        return logs_from_wide(self._table.bare), logs_from_wide(self._table.full)

    def logs_over(self, rows: Ints) -> Floats:
        return logs_from_wide(self._table.full[rows])

    def expected(self, of_rules: bool) -> Expected:
        table, task, weighting = self._table, self._task, self._weighting
        level, budget = weighting.level, self._budget.restarted()
        budget.check_memory(4 * row_bytes(weighting) * table.spans.size)
        around = np.zeros((2, *table.full.shape), np.complex128)
        around[0][self._goal] = wide_from_logs(np.array([-self.log_goal]))[0]
        binary = np.zeros(len(weighting.binary))
        for ends in reversed(list(table.spans.stretches())):
            budget.check_time()
            sum_outside(*weighting.probabilities, table, around[0], around[1], binary, *ends)
            _check_convergence(table)

        (around_full, around_bare), (bare, full) = logs_from_wide(around), self.logs()
        nodes = _product(bare, around_bare)
        rows = table.spans.rows(*task.spans)
        readings = _product(-task.costs, around_bare[rows, task.readings.states])
        rules = np.zeros(len(level.cost))
        rules[weighting.binary] = binary
        above, below = (around_full, bare) if level.closed else (around_bare, full)
        if level.closed:
            above, below = (with_gains(x, weighting, task, table.spans) for x in (above, below))
        unary = weighting.unary
        parents, children, logs = level.parent[unary], level.left[unary], weighting.logs[unary]
        for row in range(len(nodes)):
            uses = _product(above[row, parents], logs, below[row, children])
            rules[unary] += uses
            nodes[row] += np.bincount(parents, uses, nodes.shape[1])
        return Expected(rules, readings, nodes)


def _log_factors(weighting: Weighting, task: Task, span: Span) -> Floats:
    return np.where(weighting.kinds & task.bans.get(span, 0), -np.inf, task.gains[span])


def with_gains(logs: Floats, weighting: Weighting, task: Task, spans: Spans) -> Floats:
    """A table of [span][state], with the span scores added."""
    logs = logs.copy() if task.gains else logs
    for span in task.gains:
        logs[spans.row(*span)] += _log_factors(weighting, task, span)
    return logs


def _scored(weighting: Weighting, task: Task, spans: Spans) -> Scored:
    level, unary = weighting.level, weighting.unary
    rows = np.full(spans.size, -1, np.int32)
    rows[[spans.row(*span) for span in task.gains]] = range(len(task.gains))
    return Scored(
        rows,
        wide_from_logs(np.array([_log_factors(weighting, task, span) for span in task.gains])),
        level.parent[unary].astype(np.int32),
        level.left[unary].astype(np.int32),
        wide_from_logs(weighting.logs[unary]),
        np.empty((2, len(level.names)), np.complex128),
        np.array([len(level.names) + MAX_WORK // (len(unary) + len(level.names))]),
    )


def _unscored(spans: Spans, kind: np.dtype) -> Scored:
    none, rows, rounds = np.empty(0, np.int32), np.empty((0, 0), kind), np.array([1])
    return Scored(np.full(spans.size, -1, np.int32), rows, none, none, rows.ravel(), rows, rounds)


def _check_convergence(table: Table) -> None:
    if not table.scored.rounds_left[0]:
        raise UsageError("with these span_scores, a sum over unary cycles does not converge.")


def _product(*logs: Floats) -> Floats:
    """A useless item may have an infinite sum, which must not count against its zero."""
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(np.exp(sum(logs)))


def _filled(
    weights: tuple[Pairs, Program],
    task: Task,
    spans: Spans,
    budget: Budget,
    seeds: np.ndarray,
    modulus: int = 0,
    scored: Scored | None = None,
) -> Table:
    """An inside pass in the semiring of the seeds' type."""
    pairs, program = weights
    rows, states, kind = spans.size, len(program.kinds), seeds.dtype
    table = Table(
        spans=spans,
        bans=np.zeros(rows, np.int32),
        scored=scored or _unscored(spans, kind),
        bare=np.zeros((rows, states), kind),
        full=np.zeros((rows, states), kind),
        live=np.empty((rows, states + 1), np.int32),
        pair_sums=np.zeros(len(pairs.right), kind),
        touched=np.zeros(2 * len(pairs.right), np.int32),
    )
    for span, ban in task.bans.items():
        table.bans[spans.row(*span)] = ban
    with budget.paused():  # the first calls load the kernels, and these fill no span
        add_seeds(table, spans.rows(*task.spans), task.readings.states, seeds, modulus)
        sum_inside(pairs, program, table, modulus, 1, 0)
    for ends in spans.stretches():
        budget.check_time()
        sum_inside(pairs, program, table, modulus, *ends)
        _check_convergence(table)
    return table
