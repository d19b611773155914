"""The inside and the outside pass of one grammar, over given nodes and edges."""

import math
from typing import NamedTuple

import numpy as np

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.compiled.maxrule.grouping import Grouping
from hastar.compiled.maxrule.kernel import Edges, Nodes, Values, sum_down, sum_up
from hastar.compiled.rules import starts_of
from hastar.grammar.arrays import Floats

MAX_GAIN = 200.0  # nats, so that products of a few stay in float64


class Scores(NamedTuple):
    """What the span scores add to each edge, and to each node as the tag of a word."""

    of_edges: Floats
    of_tags: Floats


def capped(scores: Floats) -> Floats:
    """The scores, or costs, within `MAX_GAIN`. An infinite one stays a ban."""
    return np.where(np.isinf(scores), scores, scores.clip(-MAX_GAIN, MAX_GAIN))


class Passes:
    """Both passes, run on creation.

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
        scores: Scores,
        budget: Budget,
    ) -> None:
        self.nodes, self.edges, self.scores, length = nodes, edges, scores, task.length
        boosts, of_tags = (np.exp(capped(x)) for x in scores)
        owners = np.repeat(np.arange(len(nodes.group) - 1), np.diff(nodes.item_starts[:-1]))
        cells = nodes.cell[owners]
        places = grouping.first_place[nodes.group[owners]] + nodes.substate[:-1]

        scales = np.full(length * length, -np.inf)
        scales[:length] = -np.minimum.reduceat(task.costs, starts_of(task.arc, length)[:-1])
        self.word_scale = float(scales[:length].sum()) - task.shift
        self.words = grouping.word_probabilities(task, scales[:length])
        self.inside = inside = Values(*np.zeros((2, len(nodes.substate))))
        tags = slice(np.searchsorted(cells, length))
        inside.bare[tags] = self.words[cells[tags], places[tags]] * of_tags[owners[tags]]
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
