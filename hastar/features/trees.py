"""The tree of a derivation with features."""

from typing import NamedTuple

from attrs import frozen

from hastar.features.grammar import FeatureRule
from hastar.features.structures import Graph, Value, Workspace, write
from hastar.trees import Tree


class _Unfinished(NamedTuple):
    label: str
    rule: FeatureRule
    children: list[Tree | str]


@frozen
class Builder:
    """Unifies a whole derivation, so that each label shows what the sentence makes of it."""

    goal: Graph

    def __call__(
        self, tokens: tuple[str, ...], rules: tuple[FeatureRule, ...], annotated: bool, /
    ) -> Tree:
        labels = self._labels(rules, brief=not annotated)
        nodes = (_Unfinished(label, rule, []) for label, rule in zip(labels, rules, strict=True))
        words, stack = iter(tokens), [next(nodes)]
        while True:
            label, rule, children = stack[-1]
            if len(children) == len(rule.rhs):
                stack.pop()
                if not stack:
                    return Tree(label, children)
                stack[-1].children.append(Tree(label, children))
            elif rule.rhs[len(children)] is None:
                stack.append(next(nodes))
            else:
                children.append(next(words))

    def _labels(self, rules: tuple[FeatureRule, ...], brief: bool) -> list[str]:
        """The finished category of each rule's left side."""
        space, categories = Workspace(), list[Value]()
        needed = space.add(self.goal)
        for rule in rules:
            lhs, *children = space.add(rule.categories)
            space.unify(needed.pop(), lhs)
            needed += reversed(children)
            categories.append(lhs)
        return [write(space.graph([category]), brief=brief)[0] for category in categories]
