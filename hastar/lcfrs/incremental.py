"""The incremental parser: each item extends a prefix of the sentence, from left to right.

It follows Burden and Ljunglöf (2005), in the weighted form of N. Wünsche (TU Dresden 2018). A rule
is started when one of its components is wanted. It pauses at the end of that component, and goes on
when the next is wanted, perhaps much later.

A child's weight is added only with its last component, when all of its derivation is known. Until
then it is a mere condition. So a rule counts once, however many times it is taken up.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from attrs import evolve, field, frozen

from hastar.deduction import Edge, Index
from hastar.grammar import Terminal
from hastar.lcfrs.grammar import LinearRule, Variable
from hastar.lcfrs.ranges import RangeSystem

Past: TypeAlias = tuple[tuple[int, int, int], ...]
"""The components that have been found, in that order: each one's number, start and end."""


class Found(NamedTuple):
    """A symbol has some or all of its components."""

    symbol: str
    past: Past


class Wanted(NamedTuple):
    """A symbol with this past is to go on with a component from a position."""

    symbol: str
    past: Past
    component: int
    start: int


@frozen(cache_hash=True)
class Active:
    """A rule has got as far as ``dot`` in one component, which covers ``start`` to ``end``."""

    rule: LinearRule = field(hash=False)
    past: Past
    component: int
    dot: int
    start: int
    end: int
    children: tuple[Past, ...]
    _kind: int = 0  # the rule's hash, which is costly


class IncrementalSystem:
    """An edge that completes a symbol has its rule as label, and one that takes in a child's last
    component has the child's number."""

    def __init__(self, sentence: RangeSystem, fan_outs: Mapping[str, int]) -> None:
        self._sentence, self._fan_outs = sentence, fan_outs
        self._rules: Index = defaultdict(list)
        for rule, _ in (pair for alike in sentence.rules.shapes.values() for pair in alike):
            self._rules[rule.lhs].append((rule, hash(rule)))
        self.goal = Found(str(sentence.goal.symbol), ((0, 0, len(sentence.tokens)),))

    def axioms(self) -> Iterator[Edge]:
        yield Edge(Wanted(self.goal.symbol, (), 0, 0))

    def using(self, new: Wanted | Active | Found, index: Index, /) -> Iterator[Edge]:
        if isinstance(new, Wanted):
            yield from self.predict(new)
            index["wanted", new.symbol, new.past].append(new)
            yield from (
                self.resume(paused, new) for paused in index["paused", new.symbol, new.past]
            )
        elif isinstance(new, Found):
            wanted = Wanted(new.symbol, new.past[:-1], *new.past[-1][:2])
            index["found", wanted].append(new)
            yield from (self.combine(active, new) for active in index["waiting", wanted])
        elif new.dot == len(component := new.rule.components[new.component]):
            found = Found(new.rule.lhs, (*new.past, (new.component, new.start, new.end)))
            yield Edge(found, (new,), label=new.rule)
            index["paused", *found].append(new)
            yield from (self.resume(new, wanted) for wanted in index["wanted", *found])
        elif isinstance(x := component[new.dot], Terminal):
            if self._sentence.tokens[new.end : new.end + 1] == (x.word,):
                yield Edge(evolve(new, dot=new.dot + 1, end=new.end + 1), (new,))
        else:
            wanted = Wanted(new.rule.rhs[x.child], new.children[x.child], x.component, new.end)
            yield Edge(wanted)
            index["waiting", wanted].append(new)
            yield from (self.combine(new, found) for found in index["found", wanted])

    def predict(self, wanted: Wanted) -> Iterator[Edge]:
        """Start the rules of a symbol that has no past, and read its word."""
        symbol, past, component, i = wanted
        for rule, kind in () if past else self._rules.get(symbol, ()):
            yield Edge(
                Active(rule, (), component, 0, i, i, ((),) * len(rule.rhs), kind), (), rule.cost
            )
        for rule in (rule for readings in self._sentence.readings[i : i + 1] for rule in readings):
            if rule.lhs == symbol:
                yield Edge(Found(symbol, ((0, i, i + 1),)), (), rule.cost, rule)

    def resume(self, paused: Active, wanted: Wanted) -> Edge:
        """Take up a rule at another of its components."""
        _, past, component, i = wanted
        return Edge(
            evolve(paused, past=past, component=component, dot=0, start=i, end=i), (paused,)
        )

    def combine(self, active: Active, found: Found) -> Edge:
        """Move the dot over a child's component."""
        x = active.rule.components[active.component][active.dot]
        assert isinstance(x, Variable)
        children = (*active.children[: x.child], found.past, *active.children[x.child + 1 :])
        moved = evolve(active, dot=active.dot + 1, end=found.past[-1][2], children=children)
        if len(found.past) < self._fan_outs[found.symbol]:
            return Edge(moved, (active,))
        return Edge(moved, (active, found), label=x.child)


def rules_in_preorder(edges: Sequence[Edge]) -> list[LinearRule]:
    """The rules of a derivation of this system, whose children come in the order of completion."""
    finished: list[Any] = []  # a symbol's rules, or for an active item those of each child
    for edge in reversed(edges):
        children = finished.pop() if edge.tails else {}
        if isinstance(edge.label, LinearRule):
            finished.append(
                [edge.label, *(r for _, rules in sorted(children.items()) for r in rules)]
            )
        else:
            finished.append(
                children if edge.label is None else children | {edge.label: finished.pop()}
            )
    return list(finished[0])
