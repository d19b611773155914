"""Knuth's algorithm on a `SpanSystem` with span scores.

A score may make an edge cost less than nothing. So an item's priority is its weight plus a
potential, as in Johnson's algorithm: the most that a unary chain up to it can gain, and a rate for
each of its words that pays for all that a sibling may. Priorities then never fall.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache

from hastar.backend.chains import greatest_gains
from hastar.backend.weights import SpanWeights
from hastar.deduction import Index, Inference, InferenceRule, Search
from hastar.deduction.best_first import KNUTH
from hastar.grammar.level import Level
from hastar.pcfg.items import Item, SpanEdge
from hastar.pcfg.system import SpanSystem

EXACT_FROM = 1e3  # a potential so large that a weight would lose digits beside it, as a float


def rescored_search(system: SpanSystem, level: Level, weights: SpanWeights) -> Search:
    """The search for the goal, not yet begun."""
    states, length = {name: state for state, name in enumerate(level.names)}, system.goal.end
    gains = dict(greatest_gains(level, weights, length))
    rate = 3 * max((max(chains.values()) for chains in gains.values()), default=Fraction(0))
    number: Callable[..., float] = float if rate * length < EXACT_FROM else Fraction  # type: ignore[assignment]
    index: Index = defaultdict(list)

    def own_cost(item: Item) -> float:
        return weights.cost(states[item.state], item.start, item.end)

    @cache
    def rule(head: Item) -> InferenceRule:
        chain = gains.get((head.start, head.end), {}).get(states[head.state], 0)
        gain = Fraction(max(-own_cost(head), 0)) if head.bare else chain
        potential = number(rate * (head.end - head.start) + gain)
        return InferenceRule("KNUTH", KNUTH.weight, lambda v, *w: number(v + sum(w)) + potential)

    def infer(edges: Iterable[SpanEdge]) -> Iterator[Inference[Item, SpanEdge]]:
        for edge in edges:
            own = 0.0 if edge.label is None else own_cost(edge.head)  # None makes no node
            yield Inference(rule(edge.head), edge.head, edge.tails, edge.cost + own, edge)

    def expand(new: Item) -> Iterator[Inference[Item, SpanEdge]]:
        return infer(system.using(new, index))

    return Search(system.goal, infer(system.axioms()), expand, check=False)
