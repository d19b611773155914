"""From the phrases of a derivation to its rules, and from those to its tree and its heads."""

from collections.abc import Iterable, Mapping, Sequence

from attrs import evolve, frozen

from hastar.lexicalized.costs import Phrase
from hastar.lexicalized.grammar import TAG, HeadedRule
from hastar.lexicalized.model import Model
from hastar.lexicalized.system import Complete
from hastar.trees import Tree


def rules_and_heads(
    model: Model, phrases: Sequence[Phrase], items: Iterable[Complete]
) -> tuple[list[HeadedRule], list[int | None]]:
    """The rules in preorder, and each word's head. Each item must come before those under it."""
    rules, heads = [], dict[int, int]()
    finished: list[Complete] = []  # those that have no parent yet, the leftmost last
    for item in sorted(items, key=lambda item: (item.start, -item.end))[::-1]:
        node, position = phrases[item.phrase]
        children = []
        while finished and finished[-1].end <= item.end:
            children.append(phrases[finished.pop().phrase])
        finished.append(item)
        if children:
            positions = [child.position for child in children]
            rule = HeadedRule(node.label, [x.node for x in children], positions.index(position))
            rules.append(evolve(rule, prob=model.of_rule(rule)))
            heads |= {other: position for other in positions if other != position}
    root = rules.pop()
    root = evolve(root, prob=root.prob * model.of_root(root.parent))
    return [root, *reversed(rules)], [heads.get(position) for position in range(len(heads) + 1)]


@frozen
class Builder:
    """Builds the tree of rules in preorder. If ``annotated``, each phrase shows its head."""

    labels: Mapping[str, str]

    def __call__(
        self, tokens: tuple[str, ...], rules: tuple[HeadedRule, ...], annotated: bool, /
    ) -> Tree:
        words, remaining = iter(tokens), iter(rules)
        stack: list[tuple[HeadedRule, list[Tree]]] = [(next(remaining), [])]
        while True:
            rule, children = stack[-1]
            if len(children) == len(rule.children):
                stack.pop()
                headed = Tree(str(rule.parent), children)
                tree = headed if annotated else self._plain(rule, children)
                if not stack:
                    return tree
                stack[-1][1].append(tree)
            elif (child := rule.children[len(children)]).label == TAG:
                children.append(Tree(child.tag, [next(words)]))
            else:
                stack.append((next(remaining), []))

    def _plain(self, rule: HeadedRule, children: list[Tree]) -> Tree:
        """A base noun phrase and the NP that has nothing else are one node."""
        label, (only, *others) = self.labels.get(rule.lhs, rule.lhs), rule.children
        is_added = not others and self.labels.get(only.label) == rule.lhs
        return children[0] if is_added else Tree(label, children)
