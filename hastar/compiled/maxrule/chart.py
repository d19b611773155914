"""The trees that one sentence's posteriors make."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hastar.backend.steps import Choice, Step, is_reading, reading_of, reading_step, rule_step
from hastar.backend.task import Task
from hastar.compiled.maxrule.kernel import UNARY, Values, maximize
from hastar.compiled.maxrule.labels import Labels
from hastar.compiled.maxrule.passes import Factors
from hastar.compiled.maxrule.posteriors import Posteriors, by_group, factors_of
from hastar.compiled.rules import starts_of
from hastar.grammar import Rule, Terminal


class Node(NamedTuple):
    """One of `Nodes`. It is bare if no unary rule may stand at its top."""

    number: int
    bare: bool = False


class PosteriorChart:
    """The best product of posteriors for each node. The goal must have a derivation.

    In its steps a rule is an edge, and a reading is the node of a word's tag.
    """

    def __init__(self, labels: Labels, task: Task, first: Posteriors, posteriors: Factors) -> None:
        """``first`` has the passes of the first grammar, and ``posteriors`` may be a product's."""
        self._labels, self._task, self._first = labels, task, first
        nodes, edges = first.nodes, first.edges
        self.root, self.log_inside = Node(first.root), first.log_inside - task.shift

        self._of_edges, self._tags = posteriors
        best = Values(*np.full((2, len(nodes.group)), np.inf))
        with np.errstate(divide="ignore"):
            best.bare[: len(self._tags)] = -np.log(self._tags)
        self._bare, self._costs = best.bare, np.empty(len(edges.rule))
        maximize(nodes, edges, self._of_edges, best, self._costs)
        self.found = best.full[first.root] < np.inf

        heads = 2 * edges.head + (nodes.group[edges.right] != UNARY)
        self._by_head = np.lexsort((self._costs, heads))
        self._head_starts = starts_of(heads, 2 * len(nodes.group))

    def choices(self, node: Node, number: int) -> list[tuple[float, Choice[Node]]]:
        """A node's cheapest choices, for `best_first`."""
        if node.bare and node.number < len(self._tags):
            return [(0.0, (reading_step(node.number), []))]
        options: list[tuple[float, Choice[Node]]] = []
        if not node.bare:
            options.append((self._bare.item(node.number), (None, [Node(node.number, True)])))
        edges, head = self._first.edges, 2 * node.number + node.bare
        first, last = self._head_starts.item(head), self._head_starts.item(head + 1)
        for edge in self._by_head[first : min(last, first + number)].tolist():
            left, right = edges.left.item(edge), edges.right.item(edge)
            parts = [Node(left), Node(right)] if node.bare else [Node(left, True)]
            options.append((self._costs.item(edge), (rule_step(edge), parts)))
        return sorted((option for option in options if option[0] < math.inf), key=lambda o: o[0])

    def scores(self, steps: list[Step]) -> tuple[float, float]:
        """A tree's ``log_prob`` and ``score``: sums over all its derivations, pruned or not."""
        edges = np.array([step for step in reversed(steps) if not is_reading(step)], np.int32)
        tags = [reading_of(step) for step in steps if is_reading(step)]
        if (weight := self._first.log_weight(edges)) == -math.inf:
            return weight, weight

        def total(added: Factors, shift: float) -> float:
            scores = [*added.of_edges[edges].tolist(), *added.of_tags[tags].tolist()]
            return float(weight + sum(scores) - shift)

        score, users = total(self._first.scores, self._task.shift), self._of_user
        return total(users, 0) if users else score, score

    @cached_property
    def _of_user(self) -> Factors | None:
        """What takes the place of the span scores, and of the shift, to leave a scorer's part out.

        Where a scorer tells a tag's substates apart, the tag counts with the best of them.
        """
        task, grouping, nodes = self._task, self._first.grouping, self._first.nodes
        if not task.users:
            return None
        of_edges, of_tags = factors_of(grouping, task.users.spans, nodes, self._first.edges)
        if task.users.tags is not None:
            places = nodes.cell[: len(of_tags)], nodes.group[: len(of_tags)]
            own = by_group(grouping, task, task.users.tags)[places]
            in_costs = by_group(grouping, task, task.readings.costs - task.costs)[places]
            with np.errstate(invalid="ignore"):  # a phrase over a word is no tag of it
                of_tags = of_tags + own - in_costs
        return Factors(of_edges, of_tags)

    def rules(self, steps: list[Step]) -> Iterator[Rule]:
        """A tree's rules over labels, in preorder, each with its posterior as its probability."""
        first, names = self._first, self._labels.names
        grouping, rules = first.grouping, first.grouping.rules
        words = (Terminal(str(arc.word)) for arc in self._task.arcs)
        for step in steps:
            if is_reading(step):
                node = reading_of(step)
                yield Rule(names[first.nodes.group[node]], [next(words)], self._tags[node])
                continue
            rule, posterior = first.edges.rule[step], min(self._of_edges.item(step), 1)
            a, b, c = rules.parent.item(rule), rules.left.item(rule), rules.right.item(rule)
            if c != UNARY:
                yield Rule(names[a], [names[b], names[c]], posterior)
                continue
            middle = self._labels.middle(a, b)
            if grouping.by_paths:
                between = [x for x in grouping.middles[rule].tolist() if x != UNARY]
                middle = tuple(names[x] for x in between if not self._labels.hidden[x])
            for parent, child in pairwise([names[a], *middle, names[b]]):
                yield Rule(parent, [child], posterior)
                posterior = 1
