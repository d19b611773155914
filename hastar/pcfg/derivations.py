"""From steps of the normal form back to the rules of the grammar as it was written."""

import math
from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate
from typing import TypeVar

from hastar.arrays import Floats
from hastar.backend.steps import Choice, Step, is_reading, reading_of, rule_step
from hastar.backend.task import Task
from hastar.backend.weights import SpanWeights
from hastar.grammar import Rule
from hastar.grammar.level import NO_STATE
from hastar.grammar.lexicon import NEW_RULE, NO_RULE
from hastar.grammar.normal import Gaps, NormalForm
from hastar.pcfg.flat import FlatDerivation, Leaves
from hastar.pcfg.trees import Builder  # the pickles of 0.1.0 look for it here
from hastar.results import Parse, Stats

T = TypeVar("T")


def unfold(root: T, choose: Callable[[T], Choice[T]]) -> list[Step]:
    """The steps of the derivation that makes these choices, in preorder."""
    steps, todo = [], [root]
    while todo:
        step, parts = choose(todo.pop())
        if step is not None:
            steps.append(step)
        todo += reversed(parts)
    return steps


def best_empty(normal: NormalForm, symbol: int) -> list[Step]:
    """The written steps of a symbol's best empty derivation."""

    def cheapest(below: int) -> Choice[int]:
        edge = normal.empty[below][0]
        return rule_step(edge.label), edge.tails

    return unfold(symbol, cheapest)


def restore(
    normal: NormalForm, steps: list[Step], fill: Callable[[int], list[Step]] | None = None
) -> list[Step]:
    """The written steps for those of one derivation, or of several in a row.

    ``fill`` gives the empty derivation of each symbol in a gap, in their order. By default that is
    the best.
    """
    origin = normal.origins.item
    if not normal.gaps:  # the rules lie far apart in memory, and one call fetches them side by side
        origins = iter(normal.origins.take([step for step in steps if step >= 0]).tolist())
        return [x for step in steps if (x := step) < 0 or (x := next(origins)) != NO_RULE]
    fill, written = fill or partial(best_empty, normal), list[Step]()
    todo: list[int | None] = []  # None stands for a part that the next step derives
    for step in steps:
        del todo[-1:]
        if is_reading(step):
            written.append(step)
        else:
            written += [rule_step(origin(step))] * (origin(step) != NO_RULE)
            before, between, after = normal.gaps.get(step, Gaps())
            right = [None] * (normal.level.right.item(step) != NO_STATE)
            todo += reversed([*before, None, *between, *right, *after])
        while todo and (symbol := todo[-1]) is not None:
            written += fill(symbol)
            todo.pop()
    return written


def nodes_of(normal: NormalForm, task: Task, steps: list[Step]) -> Iterator[tuple[int, int, int]]:
    """State, start and end of each node that the steps make, from the last to the first."""
    level, spans = normal.level, list[tuple[int, int]]()
    starts, ends = (column.data for column in task.spans)
    for step in reversed(steps):
        if is_reading(step):
            reading = reading_of(step)
            state, span = task.readings.states.item(reading), (starts[reading], ends[reading])
        else:
            state, span = level.parent.item(step), spans.pop()
            span = span if level.right.item(step) == NO_STATE else (span[0], spans.pop()[1])
        spans.append(span)
        yield state, *span


def _added(
    tags: Floats | None,
    spans: SpanWeights | None,
    readings: list[int],
    nodes: Sequence[tuple[int, int, int]],
) -> list[float]:
    """The scores from outside the grammar that these readings and nodes get."""
    of_tags = [] if tags is None else tags[readings].tolist()
    return of_tags + ([-spans.cost(*node) for node in nodes] if spans else [])


def _sum(scores: list[float]) -> float:
    try:
        return math.fsum(scores)
    except OverflowError:
        return sum(scores)


class Parses:
    """Makes the results of one task, which share their `Rule` objects."""

    def __init__(self, normal: NormalForm, task: Task) -> None:
        self._normal, self._grammar, self._task = normal, normal.grammar, task
        self._builder = Builder(normal.grammar.labels, normal.grammar.hidden)
        self._made: dict[Step, Rule] = {}

    def make(
        self, steps: list[Step], stats: Stats, exact: bool = True, written: list[Step] | None = None
    ) -> Parse[Rule]:
        """The parse with these steps, which by default have the best derivations in their gaps."""
        nodes = list(nodes_of(self._normal, self._task, steps)) if self._task.given_weights else ()
        return self.of_written(written or restore(self._normal, steps), stats, exact, nodes)

    def of_written(
        self,
        steps: list[Step],
        stats: Stats,
        exact: bool = True,
        nodes: Sequence[tuple[int, int, int]] = (),
    ) -> Parse[Rule]:
        """The parse with these written steps, and with the span scores of these nodes."""
        task, table = self._task, self._grammar.rules
        readings, ends = [~step for step in steps if step < 0], list(accumulate(task.counts))
        arcs = [bisect(ends, reading) for reading in readings]
        leaves = self._leaves(readings, tuple([task.words[arc] for arc in arcs]))
        of_rules = table.probs.take([step for step in steps if step >= 0]).tolist()
        scores = [*map(math.log, of_rules), *map(math.log, leaves.probs)]
        scores += [task.arcs[arc].log_prob for arc in arcs] if task.is_lattice else []
        score = _sum(scores + _added(task.tag_scores, task.given_weights, readings, nodes))
        log_prob = _sum(scores + _added(*task.users, readings, nodes)) if task.users else score
        flat = FlatDerivation(self._grammar, self._normal.labels, steps, leaves, self._made)
        rest = log_prob, stats, self._builder, exact
        return Parse._of_flat(leaves.words, flat, *rest, score=score)

    def _leaves(self, readings: list[int], words: tuple[str, ...]) -> Leaves:
        """A rule counts as new if a guesser has added to the one that the grammar lists."""
        states, costs, origins = self._task.readings.take(readings)
        numbers, probs = origins.tolist(), self._grammar.rules.probs.take(origins, mode="clip")
        probs, guesses = probs.tolist(), bool(self._grammar.guesser)
        for leaf, cost in enumerate(costs.tolist()):
            if numbers[leaf] == NO_RULE:
                probs[leaf] = 1.0
            elif numbers[leaf] == NEW_RULE or (
                guesses and not math.isclose(math.exp(-cost), probs[leaf], rel_tol=1e-12)
            ):
                numbers[leaf], probs[leaf] = NEW_RULE, math.exp(-cost)
        return Leaves(words, self._normal.originals[states].tolist(), numbers, probs)
