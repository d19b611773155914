"""What a unary chain can gain from a span's scores, in plain Python."""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from hastar.backend.weights import SpanWeights, spans_by_row
from hastar.errors import UsageError
from hastar.grammar.level import NO_STATE, Level
from hastar.inputs.sentence import Span

ROUNDING = 1e-14  # of a cost: what a step must gain, lest it circle in a cycle of cost 0


def greatest_gains(
    level: Level, weights: SpanWeights, length: int
) -> Iterator[tuple[Span, dict[int, Fraction]]]:
    """For each span, the most that a state gains with the chain under it, where that is anything.

    It is Bellman and Ford's algorithm, in fractions so that no score swallows another. It refuses
    scores with which a cycle gains.
    """
    parents = defaultdict(list)
    for rule in np.flatnonzero(level.right == NO_STATE).tolist():
        parents[level.left.item(rule)].append((level.parent.item(rule), level.cost.item(rule)))
    starts, ends = spans_by_row(length)
    for row in np.flatnonzero(weights.costs.min(axis=1)[weights.rows] < 0).tolist():
        span, own = (starts.item(row), ends.item(row)), weights.of_span(row).tolist()
        gains = {state: -Fraction(cost) for state, cost in enumerate(own) if cost < 0}
        raised = dict(gains)
        for _ in range(len(own) + 1):
            children, raised = raised, {}
            for child, gain in children.items():
                for parent, cost in (rule for rule in parents[child] if own[rule[0]] < math.inf):
                    new = gain - Fraction(cost) - Fraction(own[parent])
                    if new - gains.get(parent, 0) > ROUNDING * max(1, cost):
                        gains[parent] = raised[parent] = new
            if level.closed or not raised:
                break
        else:
            raise UsageError(
                f"the span_scores over {span} outweigh a cycle of unary rules, which leads to "
                f"{level.names[min(raised)]}, so no derivation is the best. Lower them. "
                "For a scorer, train the grammar on trees without_unary_cycles."
            )
        yield span, gains
