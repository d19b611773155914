"""The posteriors of one sentence, and the trees that they make."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.backend import Budget
from hastar.backend.steps import Choice, Step, is_reading, reading_of, reading_step
from hastar.backend.task import Task
from hastar.compiled.maxrule.grouping import Grouping
from hastar.compiled.maxrule.kernel import (
    UNARY,
    Edges,
    Rows,
    list_edges,
    maximize,
    sum_down,
    sum_up,
)
from hastar.compiled.spans import row_of
from hastar.grammar import Rule, Terminal
from hastar.grammar.arrays import Floats


class Node(NamedTuple):
    """A group over a row's span. It is bare if no unary rule may stand at its top."""

    row: int
    group: int
    bare: bool = False


class PosteriorChart:
    """Inside, outside and the best costs, over the ``allowed`` [span, state].

    In its steps a rule is an edge, and a reading is the group of a word's tag.

    Attributes:
        log_inside: ln of the sum over all derivations that are left.
    """

    def __init__(
        self, grouping: Grouping, task: Task, allowed: NDArray[np.bool_], budget: Budget
    ) -> None:
        self._grouping, self._task, self._rules = grouping, task, grouping.rules
        rules, length, one = grouping.rules, task.length, np.ones(1)
        rows = self._rows(allowed)
        self._edges = edges = self._list_edges(rows, budget)
        self.root = Node(len(rows.starts) - 1, grouping.group.item(task.goal))

        # The first rows are the words.
        bare, full, around = np.zeros((3, *rows.states.shape))
        scales = np.full(len(bare), -np.inf)
        scales[:length] = -np.minimum.reduceat(
            task.costs, np.searchsorted(task.arc, np.arange(length))
        )
        np.add.at(
            bare,
            (task.arc, grouping.place[task.readings.states]),
            np.exp(-task.costs - scales[task.arc]),
        )
        self._words, self._word_scale = bare[:length].copy(), scales[:length].sum()
        sum_up(rules, rows, edges, bare, full, scales, one)
        budget.check_time()

        goal = self.root.row, grouping.place[task.goal]
        self.log_inside = math.log(full[goal]) + scales.item(-1) if full[goal] else -math.inf
        around[goal] = 1 / (full[goal] or 1)
        sum_down(rules, edges, bare, full, scales, around, np.zeros(bare.shape[1] + 1), one)
        budget.check_time()

        self._tags = np.add.reduceat(
            bare[:length] * around[:length], rules.first_state[:-1], axis=1
        )
        self._bare, best = np.full((2, *rows.groups.shape), np.inf)
        with np.errstate(divide="ignore"):
            self._bare[:length] = -np.log(np.minimum(self._tags, 1))
        self._costs = np.empty(len(edges.rule))
        maximize(rules, edges, self._bare, best, self._costs)
        self.found = bool(full[goal]) and best[self.root[:2]] < np.inf
        self.items = int(np.count_nonzero(full))

    def _rows(self, allowed: NDArray[np.bool_]) -> Rows:
        length = self._task.length
        spans = np.array(np.triu_indices(length + 1, 1), np.int32)
        sizes = spans[1] - spans[0]
        live = (allowed.sum(axis=1) > 0)[row_of(spans[0], spans[1])] | np.isin(sizes, (1, length))
        order = np.flatnonzero(live)[np.argsort(sizes[live], kind="stable")]
        starts, ends = spans[0][order], spans[1][order]
        at = np.full((length + 1, length + 1), -1, np.int32)
        at[starts, ends] = np.arange(len(starts))
        states = np.ascontiguousarray(allowed[row_of(starts, ends)][:, self._grouping.order])
        groups = np.logical_or.reduceat(states, self._rules.first_state[:-1], axis=1)
        return Rows(starts, ends, at, states, np.ascontiguousarray(groups))

    def _list_edges(self, rows: Rows, budget: Budget) -> Edges:
        room = 100 * len(rows.starts)
        while True:
            budget.check_memory(28 * room + 24 * rows.states.size)
            rule, left, right = np.empty((3, room), np.int32)
            edges = Edges(
                np.empty(2 * len(rows.starts) + 1, np.int64), rule, left, right, np.zeros(room)
            )
            if (count := list_edges(self._rules, rows, edges)) <= room:
                return edges
            room = count

    def choices(self, node: Node, number: int) -> list[tuple[float, Choice[Node]]]:
        """A node's cheapest choices, for `best_first`."""
        (row, group, bare), rules, edges = node, self._rules, self._edges
        if bare and row < self._task.length:
            return [(0.0, (reading_step(group), []))]
        first, last = edges.starts[2 * row + (not bare) :][:2]
        into = first + np.flatnonzero(rules.parent[edges.rule[first:last]] == group)
        options: list[tuple[float, Choice[Node]]] = []
        if not bare:
            options.append((self._bare.item(row, group), (None, [Node(row, group, True)])))
        for edge in into[np.argsort(self._costs[into], kind="stable")[:number]].tolist():
            b, c = rules.left.item(edges.rule[edge]), rules.right.item(edges.rule[edge])
            left = Node(edges.left.item(edge), b, c == UNARY)
            parts = [left] if c == UNARY else [left, Node(edges.right.item(edge), c)]
            options.append((self._costs.item(edge), (edge, parts)))
        return sorted((option for option in options if option[0] < math.inf), key=lambda o: o[0])

    def log_prob(self, steps: list[Step]) -> float:
        """ln of a tree's probability: the sum over all its derivations, pruned or not."""
        rules, total, position = self._rules, self._word_scale, self._task.length
        stack: list[Floats] = []
        for step in reversed(steps):
            if is_reading(step):
                position, tag = position - 1, reading_of(step)
                inside = self._words[position, rules.first_state[tag] : rules.first_state[tag + 1]]
            else:
                block = self._grouping.block(rule := self._edges.rule.item(step))
                inside = stack.pop() @ block.reshape(len(block), -1)
                if rules.right[rule] != UNARY:
                    inside = stack.pop() @ inside.reshape(block.shape[1:])
            if not (most := inside.max()):
                return -math.inf
            total += math.log(most)
            stack.append(inside / most)
        goal = self._grouping.place[self._task.goal] - rules.first_state[self.root.group]
        return float(total + math.log(stack[0][goal])) if stack[0][goal] else -math.inf

    def rules(self, steps: list[Step]) -> Iterator[Rule]:
        """A tree's rules over labels, in preorder, each with its posterior as its probability."""
        grouping, rules, names, position = self._grouping, self._rules, self._grouping.names, 0
        for step in steps:
            if is_reading(step):
                tag, word = reading_of(step), Terminal(str(self._task.arcs[position].word))
                yield Rule(names[tag], [word], min(self._tags[position, tag], 1))
                position += 1
                continue
            rule, posterior = self._edges.rule[step], min(self._edges.posterior[step], 1)
            a, b, c = rules.parent.item(rule), rules.left.item(rule), rules.right.item(rule)
            if c != UNARY:
                yield Rule(names[a], [names[b], names[c]], posterior)
                continue
            for parent, child in pairwise([names[a], *grouping.middle(a, b), names[b]]):
                yield Rule(parent, [child], posterior)
                posterior = 1
