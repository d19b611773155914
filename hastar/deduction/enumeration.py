"""More derivations than the lightest: all of them in order.

The order comes from A* from the top down, with the true weights as its estimates. A derivation is
a sequence of choices, one for each node in preorder. Each but the best one follows some earlier
derivation up to a point, makes a worse choice there, and chooses the best from then on. So emitting
a derivation opens one alternative at each of its later nodes, no derivation is reached twice, and
cycles need no special care.
"""

import heapq
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import count
from typing import Any, TypeAlias, TypeVar

from hastar.limits import check_limits

BYTES_PER_STEP = 400

Node = TypeVar("Node")
Step = TypeVar("Step")
Found = TypeVar("Found")
_Todo: TypeAlias = "tuple[Any, _Todo] | None"  # a linked list, which alternatives share

Choice: TypeAlias = tuple[float, tuple[Step | None, Sequence[Node]]]
"""A way to derive a node: its weight, and its step, if it has one, with the nodes below."""

Round: TypeAlias = tuple[float, Iterable[tuple[float, Hashable, Found]]]
"""The least priority on an agenda, and the derivations so far by cost, each with its identity."""


def best_first(
    choices: Callable[[Node, int], Sequence[Choice[Step, Node]]],
    root: Node,
) -> Iterator[list[Step]]:
    """The steps of each derivation of ``root``, in preorder, best first.

    ``choices(node, n)`` gives n or more of a node's cheapest choices, in order. Following first
    choices must come to an end.
    """
    ties = count()
    # An entry: its weight above the best, and the steps, open nodes and choice where it branches.
    queue: list[tuple[float, int, list[Step], int, _Todo, int]]
    queue = [(0, next(ties), [], 0, (root, None), 0)]
    while queue:
        extra, _, earlier, shared, todo, rank = heapq.heappop(queue)
        steps = earlier[:shared]
        while todo:
            if len(steps) % 4096 == 4095:  # a derivation may be exponential in size
                check_limits(BYTES_PER_STEP * len(steps))
            node, later = todo
            ranked = choices(node, rank + 2)
            weight, (step, parts) = ranked[rank]
            if len(ranked) > rank + 1:
                next_weight, _ = ranked[rank + 1]
                worse = extra + next_weight - weight
                heapq.heappush(queue, (worse, next(ties), steps, len(steps), todo, rank + 1))
            if step is not None:
                steps.append(step)
            todo, rank = later, 0
            for part in reversed(parts):
                todo = part, todo
        yield steps


def in_rounds(rounds: Iterable[Round[Found]]) -> Iterator[Found]:
    """All derivations, best first, from a search that goes on only while more are asked for.

    A derivation with a statement that is not yet expanded costs at least the agenda's least
    priority. So up to that cost, those among the expanded statements are all that there are.
    """
    given: set[Hashable] = set()
    for frontier, derivations in rounds:
        for cost, identity, derivation in derivations:
            if cost > frontier:
                break
            if identity not in given:
                given.add(identity)
                yield derivation
        if frontier == math.inf:
            return
