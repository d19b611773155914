"""From steps of the normal form back to the rules and trees of the grammar as written."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

from attrs import frozen

from hastar.grammar import Rule, Terminal
from hastar.grammar.level import NO_STATE
from hastar.grammar.lexicon import NO_RULE
from hastar.grammar.normal import Gaps, NormalForm
from hastar.pcfg.task import Task
from hastar.results import Parse, Stats
from hastar.trees import Tree

T = TypeVar("T")


class Node(NamedTuple):
    """A state over a span. It is bare if no unary rule may stand at its top."""

    state: int
    start: int
    end: int
    bare: bool = False


Open: TypeAlias = Node | int
"""A part of a derivation that is yet to be chosen. A number is a symbol that derives nothing."""

Choice: TypeAlias = tuple[int | None, Sequence[T]]
"""A *written step*, or None for one that the grammar does not show, and the parts below it.

A written step is the number of one of the grammar's rules, or the complement of a reading's.
"""


def unfold(root: T, choose: Callable[[T], Choice[T]]) -> list[int]:
    """The written steps of a derivation, in preorder."""
    steps, todo = [], [root]
    while todo:
        step, parts = choose(todo.pop())
        steps += [] if step is None else [step]
        todo += reversed(parts)
    return steps


def follow(normal: NormalForm, node: Node, step: int | None, split: int) -> Choice[Open]:
    """Take an engine's step at a node. The step None leads to the bare node."""
    if step is None:
        return None, [node._replace(bare=True)]
    if step < 0:
        return step, []
    level = normal.level
    left, right = level.left.item(step), level.right.item(step)
    if right == NO_STATE:
        return _written(normal, step, [Node(left, node.start, node.end, level.closed)])
    return _written(normal, step, [Node(left, node.start, split), Node(right, split, node.end)])


def _written(normal: NormalForm, step: int, children: list[T]) -> Choice[T | int]:
    origin, gaps = normal.origins.item(step), normal.gaps.get(step, Gaps())
    parts: list[T | int] = [*gaps.before, children[0], *gaps.between, *children[1:], *gaps.after]
    return None if origin == NO_RULE else origin, parts


def cheapest_empty(normal: NormalForm, symbol: int) -> Choice[int]:
    """The top of a symbol's best empty derivation."""
    edge = normal.empty[symbol][0]
    return edge.label, edge.tails


def restore(normal: NormalForm, steps: list[int]) -> list[int]:
    """The written steps for an engine's steps, with the best empty derivation in each gap."""
    if not normal.gaps:
        origin = normal.origins.item
        return [s if s < 0 else origin(s) for s in steps if s < 0 or origin(s) != NO_RULE]
    remaining = iter(steps)

    def choose(symbol: int | None) -> Choice[int | None]:
        if symbol is not None:
            return cheapest_empty(normal, symbol)
        if (step := next(remaining)) < 0:
            return step, []
        return _written(normal, step, [None] * (1 if normal.level.right[step] == NO_STATE else 2))

    return unfold(None, choose)


class Parses:
    """Makes the results of one task, which share their `Rule` objects."""

    def __init__(self, normal: NormalForm, task: Task) -> None:
        self._normal, self._task = normal, task
        self._rules: dict[int, Rule | None] = {}
        self.builder = Builder(normal.grammar.labels, normal.grammar.hidden)

    def make(self, steps: list[int], stats: Stats, exact: bool = True) -> Parse:
        """The parse with these written steps."""
        arcs = [self._task.arcs[self._task.arc.item(~step)] for step in steps if step < 0]
        for step in set(steps).difference(self._rules):
            self._rules[step] = self._rule(step)
        rules = tuple(filter(None, map(self._rules.get, steps)))
        scores = [math.log(rule.prob) for rule in rules] + [arc.log_prob for arc in arcs]
        tokens = tuple(str(arc.word) for arc in arcs)
        return Parse(tokens, rules, math.fsum(scores), stats, self.builder, exact)

    def _rule(self, step: int) -> Rule | None:
        grammar, (states, costs, origins) = self._normal.grammar, self._task.readings
        origin = step if step >= 0 else origins.item(~step)
        if origin >= 0:
            return grammar.rules[origin]
        if origin == NO_RULE:
            return None
        word = Terminal(str(self._task.arcs[self._task.arc[~step]].word))
        return Rule.from_cost(grammar.symbols[states[~step]], [word], costs[~step])


@frozen
class Builder:
    """Builds the tree of rules in preorder. Its leaves are the tokens as they were given.

    In a partial parse the rules make several trees. They go under ``root``, along with the
    tokens at the ``loose`` positions.
    """

    labels: Mapping[str, str]
    hidden: frozenset[str]
    root: str | None = None
    loose: frozenset[int] = frozenset()

    def __call__(self, tokens: tuple[str, ...], rules: Iterable[Rule], annotated: bool, /) -> Tree:
        remaining, position = iter(rules), 0

        def chunks() -> Iterator[str | Terminal]:
            while position < len(tokens):
                yield Terminal(tokens[position]) if position in self.loose else ""

        if self.root is None:
            rule = next(remaining)
        top = (rule.lhs, iter(rule.rhs)) if self.root is None else (self.root, chunks())
        stack: list[tuple[str, Iterator[str | Terminal], list[Tree | str]]] = [(*top, [])]
        while True:
            symbol, rhs, children = stack[-1]
            item = next(rhs, None)
            if isinstance(item, Terminal):
                children.append(tokens[position])
                position += 1
            elif item is not None:
                rule = next(remaining)
                stack.append((rule.lhs, iter(rule.rhs), []))
            else:
                stack.pop()
                label = symbol if annotated else self.labels.get(symbol, symbol)
                if not stack:
                    return Tree(label, children)
                shown = annotated or symbol not in self.hidden
                stack[-1][2].extend([Tree(label, children)] if shown else children)
