"""From steps of the normal form back to the rules of the grammar as it was written."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias, TypeVar

from hastar.backend.steps import Choice, Step, is_reading, reading_of, rule_step
from hastar.backend.task import Task
from hastar.grammar import Rule, Terminal
from hastar.grammar.level import NO_STATE
from hastar.grammar.lexicon import NEW_RULE, NO_RULE
from hastar.grammar.normal import Gaps, NormalForm
from hastar.pcfg.trees import Builder  # the pickles of 0.1.0 look for it here
from hastar.results import Parse, Stats

T = TypeVar("T")


class Node(NamedTuple):
    """A state over a span. It is bare if no unary rule may stand at its top."""

    state: int
    start: int
    end: int
    bare: bool = False


Open: TypeAlias = Node | int
"""A part of a derivation that is yet to be chosen. A number is a symbol that derives nothing."""


def unfold(root: T, choose: Callable[[T], Choice[T]]) -> list[Step]:
    """The steps of the derivation that makes these choices, in preorder."""
    steps, todo = [], [root]
    while todo:
        step, parts = choose(todo.pop())
        if step is not None:
            steps.append(step)
        todo += reversed(parts)
    return steps


def follow(normal: NormalForm, node: Node, step: Step | None, split: int = 0) -> Choice[Open]:
    """The written step for an engine's step at a node. The step None leads to the bare node."""
    if step is None:
        return None, [node._replace(bare=True)]
    if is_reading(step):
        return step, []
    level = normal.level
    left, right = level.left.item(step), level.right.item(step)
    if right == NO_STATE:
        return _written(normal, step, [Node(left, node.start, node.end, level.closed)])
    return _written(normal, step, [Node(left, node.start, split), Node(right, split, node.end)])


def _written(normal: NormalForm, step: Step, children: list[T]) -> Choice[T | int]:
    """The written step for a rule's, and its children with the empty symbols around them."""
    origin, gaps = normal.origins.item(step), normal.gaps.get(step, Gaps())
    parts: list[T | int] = [*gaps.before, children[0], *gaps.between, *children[1:], *gaps.after]
    return None if origin == NO_RULE else rule_step(origin), parts


def _cheapest_empty(normal: NormalForm, symbol: int) -> Choice[int]:
    edge = normal.empty[symbol][0]
    return rule_step(edge.label), edge.tails


def best_empty(normal: NormalForm, symbol: int) -> list[Step]:
    """The written steps of a symbol's best empty derivation."""
    return unfold(symbol, lambda below: _cheapest_empty(normal, below))


def restore(normal: NormalForm, steps: list[Step]) -> list[Step]:
    """The written steps for an engine's steps, with the best empty derivation in each gap."""
    if not normal.gaps:
        origin = normal.origins.item
        shown = (step for step in steps if is_reading(step) or origin(step) != NO_RULE)
        return [step if is_reading(step) else rule_step(origin(step)) for step in shown]
    remaining = iter(steps)

    def choose(empty_symbol: int | None) -> Choice[int | None]:
        """None stands for a part that the engine's next step derives."""
        if empty_symbol is not None:
            return _cheapest_empty(normal, empty_symbol)
        step = next(remaining)
        if is_reading(step):
            return step, []
        is_unary = normal.level.right[step] == NO_STATE
        return _written(normal, step, [None] if is_unary else [None, None])

    return unfold(None, choose)


class Parses:
    """Makes the results of one task, which share their `Rule` objects."""

    def __init__(self, normal: NormalForm, task: Task) -> None:
        self._grammar, self._task = normal.grammar, task
        self._rules: dict[Step, Rule | None] = {}
        self.builder = Builder(normal.grammar.labels, normal.grammar.hidden)

    def make(self, steps: list[Step], stats: Stats, exact: bool = True) -> Parse[Rule]:
        """The parse with these written steps."""
        arcs = [self._task.arc_of(reading_of(step)) for step in steps if is_reading(step)]
        for step in set(steps).difference(self._rules):
            self._rules[step] = self._rule(step)
        rules = tuple(rule for rule in map(self._rules.get, steps) if rule is not None)
        scores = [math.log(rule.prob) for rule in rules] + [arc.log_prob for arc in arcs]
        tokens = tuple(str(arc.word) for arc in arcs)
        scores += self._from_outside(steps, tokens, rules)
        return Parse(tokens, rules, math.fsum(scores), stats, self.builder, exact)

    def _from_outside(
        self, steps: list[Step], tokens: tuple[str, ...], rules: tuple[Rule, ...]
    ) -> Iterator[float]:
        task, numbers = self._task, self._grammar.rules.symbol_numbers
        if task.tag_scores is not None:
            yield from (task.tag_scores.item(reading_of(s)) for s in steps if is_reading(s))
        if task.gains:
            whole = tokens if self.builder.root is None else [str(arc.word) for arc in task.arcs]
            spans = list(self.builder(tuple(whole), rules, True).spans())
            for symbol, start, end in spans[self.builder.root is not None :]:
                if (start, end) in task.gains:
                    yield task.gains[start, end].item(numbers[symbol])

    def _rule(self, step: Step) -> Rule | None:
        """A written step's rule. None if it reads a word that stands in a longer rule."""
        if not is_reading(step):
            return self._grammar.rules[step]
        reading, readings = reading_of(step), self._task.readings
        origin: int = readings.origins.item(reading)
        if origin == NO_RULE:
            return None
        if origin == NEW_RULE or (self._grammar.guesser and self._is_mixed(reading)):
            tag = self._grammar.symbols[readings.states[reading]]
            word = Terminal(str(self._task.arc_of(reading).word))
            return Rule.from_cost(tag, [word], readings.costs[reading])
        return self._grammar.rules[origin]

    def _is_mixed(self, reading: int) -> bool:
        """Whether a guesser has added to the rule that the grammar lists."""
        readings = self._task.readings
        listed = self._grammar.rules.probs.item(readings.origins.item(reading))
        return not math.isclose(math.exp(-readings.costs.item(reading)), listed, rel_tol=1e-12)
