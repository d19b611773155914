"""The inside and the outside pass of one grammar, over given nodes and edges."""

import math

import numpy as np

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.maxrule.grouping import Grouping
from hastar.compiled.maxrule.kernel import Edges, Nodes, Values, sum_down, sum_up
from hastar.compiled.pairs import starts_of
from hastar.grammar.arrays import Floats


class Passes:
    """Both passes, run on creation. ``boosts`` has a factor for each node.

    Attributes:
        log_inside: ln of the sum over all derivations that are left.
        words: ``[position][place]``: the probabilities of the words, whatever pruning has left.
        word_scale: ln of what their product is to be multiplied by.
        root: The goal's node, if ``log_inside`` is finite.
        of_edges, of_tags: The posterior of each edge, and of each node over a word as its tag.
    """

    def __init__(
        self,
        grouping: Grouping,
        task: Task,
        nodes: Nodes,
        edges: Edges,
        boosts: Floats,
        budget: Budget,
    ) -> None:
        self.nodes, self.edges, self.boosts, length = nodes, edges, boosts, task.length
        owners = np.repeat(np.arange(len(nodes.group) - 1), np.diff(nodes.item_starts[:-1]))
        cells = nodes.cell[owners]
        places = grouping.first_place[nodes.group[owners]] + nodes.substate[:-1]

        scales = np.full(length * length, -np.inf)
        scales[:length] = -np.minimum.reduceat(task.costs, starts_of(task.arc, length)[:-1])
        self.word_scale = float(scales[:length].sum()) - task.shift
        self.words = grouping.word_probabilities(task, scales[:length])
        self.inside = inside = Values(*np.zeros((2, len(nodes.substate))))
        tags = slice(np.searchsorted(cells, length))
        inside.bare[tags] = self.words[cells[tags], places[tags]] * boosts[owners[tags]]
        inside.bare[-1] = 1
        sum_up(grouping.rules, nodes, edges, boosts, inside, scales)
        budget.check_time()

        top = (length - 1) * length
        goal = np.flatnonzero((cells == top) & (places == grouping.seed_places[task.goal]))
        total = inside.full[goal].sum()
        self.log_inside = math.log(total) + scales.item(top) - task.shift if total else -math.inf
        self.root = int(owners[goal].sum())
        self.outside = outside = Values(*np.zeros((2, len(nodes.substate))))
        outside.full[goal] = 1 / (total or 1)
        self.of_edges = np.zeros(edges.starts[-1])
        sum_down(grouping.rules, nodes, edges, boosts, inside, scales, outside, self.of_edges)
        of_items = inside.bare[tags] * outside.bare[tags]
        self.of_tags = np.bincount(owners[tags], of_items, nodes.starts[length]).clip(0.0, 1.0)
        budget.check_time()
