"""The incremental parser: each item extends a prefix of the sentence, from left to right.

It follows Burden and Ljunglöf (2005), in the weighted form of N. Wünsche (TU Dresden 2018). A rule
is started when one of its components is wanted. It pauses at the end of that component, and goes on
when the next is wanted, perhaps much later.

A child's weight is added only with its last component, when all of its derivation is known. Until
then it is a mere condition. So a rule counts once, however many times it is taken up.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

from attrs import evolve, field, frozen

from hastar.deduction import Edge, Index
from hastar.grammar import Terminal
from hastar.lcfrs.grammar import LinearRule, Variable
from hastar.lcfrs.system import RangeSystem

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
    """The derivations of a sentence, from left to right.

    In the rules, π is a past, Aₖ is component k of A, and [Aₖ → α • β]π(i,j) is an active item.
    An edge that completes a component has its rule as label, and one that takes in a child's last
    component has the child's number.
    """

    def __init__(self, sentence: RangeSystem, fan_outs: Mapping[str, int]) -> None:
        self._tokens, self._readings, self._fan_outs = sentence.tokens, sentence.readings, fan_outs
        self._rules: defaultdict[str, list[tuple[LinearRule, int]]] = defaultdict(list)
        for rule in sentence.rules.phrase_rules:
            self._rules[rule.lhs].append((rule, hash(rule)))
        self._bans = sentence.bans
        self.goal = Found(sentence.start, ((0, 0, len(sentence.tokens)),))

    def predict(self, wanted: Wanted) -> Iterator[Edge]:
        """wanted(Aₖ,i) with no past,  a rule for A costs r  ⊢  [Aₖ → • α](i,i) = r"""
        symbol, past, component, i = wanted
        if not past:
            for rule, kind in self._rules.get(symbol, ()):
                children = tuple(() for _ in rule.rhs)
                yield Edge(Active(rule, past, component, 0, i, i, children, kind), (), rule.cost)

    def lexical(self, wanted: Wanted) -> Iterator[Edge]:
        """wanted(A₀,i),  A(word) costs r, and the word lies at i  ⊢  A₀(i,i+1) = r"""
        symbol, _, _, i = wanted
        if i < len(self._tokens):
            for rule in self._readings[i]:
                if rule.lhs == symbol:
                    yield Edge(Found(symbol, ((0, i, i + 1),)), (), rule.cost, rule)

    def scan(self, active: Active, word: str) -> Iterator[Edge]:
        """[Aₖ → α • word β](i,j), and the word lies at j  ⊢  [Aₖ → α word • β](i,j+1)"""
        if active.end < len(self._tokens) and self._tokens[active.end] == word:
            yield Edge(evolve(active, dot=active.dot + 1, end=active.end + 1), (active,))

    def combine(self, active: Active, found: Found) -> Edge:
        """[Aₖ → α • Bₗ β](i,j),  Bₗ(j,m) after the child's past  ⊢  [Aₖ → α Bₗ • β](i,m)"""
        x = active.rule.components[active.component][active.dot]
        assert isinstance(x, Variable)
        _, _, end = found.past[-1]
        children = (*active.children[: x.child], found.past, *active.children[x.child + 1 :])
        moved = evolve(active, dot=active.dot + 1, end=end, children=children)
        if len(found.past) < self._fan_outs[found.symbol]:
            return Edge(moved, (active,))
        return Edge(moved, (active, found), label=x.child)

    def complete(self, active: Active) -> Edge:
        """[Aₖ → α •]π(i,j)  ⊢  Aₖ(i,j) after π"""
        past = (*active.past, (active.component, active.start, active.end))
        return Edge(Found(active.rule.lhs, past), (active,), label=active.rule)

    def resume(self, paused: Active, wanted: Wanted) -> Edge:
        """[Aₖ → α •] has completed π,  wanted(Aₗ,i) after π  ⊢  [Aₗ → • β]π(i,i)"""
        _, past, component, i = wanted
        resumed = evolve(paused, past=past, component=component, dot=0, start=i, end=i)
        return Edge(resumed, (paused,))

    def axioms(self) -> Iterator[Edge]:
        yield Edge(Wanted(self.goal.symbol, past=(), component=0, start=0))

    def using(self, new: Wanted | Active | Found, index: Index, /) -> Iterator[Edge]:
        if isinstance(new, Wanted):
            return self._using_wanted(new, index)
        if isinstance(new, Found):
            return self._using_found(new, index)
        component = new.rule.components[new.component]
        if new.dot == len(component):
            return self._pause(new, index)
        ahead = component[new.dot]
        if isinstance(ahead, Terminal):
            return self.scan(new, ahead.word)
        return self._wait(new, ahead, index)

    def _using_wanted(self, wanted: Wanted, index: Index) -> Iterator[Edge]:
        yield from self.predict(wanted)
        yield from self.lexical(wanted)
        index["wanted", wanted.symbol, wanted.past].append(wanted)
        for paused in index["paused", wanted.symbol, wanted.past]:
            yield self.resume(paused, wanted)

    def _using_found(self, found: Found, index: Index) -> Iterator[Edge]:
        component, start, _ = found.past[-1]
        wanted = Wanted(found.symbol, found.past[:-1], component, start)
        index["found", wanted].append(found)
        for active in index["waiting", wanted]:
            yield self.combine(active, found)

    def _pause(self, active: Active, index: Index) -> Iterator[Edge]:
        """Complete the component, and go on with any other that is wanted after it."""
        completed = self.complete(active)
        symbol, past = completed.head
        if self._bans and len(past) == self._fan_outs[symbol]:
            own, *below = ([(i, j) for _, i, j in x] for x in (past, *active.children))
            if not self._bans.allow(symbol, own, below):
                return
        yield completed
        index["paused", symbol, past].append(active)
        for wanted in index["wanted", symbol, past]:
            yield self.resume(active, wanted)

    def _wait(self, active: Active, x: Variable, index: Index) -> Iterator[Edge]:
        """Want the child's component, and take it in wherever it has been found."""
        wanted = Wanted(active.rule.rhs[x.child], active.children[x.child], x.component, active.end)
        yield Edge(wanted)
        index["waiting", wanted].append(active)
        for found in index["found", wanted]:
            yield self.combine(active, found)


def rules_in_preorder(edges: Sequence[Edge[Any, Any]]) -> list[LinearRule]:
    """The rules of a derivation of this system, whose children come in the order of completion."""
    symbols: list[list[LinearRule]] = []  # a stack, with the rules of each found symbol
    actives: list[dict[int, list[LinearRule]]] = []  # and with those of each child of an item
    for edge in reversed(edges):
        children = actives.pop() if edge.tails else {}
        if isinstance(edge.head, Found):
            below = chain.from_iterable(children[child] for child in sorted(children))
            symbols.append([edge.label, *below])
        else:
            if edge.label is not None:
                children[edge.label] = symbols.pop()
            actives.append(children)
    return symbols.pop()
