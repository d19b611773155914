"""The inside and the outside pass on one level, over what pruning has left of a chart."""

import math
from typing import Any, NamedTuple

import numpy as np

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.maxrule.grouping import Grouping
from hastar.compiled.maxrule.kernel import (
    ABSENT,
    UNARY,
    Edges,
    Guide,
    Nodes,
    Values,
    list_edges,
    sum_down,
    sum_up,
)
from hastar.compiled.pairs import starts_of
from hastar.grammar.arrays import Ints

BYTES_PER_ITEM = 100
BYTES_PER_EDGE = 32


class Items(NamedTuple):
    """States of one level, each over a cell of `Nodes`. A ``guide`` has values for each."""

    cells: Ints
    states: Ints
    guide: Guide | None = None

    def take(self, which: Any) -> "Items":
        """Those at some positions, or where a mask is true."""
        guide = self.guide and Guide(
            self.guide.inside[which], self.guide.outside[which], self.guide.log_least
        )
        return Items(self.cells[which], self.states[which], guide)


def cell_of(start: Ints, end: Ints, length: int) -> Ints:
    """The cells of some spans, in a sentence of this length."""
    cells: Ints = (end - start - 1) * length + start
    return cells


class Posteriors:
    """Both passes, run on creation.

    Attributes:
        log_inside: ln of the sum over all derivations that are left.
        words: ``[position][place]``: the probabilities of the words, whatever pruning has left.
        word_scale: ln of what their product is to be multiplied by.
        root: The goal's node, if ``log_inside`` is finite.
        of_edges: Each edge's posterior.
    """

    def __init__(self, grouping: Grouping, task: Task, items: Items, budget: Budget) -> None:
        self._grouping, length, size = grouping, task.length, len(grouping.place)
        budget.check_memory(BYTES_PER_ITEM * len(items.cells))
        keys = items.cells * size + grouping.place[items.states]
        order = np.argsort(keys)
        keys = keys[order]
        self._cells, self._places = cells, places = np.divmod(keys, size)
        self.nodes = nodes = self._nodes(length)
        unguided = Guide(np.zeros(len(nodes.group)), np.zeros(len(nodes.group)), -math.inf)
        guide = items.take(order[nodes.item_starts[:-2]]).guide or unguided
        self.edges = edges = self._list_edges(guide, budget)

        scales = np.full(length * length, -np.inf)
        scales[:length] = -np.minimum.reduceat(task.costs, starts_of(task.arc, length)[:-1])
        self.word_scale = float(scales[:length].sum())
        self.words = grouping.word_probabilities(task, scales[:length])
        self.inside = inside = Values(*np.zeros((2, len(keys) + 1)))
        of_words = np.searchsorted(cells, length)
        inside.bare[:of_words] = self.words[cells[:of_words], places[:of_words]]
        inside.bare[-1] = 1
        sum_up(grouping.rules, nodes, edges, inside, scales)
        budget.check_time()

        top = (length - 1) * length
        goal = np.flatnonzero(keys == top * size + grouping.seed_places[task.goal])
        total = inside.full[goal].sum()
        self.log_inside = math.log(total) + scales.item(top) if total else -math.inf
        self.root = int(np.searchsorted(nodes.item_starts, goal.sum(), side="right")) - 1
        self.outside = outside = Values(*np.zeros((2, len(keys) + 1)))
        outside.full[goal] = 1 / (total or 1)
        self.of_edges = np.zeros(edges.starts[-1])
        sum_down(grouping.rules, nodes, edges, inside, scales, outside, self.of_edges)
        budget.check_time()

    @property
    def derived(self) -> int:
        """The number of items that have a derivation."""
        return int(np.count_nonzero(self.inside.full))

    def likely(self, least: float) -> Items:
        """The items that stand at the top or at the bottom of their span with this posterior."""
        bare, full = (a * b for a, b in zip(self.inside, self.outside, strict=True))
        kept = np.flatnonzero(np.maximum(bare, full)[:-1] > least)
        return Items(self._cells[kept], self._grouping.order[self._places[kept]])

    def _nodes(self, length: int) -> Nodes:
        cells, groups = self._cells, self._grouping.group_at[self._places]
        firsts = np.flatnonzero(np.diff(cells * len(self._grouping.place) + groups, prepend=-1))

        def and_last(column: Ints, *last: int) -> Ints:
            return np.concatenate([column, last], dtype=np.int32)

        return Nodes(
            length=length,
            starts=starts_of(cells[firsts], length * length),
            cell=and_last(cells[firsts], 0),
            group=and_last(groups[firsts], UNARY),
            item_starts=and_last(firsts, len(cells), len(cells) + 1),
            substate=and_last(self._places - self._grouping.first_place[groups], 0),
        )

    def _list_edges(self, guide: Guide, budget: Budget) -> Edges:
        rules, nodes = self._grouping.rules, self.nodes
        starts, room = np.empty(2 * nodes.length**2 + 1, np.int32), 16 * len(nodes.group)
        heads = np.full(len(rules.sizes), ABSENT, np.int32)
        while True:
            budget.check_memory(BYTES_PER_EDGE * room + BYTES_PER_ITEM * len(nodes.substate))
            edges = Edges(starts, *np.empty((4, room), np.int32))
            count = list_edges(rules, nodes, guide, edges, heads)
            if count <= room:
                return Edges(starts, *(column[:count] for column in edges[1:]))
            room = count
