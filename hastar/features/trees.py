"""The tree of a derivation with features, and its violations."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from attrs import frozen

from hastar.features.compounds import reduce
from hastar.features.grammar import FeatureRule
from hastar.features.relaxation import Waiver, clash, waive
from hastar.features.structures import Graph, Value, Workspace
from hastar.features.writing import write
from hastar.results import Violation
from hastar.trees import Tree


class Use(NamedTuple):
    """A rule, and what it lets off where it is used."""

    rule: FeatureRule
    waivers: tuple[Waiver, ...] = ()


class _Unfinished(NamedTuple):
    label: str
    rule: FeatureRule
    children: list[Tree | str]


@frozen(getstate_setstate=False)
class Builder:
    """Unifies a whole derivation, so that each label shows what the sentence makes of it.

    ``waivers`` has those of each rule, if there are any.
    """

    goal: Graph
    waivers: tuple[tuple[Waiver, ...], ...] = ()

    def __call__(
        self, tokens: tuple[str, ...], rules: tuple[FeatureRule, ...], annotated: bool, /
    ) -> Tree:
        waivers = self.waivers or [()] * len(rules)
        labels = Replay(list(map(Use, rules, waivers)), self.goal).labels(brief=not annotated)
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

    def __getstate__(self) -> dict[str, object]:
        return {"goal": self.goal, "waivers": self.waivers}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The pickle of an earlier release lacks the waivers."""
        Builder.__init__(self, **state)


class _Phrase(NamedTuple):
    category: Value
    start: int
    end: int


class Replay:
    """Makes the unifications of some rules in preorder again, from the bottom up."""

    def __init__(self, uses: Sequence[Use], goal: Graph) -> None:
        self._space, self._categories = Workspace(), dict[int, Value]()
        self.violations: list[Violation] = []
        self._copies: list[tuple[Value | None, Value]] = []  # of what has a waived feature
        finished: list[_Phrase] = []  # those without a parent, the leftmost last
        for number, span in reversed(list(enumerate(_spans(uses)))):
            children = [finished.pop() for x in uses[number].rule.rhs if x is None]
            self._categories[number] = category = self._apply(uses[number], children)
            finished.append(_Phrase(category, *span))
        self._space.unify(finished.pop().category, *self._space.add(goal))
        for pair in reversed(self._copies):  # a child learns all else that its parent says
            own, copied = (self._space.features(node) or {} for node in pair)
            own |= copied | own
        reduce(self._space)
        self.violations.sort(key=lambda violation: (violation.span, violation.path))

    def labels(self, brief: bool) -> Iterator[str]:
        """The finished category of each rule's left side."""
        for _, category in sorted(self._categories.items()):
            yield write(self._space.graph([category]), brief=brief)[0]

    def _apply(self, use: Use, children: list[_Phrase]) -> Value:
        space = self._space
        roots, waived = space.add(use.rule.categories), list[tuple[Waiver, Value]]()
        for number, child in enumerate(children, 1):
            category = child.category
            if own := [waiver for waiver in use.waivers if waiver.place.category == number]:
                category, values, copies = waive(space, category, own)
                waived += zip(own, values, strict=True)
                self._copies += [(space.follow(child.category, x), y) for x, y in copies.items()]
            space.unify(roots[number], category)
            reduce(space)
        for ((number, path), cost), value in waived:
            pair, (_, start, end) = clash(space, roots[number], path, value), children[number - 1]
            assert pair
            expected, found = write(pair, brief=True)
            self.violations.append(Violation(path[-1], expected, found, (start, end), cost, path))
        return roots[0]


def _spans(uses: Sequence[Use]) -> list[tuple[int, int]]:
    spans, position = list[tuple[int, int]](), 0
    stack: list[tuple[int, Iterator[object]]] = []
    for use in uses:
        stack.append((len(spans), iter(use.rule.rhs)))
        spans.append((position, position))
        while stack and (x := next(stack[-1][1], False)) is not None:
            if x is False:
                number, _ = stack.pop()
                spans[number] = spans[number][0], position
            else:
                position += 1
    return spans
