"""LCFRS parsing as an additive rule system, from the bottom up.

An item A(ρ) says that the symbol A derives the words in the ranges ρ. A word in a longer rule and
an empty component count as children of their own, so one generator applies every phrase rule.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from hastar.deduction import Edge, Index
from hastar.grammar import Terminal
from hastar.lcfrs.bans import Bans
from hastar.lcfrs.grammar import LinearRule, Variable
from hastar.lcfrs.ranges import END, START, Item, Shape, Symbol

_Alike: TypeAlias = list[tuple[LinearRule, float]]
"""The rules of one shape, each with its cost."""


class _Lookup(NamedTuple):
    """The next child to find: one whose ``side`` of ``component`` touches the known ``anchor``.

    Without an anchor, any item of the child's symbol may do.
    """

    child: int
    component: int = 0
    side: int = START
    anchor: Variable | None = None


class _Join(NamedTuple):
    """How to complete a shape once one child is known. ``sibling`` must have an item too."""

    shape: Shape
    sibling: Symbol
    lookups: list[_Lookup]
    rules: _Alike


class RuleIndex:
    """The lexical rules by their word, and the phrase rules by each of their children.

    Attributes:
        in_order: No rule swaps a child's components, as none from a treebank does. Then an item
            whose ranges are out of order is part of no derivation.
    """

    def __init__(self, rules: Iterable[LinearRule]) -> None:
        self.lexicon: dict[str, list[LinearRule]] = {}
        shapes: defaultdict[Shape, _Alike] = defaultdict(list)
        for rule in rules:
            if not rule.prob:
                continue
            match rule.components:
                case [[Terminal(word)]]:
                    self.lexicon.setdefault(word, []).append(rule)
                case _:
                    shapes[Shape.of(rule)].append((rule, rule.cost))
        self.phrase_rules = [rule for alike in shapes.values() for rule, _ in alike]
        self.in_order = all(shape.keeps_order for shape in shapes)

        self.joins: dict[Symbol, list[_Join]] = {}
        for shape, alike in shapes.items():
            for child, symbol in enumerate(shape.children):
                join = _Join(shape, shape.children[child - 1], _lookups(shape, child), alike)
                self.joins.setdefault(symbol, []).append(join)

    def has_word(self, word: str) -> bool:
        """Whether the word stands in any rule."""
        return word in self.lexicon or Terminal(word) in self.joins


def _lookups(shape: Shape, first: int) -> list[_Lookup]:
    """An order in which to find the other children. Those that touch a known one come first."""
    candidates = []
    for component in shape.components:
        for left, right in pairwise(component):
            candidates.append(_Lookup(right.child, right.component, START, anchor=left))
            candidates.append(_Lookup(left.child, left.component, END, anchor=right))
    candidates += [_Lookup(child) for child in range(len(shape.children))]
    known = {first}

    def is_ready(lookup: _Lookup) -> bool:
        return lookup.child not in known and (lookup.anchor is None or lookup.anchor.child in known)

    lookups = []
    while len(known) < len(shape.children):
        lookup = next(filter(is_ready, candidates))
        lookups.append(lookup)
        known.add(lookup.child)
    return lookups


class RangeSystem:
    """The derivations of some tokens. An edge's label is its rule.

    ``readings`` has the lexical rules for each token, and ``bans`` any constraints on spans.
    """

    def __init__(
        self,
        rules: RuleIndex,
        start: str,
        tokens: Sequence[str],
        readings: Sequence[Sequence[LinearRule]],
        bans: Bans | None = None,
    ) -> None:
        if bans:
            readings = [
                [rule for rule in own if bans.allow(rule.lhs, [(i, i + 1)], [])]
                for i, own in enumerate(readings)
            ]
        self.rules, self.start, self.tokens, self.readings = rules, start, tokens, readings
        self.bans = bans
        self.goal = Item(start, ((0, len(tokens)),))

    def lexical(self, i: int) -> Iterator[Edge]:
        """A(word) costs r, and the word lies at i  ⊢  A(i,i+1) = r"""
        for rule in self.readings[i]:
            yield Edge(Item(rule.lhs, ((i, i + 1),)), (), rule.cost, rule)

    def word(self, i: int) -> Iterator[Edge]:
        """A phrase rule has the word that lies at i  ⊢  word(i,i+1) = 0"""
        word = Terminal(self.tokens[i])
        if word in self.rules.joins:
            yield Edge(Item(word, ((i, i + 1),)))

    def empty(self) -> Iterator[Edge]:
        """A phrase rule has an empty component  ⊢  ε(i,i) = 0,  for every i"""
        if None in self.rules.joins:
            for i in range(len(self.tokens) + 1):
                yield Edge(Item(None, ((i, i),)))

    def phrase(self, join: _Join, children: Sequence[Item]) -> list[Edge]:
        """A → B₁ … Bₙ costs r and joins ρ₁ … ρₙ into ρ,  Bᵢ(ρᵢ) = wᵢ  ⊢  A(ρ) = r + Σw"""
        ranges = join.shape.joined(children, self.rules.in_order)
        if ranges is None:
            return []
        rules = join.rules
        if self.bans:
            below = [child.ranges for child in children if isinstance(child.symbol, str)]
            rules = [(x, cost) for x, cost in rules if self.bans.allow(x.lhs, ranges, below)]
        return [Edge(Item(rule.lhs, ranges), children, cost, rule) for rule, cost in rules]

    def axioms(self) -> Iterator[Edge]:
        for i in range(len(self.tokens)):
            yield from self.lexical(i)
            yield from self.word(i)
        yield from self.empty()

    def using(self, item: Item, index: Index, /) -> Iterator[Edge]:
        index[item.symbol].append(item)
        for component, (start, end) in enumerate(item.ranges):
            index[item.symbol, component, START, start].append(item)
            index[item.symbol, component, END, end].append(item)

        for join in self.rules.joins.get(item.symbol, ()):
            if join.sibling in index:
                for children in _right_sides(join, item, index):
                    yield from self.phrase(join, children)


def _right_sides(join: _Join, item: Item, index: Index) -> list[tuple[Item, ...]]:
    """Each way to find the item's siblings in the index. It fills the places of those to come."""
    partial = [(item,) * len(join.shape.children)]
    for child, component, side, anchor in join.lookups:
        symbol, longer = join.shape.children[child], []
        for known in partial:
            if anchor is None:
                siblings = index.get(symbol, ())
            else:
                start, end = known[anchor.child].ranges[anchor.component]
                siblings = index.get((symbol, component, side, end if side == START else start), ())
            before, after = known[:child], known[child + 1 :]
            for sibling in siblings:
                longer.append((*before, sibling, *after))
        partial = longer
    return partial
