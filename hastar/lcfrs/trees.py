"""The tree of an LCFRS derivation."""

import math
from collections import defaultdict
from collections.abc import Mapping

from attrs import frozen

from hastar.lcfrs.grammar import LinearRule, Variable
from hastar.trees import Tree, Word
from hastar.trees.crossing import simplest


@frozen
class Builder:
    """Builds the tree of rules in preorder. Its leaves are `Word`s only if branches cross."""

    labels: Mapping[str, str]
    hidden: frozenset[str]

    def __call__(
        self, tokens: tuple[str, ...], rules: tuple[LinearRule, ...], annotated: bool, /
    ) -> Tree:
        # From the bottom up, each node's components as lists of words. A word is its rule's number.
        yields: list[list[list[int]]] = []
        for number, rule in reversed(list(enumerate(rules))):
            below = [yields.pop() for _ in rule.rhs]
            yields.append([
                [w for x in c for w in (below[x[0]][x[1]] if isinstance(x, Variable) else [number])]
                for c in rule.components
            ])  # fmt: skip
        words = defaultdict(list)
        for position, number in enumerate(yields[0][0]):
            words[number].append(Word(tokens[position], position))

        stack: list[list[tuple[float, Tree | str]]] = []  # each with its first position
        for number, rule in reversed(list(enumerate(rules))):
            children = [child for _ in rule.rhs for child in stack.pop()]
            children = _in_order([*children, *((word.position, word) for word in words[number])])
            if number and not annotated and rule.lhs in self.hidden:
                stack.append(children)
            else:
                label = rule.lhs if annotated else self.labels.get(rule.lhs, rule.lhs)
                first = min((position for position, _ in children), default=math.inf)
                stack.append([(first, Tree(label, [child for _, child in children]))])
        tree = stack[0][0][1]
        assert isinstance(tree, Tree)
        return simplest(tree)


def _in_order(children: list[tuple[float, Tree | str]]) -> list[tuple[float, Tree | str]]:
    """Sorted by first position. An empty child keeps its place."""
    filled = iter(sorted((c for c in children if c[0] < math.inf), key=lambda child: child[0]))
    return [child if child[0] == math.inf else next(filled) for child in children]
