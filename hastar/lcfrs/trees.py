"""The tree of an LCFRS derivation."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from attrs import frozen

from hastar.lcfrs.grammar import LinearRule, Variable
from hastar.trees import Tree, Word
from hastar.trees.crossing import simplest


class _Placed(NamedTuple):
    """A node and the position of its first word, which is ∞ if it has none."""

    first: float
    node: Tree | str


@frozen
class Builder:
    """Builds the tree of rules in preorder. Its leaves are `Word`s only if branches cross."""

    labels: Mapping[str, str]
    hidden: frozenset[str]

    def __call__(
        self, tokens: tuple[str, ...], rules: tuple[LinearRule, ...], annotated: bool, /
    ) -> Tree:
        words: defaultdict[int, list[_Placed]] = defaultdict(list)
        for position, number in enumerate(_owners(rules)):
            words[number].append(_Placed(position, Word(tokens[position], position)))

        stack: list[list[_Placed]] = []  # what each finished rule hands to its parent
        for number, rule in reversed(list(enumerate(rules))):
            below = [child for _ in rule.rhs for child in stack.pop()]
            children = _in_order(below + words[number])
            is_root = number == 0
            if is_root or annotated or rule.lhs not in self.hidden:
                label = rule.lhs if annotated else self.labels.get(rule.lhs, rule.lhs)
                first = min((child.first for child in children), default=math.inf)
                stack.append([_Placed(first, Tree(label, [child.node for child in children]))])
            else:
                stack.append(children)
        [root] = stack.pop()
        assert isinstance(root.node, Tree)
        return simplest(root.node)


def _owners(rules: Sequence[LinearRule]) -> list[int]:
    """For each word of the sentence, the number of the rule that it stands in."""
    stack: list[list[list[int]]] = []  # the components of each finished rule
    for number, rule in reversed(list(enumerate(rules))):
        children = [stack.pop() for _ in rule.rhs]
        components = []
        for component in rule.components:
            owners = []
            for x in component:
                owners += children[x.child][x.component] if isinstance(x, Variable) else [number]
            components.append(owners)
        stack.append(components)
    [sentence] = stack.pop()
    return sentence


def _in_order(children: list[_Placed]) -> list[_Placed]:
    """Sorted by first position. An empty child keeps its place."""
    with_words = [child for child in children if child.first < math.inf]
    ordered = iter(sorted(with_words, key=lambda child: child.first))
    return [next(ordered) if child.first < math.inf else child for child in children]
