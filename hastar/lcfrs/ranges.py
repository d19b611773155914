"""LCFRS parsing as an additive rule system, from the bottom up.

    B₁(ρ₁) = w₁  …  Bₙ(ρₙ) = wₙ
    ─────────────────────────── the rule's components join the ranges ρᵢ into ρ
    A(ρ) = r + Σw

A word and an empty component count as children of their own, so there is only this one rule.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from hastar.deduction import Edge, Index
from hastar.grammar import Terminal
from hastar.lcfrs.grammar import LinearRule, Variable

Symbol: TypeAlias = str | Terminal | None
"""None is the symbol of an empty component."""

START, END = 0, 1


class Item(NamedTuple):
    """A symbol with a range of positions for each of its components."""

    symbol: Symbol
    ranges: tuple[tuple[int, int], ...]

    def __str__(self) -> str:
        return f"{self.symbol or 'ε'}({' '.join(f'{i},{k}' for i, k in self.ranges)})"


class Shape(NamedTuple):
    """A rule's right side, with its words and empty components as further children."""

    children: tuple[Symbol, ...]
    components: tuple[tuple[Variable, ...], ...]

    @classmethod
    def of(cls, rule: LinearRule) -> "Shape":
        children: list[Symbol] = [*rule.rhs]

        def variable(x: Variable | Terminal | None) -> Variable:
            if isinstance(x, Variable):
                return x
            children.append(x)
            return Variable(len(children) - 1, 0)

        components = tuple(tuple(map(variable, c or [None])) for c in rule.components)
        return cls(tuple(children), components)


class _Step(NamedTuple):
    """The next child to find: one whose ``side`` of ``component`` touches the known ``anchor``."""

    child: int
    component: int
    side: int
    anchor: Variable | None


class RuleIndex:
    """For each symbol, the shapes that have it as a child, with an order to find the others in."""

    def __init__(self, rules: Iterable[LinearRule]) -> None:
        self.lexicon: defaultdict[str, list[LinearRule]] = defaultdict(list)
        self.shapes: defaultdict[Shape, list[tuple[LinearRule, float]]] = defaultdict(list)
        for rule in filter(lambda rule: rule.prob, rules):
            match rule.components:
                case [[Terminal(word)]]:
                    self.lexicon[word].append(rule)
                case _:
                    self.shapes[Shape.of(rule)].append((rule, rule.cost))
        self.joins: Index = defaultdict(list)
        for shape, alike in self.shapes.items():
            for child, symbol in enumerate(shape.children):
                self.joins[symbol].append((shape, child, _steps(shape, child), alike))


def _steps(shape: Shape, first: int) -> list[_Step]:
    touching = [
        step
        for component in shape.components
        for a, b in pairwise(component)
        for step in (_Step(*b, START, a), _Step(*a, END, b))
    ]
    touching += [_Step(child, 0, START, None) for child in range(len(shape.children))]
    known, steps = {first}, []
    while len(known) < len(shape.children):
        steps.append(
            next(
                s
                for s in touching
                if s.child not in known and (not s.anchor or s.anchor.child in known)
            )
        )
        known.add(steps[-1].child)
    return steps


class RangeSystem:
    """The derivations of some tokens. An edge's label is its rule.

    ``readings`` has the lexical rules for each token.
    """

    def __init__(
        self,
        rules: RuleIndex,
        start: str,
        tokens: Sequence[str],
        readings: Sequence[Sequence[LinearRule]],
    ) -> None:
        self.rules, self.tokens, self.readings = rules, tokens, readings
        self.goal = Item(start, ((0, len(tokens)),))

    def axioms(self) -> Iterator[Edge]:
        for i, token in enumerate(self.tokens):
            yield from (Edge(Item(r.lhs, ((i, i + 1),)), (), r.cost, r) for r in self.readings[i])
            if Terminal(token) in self.rules.joins:
                yield Edge(Item(Terminal(token), ((i, i + 1),)))
        if None in self.rules.joins:
            yield from (Edge(Item(None, ((i, i),))) for i in range(len(self.tokens) + 1))

    def using(self, item: Item, index: Index, /) -> Iterator[Edge]:
        index[item.symbol].append(item)
        for component, (start, end) in enumerate(item.ranges):
            index[item.symbol, component, START, start].append(item)
            index[item.symbol, component, END, end].append(item)

        for shape, first, steps, rules in self.rules.joins.get(item.symbol, ()):
            choices = [{first: item}]
            for child, component, side, anchor in steps:
                symbol = shape.children[child]
                choices = [
                    known | {child: other}
                    for known in choices
                    for other in index.get(
                        (symbol, component, side, known[anchor[0]].ranges[anchor[1]][1 - side])
                        if anchor
                        else symbol,
                        (),
                    )
                ]
            for known in choices:
                tails = [known[child] for child in range(len(known))]
                if ranges := _joined(shape, tails):
                    yield from (Edge(Item(r.lhs, ranges), tails, cost, r) for r, cost in rules)


def _joined(shape: Shape, children: list[Item]) -> tuple[tuple[int, int], ...] | None:
    """The parent's ranges, unless neighbours do not touch or two components overlap."""
    ranges = []
    for component in shape.components:
        parts = [children[child].ranges[k] for child, k in component]
        if any(a[END] != b[START] for a, b in pairwise(parts)):
            return None
        ranges.append((parts[0][START], parts[-1][END]))
    return None if any(a[END] > b[START] for a, b in pairwise(sorted(ranges))) else tuple(ranges)
