"""The exact search: best first from the goal down, with the coarse chart as its estimates.

Every item has a lower *bound*, at first the coarse one. The search follows the edge that is the
cheapest by these bounds, and each visit raises an item's bound to what its true rules make of
those of its children:

    bound(A) = min over the edges A → B C that cost r of  r + bound(B) + bound(C)

An item is *solved* once that edge has solved children only. Its bound is then the cost of a real
derivation, and no other edge can cost less. This is AO* (Martelli and Montanari 1973; Nilsson
1980). As in Korf's recursive best-first search (1993), it stays below an item until the bound
there has risen so far that something else looks better.
"""

import math

from hastar.compiled.compiler import inline, kernel
from hastar.compiled.grid import Words
from hastar.compiled.hierarchical.chart import Chart
from hastar.compiled.hierarchical.expansion import (
    NO_CHAIN,
    Problem,
    cell_of,
    estimate,
    list_bare,
    list_chains,
)
from hastar.compiled.hierarchical.graph import NOTHING, Graph, Record, begin, item_for
from hastar.compiled.hierarchical.rules import Rules
from hastar.compiled.intrinsics import Indices

GOAL = 1  # the first item after `NOTHING`
PATIENCE = 0.1  # nats by which an edge may fall behind before the search turns to another
ANY_COST = 1e300

# What a step of the derivation is, where `search` writes one.
BINARY, CHAIN, WORD = range(3)
UNDER_WAY, NO_DERIVATION = -1, 0


@kernel
def search(
    graph: Graph,
    binary: Rules,
    chains: Rules,
    chart: Chart,
    words: Words,
    problem: Problem,
    goal: tuple[int, int],
    operations: int,
    steps: Indices,
) -> int:
    """Begin or go on, until the graph is full or its tally has passed so many operations.

    ``goal`` is a state and the sentence's length. The result is `UNDER_WAY`, `NO_DERIVATION`, or
    the number of steps that were written: in preorder, each as what it is, its number, and the ban
    on its span.
    """
    tally = graph.tally[0]
    if not tally.items:
        state, length = goal
        bound = math.inf
        if state < problem.phrases or length <= chart.grid.reach:
            bound = estimate(chart, problem, state, cell_of(chart, problem, 0, length))
        begin(graph)
        tally.at = item_for(graph, state, 0, length, False, bound)
        graph.items[GOAL].above, graph.items[GOAL].allowance = NOTHING, ANY_COST

    while tally.at != NOTHING:
        if tally.full or tally.operations > operations:
            return UNDER_WAY
        item = graph.items[tally.at]
        best, cost, runner_up = _cheapest_edges(graph, item)
        item.bound = max(item.bound, min(cost, item.unlisted))
        unsolved = _unsolved_child(graph, best)

        if item.bound > item.allowance:  # something else looks better now
            tally.at = item.above
        elif cost > item.unlisted:  # an edge that is not listed yet may be the best
            tally.expanded += item.unlisted == -math.inf
            limit = item.bound + item.margin
            if item.bare:
                item.unlisted = list_bare(graph, binary, chart, words, problem, item, limit)
            else:
                item.unlisted = list_chains(graph, chains, chart, problem, item, limit)
            item.margin *= 2
        elif unsolved == NOTHING:
            item.solved, item.bound, item.best = True, cost, best
            tally.at = item.above
        else:
            slack = min(item.allowance, min(runner_up, item.unlisted) + PATIENCE) - cost
            child = graph.items[unsolved]
            child.above, child.allowance = tally.at, child.bound + slack
            tally.at = unsolved

    if not graph.items[GOAL].solved:
        return NO_DERIVATION
    return _write_steps(graph, binary, chains, chart, words, problem, steps)


@inline
def _cheapest_edges(graph: Graph, item: Record) -> tuple[int, float, float]:
    """The listed edge that is the cheapest by the bounds, its cost, and that of the next."""
    best, cost, runner_up = NOTHING, math.inf, math.inf
    number = item.edges
    while number != NOTHING:
        edge = graph.edges[number]
        total = edge.cost + graph.items[edge.left].bound + graph.items[edge.right].bound
        if total <= cost:
            best, cost, runner_up = number, total, cost
        else:
            runner_up = min(runner_up, total)
        graph.tally[0].operations += 1
        number = edge.next
    return best, cost, runner_up


@inline
def _unsolved_child(graph: Graph, number: int) -> int:
    edge = graph.edges[number]
    child: int = edge.right if graph.items[edge.left].solved else edge.left
    return NOTHING if graph.items[child].solved else child


@inline
def _write_steps(
    graph: Graph,
    binary: Rules,
    chains: Rules,
    chart: Chart,
    words: Words,
    problem: Problem,
    steps: Indices,
) -> int:
    """Follow the best edges. The items that are still to come are linked through ``above``."""
    count, number = 0, GOAL
    while number != NOTHING:
        item = graph.items[number]
        edge, number = graph.edges[item.best], item.above
        for child in edge.right, edge.left:
            if child != NOTHING:
                graph.items[child].above, number = number, child

        if edge.right != NOTHING:
            steps[count, 0], steps[count, 1] = BINARY, binary.numbers[edge.step]
        elif edge.left == NOTHING:
            steps[count, 0], steps[count, 1] = WORD, words.numbers[edge.step]
        elif edge.step != NO_CHAIN:
            steps[count, 0], steps[count, 1] = CHAIN, chains.numbers[edge.step]
        else:
            continue
        steps[count, 2] = chart.bans[cell_of(chart, problem, item.start, item.end)]
        count += 1
    return count
