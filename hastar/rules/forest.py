"""All derivations among the statements that a run has expanded, as arrays.

A *node* is a row by its place in the order of expansion. The rows of tables are nodes too, so an
edge's own cost is only its rule's, and a row's marginal comes with the others.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache, cached_property

import numpy as np
from attrs import evolve

from hastar.arrays import Floats, Ints, offsets_of, ranges
from hastar.compiled.declared import passes
from hastar.deduction.derivations import ROUNDING
from hastar.deduction.enumeration import Choice, best_first
from hastar.deduction.sums import Sums
from hastar.errors import UsageError
from hastar.limits import Limits
from hastar.rules.derivations import Derivation, Expanded
from hastar.rules.notation import DeclaredRule, Statement, written
from hastar.rules.run import Run

BYTES_OF_CYCLES = 1200  # for each node and each edge, that the solver of a cyclic sum takes


class Forest:
    """The run must have expanded its goal. ``rules`` has one for each of its rules' numbers."""

    def __init__(self, run: Run, rules: Sequence[DeclaredRule], limits: Limits) -> None:
        self._run, self._rules, self._limits = run, rules, limits
        limits.check(run.size + 10 * run["recorded"] + 64 * run["numbered"])
        (self._numbers, edges), size = run.edges(), run["numbered"]
        heads = run.numbers(edges[:, 0])
        self._edges, tails = edges, run.numbers(edges[:, 2:])
        firsts = offsets_of(np.bincount(heads, minlength=size))
        costs = np.array([rule.cost for rule in rules], float)[edges[:, 1]]
        self._graph = passes.Graph(firsts[:-1], firsts[1:], np.ascontiguousarray(tails), costs)
        self._rows = np.zeros(size, np.int32)
        self._rows[tails], self._goal = edges[:, 2:], int(run.numbers(run["goal"]))
        self._rows[self._goal] = run["goal"]
        self._order, cycle = self._postorder(self._graph, np.array([self._goal]))
        self._is_cyclic = cycle >= 0

    def _postorder(self, graph: passes.Graph, roots: Ints) -> tuple[Ints, int]:
        cursors, stack, order = np.full((3, len(self._rows)), passes.UNSEEN)
        listed, cycle = passes.postorder(graph, roots, cursors, stack, order)
        return order[:listed], cycle

    def _leaves(self) -> Floats:
        """The weight of each row of a table. Statements have an infinite one."""
        is_leaf = self._graph.first == self._graph.end
        weights: Floats = np.where(is_leaf, self._run.weights(self._rows), np.inf)
        return weights

    @cached_property
    def _lightest(self) -> tuple[Floats, Ints]:
        """Each node's least weight, and its edge for that.

        Around cycles, one round in the order of expansion finds them unless costs are negative.
        Further rounds lead the best edges into a cycle only if that is negative.
        """
        graph, weights, best = self._graph, self._leaves(), np.full(len(self._rows), -1)
        order, rounding = np.sort(self._order) if self._is_cyclic else self._order, 0.0
        while passes.relax(graph, order, weights, best, rounding) and self._is_cyclic:
            self._limits.check()
            _, edge = self._postorder(graph._replace(first=best.clip(0), end=best + 1), order)
            if edge >= 0:
                [statement] = self._run.statements(self._edges[edge, :1])
                raise UsageError(
                    f"line {self._rules[self._edges[edge, 1]].line}: {written(statement)} is "
                    "derived from itself at a negative cost, so no derivation is the best."
                )
            rounding = ROUNDING
        return weights, best

    def best(self) -> dict[int, tuple[int, list[int]]]:
        """For each row in the lightest derivation, its `Run.best_edge`."""
        _, best = self._lightest
        chosen = self._graph._replace(first=best.clip(0), end=best + 1)
        order, _ = self._postorder(chosen, np.array([self._goal]))
        edges = self._edges[best[order[best[order] >= 0]]].tolist()
        return {head: (rule, tails) for head, rule, *tails in edges}

    def ranked(self) -> Iterator[list[tuple[int, ...]]]:
        """Each derivation, best first, as its edges in preorder, each after its number."""
        graph, (weights, best) = self._graph, self._lightest

        @cache
        def choices(node: int) -> list[Choice[tuple[int, ...], int]]:
            own = np.arange(graph.first[node], graph.end[node])
            totals = graph.costs[own] + weights[graph.tails[own]].sum(axis=1)
            order = np.lexsort([totals, own != best[node]])
            edges = np.column_stack([self._numbers[own], self._edges[own]])[order].tolist()
            tails = graph.tails[own[order]].tolist()
            return [
                (total, (tuple(edge), [tail for tail in below if best[tail] >= 0]))
                for total, edge, below in zip(totals[order].tolist(), edges, tails, strict=True)
            ]

        return best_first(lambda node, _: choices(node), self._goal)

    def derivation(
        self, edges: list[tuple[int, ...]], expanded: tuple[Expanded, ...]
    ) -> Derivation:
        """That of one of the `ranked`."""
        run, heads = self._run, {edge[1] for edge in edges}
        rows = list({*heads, *(tail for edge in edges for tail in edge[3:])} - {run["start"]})
        statements, stack = dict(zip(rows, run.statements(rows), strict=True)), list[Derivation]()
        for _, head, number, *tails in reversed(edges):
            below = [
                stack.pop()
                if row in heads
                else Derivation(statements[row], float(run.weights(row)))
                for row in weighed(self._rules[number], tails)
            ]
            stack.append(following(statements[head], self._rules[number], below))
        return evolve(stack[0], expanded=expanded)

    def count(self) -> int | float:
        if self._is_cyclic:
            return math.inf
        graph, counts = self._graph, np.ones(len(self._rows), object)
        for node in self._order[graph.first[self._order] < graph.end[self._order]].tolist():
            self._limits.check()
            counts[node] = counts[graph.tails[graph.first[node] : graph.end[node]]].prod(1).sum()
        return int(counts[self._goal])

    def log_inside(self) -> float:
        if self._is_cyclic:
            return self._around_cycles.log_total
        return 0.0 - self._inside.item(self._goal)

    def marginals(self) -> dict[Statement, float]:
        expected, nodes = np.zeros(len(self._rows)), self._order[::-1]
        if self._is_cyclic:
            with self._limits.applied():
                expected[nodes] = self._around_cycles.visits
        else:
            expected[self._goal] = 1
            passes.outside(self._graph, self._order, self._inside, expected)
        nodes = nodes[self._rows[nodes] != self._run["start"]]
        self._limits.check(self._run.size + 250 * len(nodes))
        statements = self._run.statements(self._rows[nodes])
        return dict(zip(statements, expected[nodes].tolist(), strict=True))

    @cached_property
    def _inside(self) -> Floats:
        passes.inside(self._graph, self._order, weights := self._leaves())
        return weights

    @cached_property
    def _around_cycles(self) -> Sums:
        """The runner's own solver, with the goal as its first node and an edge for each leaf."""
        graph, nodes, (weights, _) = self._graph, self._order[::-1], self._lightest
        sizes, places = graph.end[nodes] - graph.first[nodes], np.zeros(len(self._rows), int)
        edges, leaves = ranges(graph.first[nodes], sizes), np.flatnonzero(sizes == 0)
        self._limits.check(self._run.size + BYTES_OF_CYCLES * (len(nodes) + len(edges)))
        places[nodes] = np.arange(len(nodes))
        with self._limits.applied():
            return Sums(
                heads=np.append(np.arange(len(nodes)).repeat(sizes), leaves),
                lengths=np.repeat([graph.tails.shape[1], 0], [len(edges), len(leaves)]),
                tails=places[graph.tails[edges]].ravel(),
                costs=np.append(graph.costs[edges], weights[nodes[leaves]]),
                least=weights[nodes],
            )


def weighed(rule: DeclaredRule, rows: Sequence[int]) -> list[int]:
    """Those of an edge's rows that are its rule's unmarked antecedents. Others may follow them."""
    return [row for atom, row in zip(rule.body, rows, strict=False) if not atom.mark]


def following(statement: Statement, rule: DeclaredRule, below: list[Derivation]) -> Derivation:
    """The derivation that a rule makes of some others."""
    return Derivation(statement, sum((x.cost for x in below), rule.cost), rule, tuple(below))
