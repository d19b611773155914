"""From steps of the normal form back to the rules of the grammar as it was written."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from hastar.backend.steps import Choice, Step, is_reading, reading_of, rule_step
from hastar.backend.task import Task
from hastar.grammar import Rule, Terminal
from hastar.grammar.level import NO_STATE
from hastar.grammar.lexicon import NEW_RULE, NO_RULE
from hastar.grammar.normal import Gaps, NormalForm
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
    if not normal.gaps:
        return [x if x < 0 else Step(origin(x)) for x in steps if x < 0 or origin(x) != NO_RULE]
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
    for step in reversed(steps):
        if is_reading(step):
            arc = task.arc_of(reading_of(step))
            state, span = task.readings.states.item(reading_of(step)), (arc.start, arc.end)
        else:
            state, span = level.parent.item(step), spans.pop()
            span = span if level.right.item(step) == NO_STATE else (span[0], spans.pop()[1])
        spans.append(span)
        yield state, *span


class Parses:
    """Makes the results of one task, which share their `Rule` objects."""

    def __init__(self, normal: NormalForm, task: Task) -> None:
        self._normal, self._grammar, self._task = normal, normal.grammar, task
        self._rules: dict[Step, Rule | None] = {}
        self._scores: dict[Step, list[float]] = {}
        self._words: dict[Step, str] = {}
        self.builder = Builder(normal.grammar.labels, normal.grammar.hidden)

    def make(
        self, steps: list[Step], stats: Stats, exact: bool = True, written: list[Step] | None = None
    ) -> Parse[Rule]:
        """The parse with these steps, which by default have the best derivations in their gaps."""
        scores = []
        if weights := self._task.given_weights:
            scores = [-weights.cost(*node) for node in nodes_of(self._normal, self._task, steps)]
        return self.of_written(written or restore(self._normal, steps), stats, exact, scores)

    def of_written(
        self,
        steps: list[Step],
        stats: Stats,
        exact: bool = True,
        of_spans: Sequence[float] = (),
    ) -> Parse[Rule]:
        """The parse with these written steps."""
        for step in set(steps).difference(self._rules):
            self._look_up(step)
        rules = tuple(filter(None, map(self._rules.get, steps)))
        tokens = tuple(self._words[step] for step in steps if step < 0)
        scores = [*(score for step in steps for score in self._scores[step]), *of_spans]
        try:
            log_prob = math.fsum(scores)
        except OverflowError:
            log_prob = sum(scores)
        return Parse(tokens, rules, log_prob, stats, self.builder, exact)

    def _look_up(self, step: Step) -> None:
        task = self._task
        rule = self._rules[step] = self._rule(step)
        scores = self._scores[step] = [math.log(rule.prob)] if rule else []
        if is_reading(step):
            arc = task.arc_of(reading_of(step))
            self._words[step] = str(arc.word)
            scores += [arc.log_prob] if task.is_lattice else []
            scores += [] if task.tag_scores is None else [task.tag_scores.item(reading_of(step))]

    def _rule(self, step: Step) -> Rule | None:
        """A written step's rule. None if it reads a word that stands in a longer rule."""
        if not is_reading(step):
            return self._grammar.rules[step]
        reading, readings = reading_of(step), self._task.readings
        origin: int = readings.origins.item(reading)
        if origin == NO_RULE:
            return None
        if origin == NEW_RULE or (self._grammar.guesser and self._is_mixed(reading)):
            tag = self._grammar.symbols[self._normal.originals[readings.states[reading]]]
            word = Terminal(str(self._task.arc_of(reading).word))
            return Rule(tag, [word], math.exp(-readings.costs[reading]))
        return self._grammar.rules[origin]

    def _is_mixed(self, reading: int) -> bool:
        """Whether a guesser has added to the rule that the grammar lists."""
        readings = self._task.readings
        listed = self._grammar.rules.probs.item(readings.origins.item(reading))
        return not math.isclose(math.exp(-readings.costs.item(reading)), listed, rel_tol=1e-12)
