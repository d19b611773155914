"""Parsing with unification, as a rule system: Earley's algorithm.

An active item [A → α • β](i,j) keeps only the categories that still matter, the left side and β,
so that analyses which differ below it share one item.

Prediction sees only the `Summary` of a category. There are finitely many of those, so it ends. It
only selects rules and binds nothing in them, so no analysis is found twice.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from attrs import field, frozen

from hastar.deduction import Edge, Index
from hastar.errors import NoParse, Reason
from hastar.features.abstraction import Restriction, Summary
from hastar.features.grammar import FeatureGrammar, FeatureRule
from hastar.features.structures import Graph, Workspace, write
from hastar.grammar import Terminal

MAX_NODES = 500  # of an item's structures, which a cycle of rules can grow without end


@frozen(cache_hash=True)
class State:
    """A rule up to its ``dot``. The roots of ``rest`` are its left side and the categories ahead.

    ``ahead`` is the word or the summary of the category after the dot, or None at the end.
    A complete category has no rule, and its own summary as ``ahead``.
    """

    rule: FeatureRule | None
    dot: int
    rest: Graph
    ahead: Terminal | Summary | None = field(eq=False)


class Item(NamedTuple):
    """A state over a span: active if the state has a rule."""

    state: State
    start: int
    end: int

    def __str__(self) -> str:
        lhs, *ahead = write(self.state.rest, brief=True)
        text = f"[{' '.join([lhs, '→ … •', *ahead])}]" if self.state.rule else lhs
        return f"{text}({self.start},{self.end})"


class Wanted(NamedTuple):
    """A category with these atoms could continue an analysis from here."""

    summary: Summary
    start: int


class Accepted(NamedTuple):
    """The whole sentence has a category that unifies with this one."""

    category: Graph

    def __str__(self) -> str:
        return f"accepted({write(self.category)[0]})"


class RuleIndex:
    """The first state of each rule, with the summary of its left side."""

    def __init__(self, grammar: FeatureGrammar) -> None:
        self.summary = Restriction(grammar).summary
        self.words = {x.word for rule in grammar.rules for x in rule.rhs if x is not None}
        self._by_word: defaultdict[str | None, list[tuple[Summary, State]]] = defaultdict(list)
        for rule in grammar.rules:
            state = self.state(rule, 0, rule.categories)
            word = state.ahead.word if isinstance(state.ahead, Terminal) else None
            self._by_word[word].append((self.summary(rule.categories, 0), state))

    def before(self, word: str | None) -> list[tuple[Summary, State]]:
        """The rules that do not begin with a word, and those that begin with this one."""
        rules = self._by_word.get(None, [])
        return rules if word is None else rules + self._by_word.get(word, [])

    def state(self, rule: FeatureRule, dot: int, rest: Graph) -> State:
        """The state of a rule that has got this far."""
        if dot == len(rule.rhs):
            return State(rule, dot, rest, ahead=None)
        word = rule.rhs[dot]
        return State(rule, dot, rest, ahead=self.summary(rest, 1) if word is None else word)


class FeatureSystem:
    """The analyses of some tokens. The edge that starts a rule has it as its label."""

    def __init__(self, rules: RuleIndex, start: Graph, tokens: tuple[str, ...]) -> None:
        self._rules, self._start, self._tokens = rules, start, tokens
        self.goal = Accepted(start)
        self._advance = cache(self._unify)  # since it does not depend on the span

    def predict(self, wanted: Wanted, index: Index) -> Iterator[Edge]:
        """wanted(A′,i),  A → α,  A is compatible with A′  ⊢  [A → • α](i,i)"""
        summary, i = wanted
        if ("unstarted", i) not in index:
            index["unstarted", i] = self._rules.before(self._word_at(i))
        rules = index["unstarted", i]
        index["unstarted", i] = [(lhs, state) for lhs, state in rules if lhs.has & summary.excludes]
        for lhs, state in rules:
            if not lhs.has & summary.excludes:
                yield Edge(Item(state, i, i), label=state.rule)

    def scan(self, active: Item, word: str) -> Iterator[Edge]:
        """[A → α • word β](i,j), and the word lies at j  ⊢  [A → α word • β](i,j+1)"""
        state, i, j = active
        if state.rule and self._word_at(j) == word:
            moved = self._rules.state(state.rule, state.dot + 1, state.rest)
            yield Edge(Item(moved, i, j + 1), (active,))

    def combine(self, actives: list[Any], completes: list[Any]) -> Iterator[Edge]:
        """[A → α • B β](i,j),  B′(j,k),  B unifies with B′  ⊢  [A → α B • β](i,k)"""
        for active, found in product(actives, completes):
            compatible = not active.state.ahead.excludes & found.state.ahead.has
            if compatible and (state := self._advance(active.state, found.state)):
                yield Edge(Item(state, active.start, found.end), (active, found))

    def complete(self, active: Item) -> Edge:
        """[A → α •](i,j)  ⊢  A(i,j)"""
        state, i, j = active
        category = State(None, 0, state.rest, ahead=self._rules.summary(state.rest, 0))
        return Edge(Item(category, i, j), (active,))

    def accept(self, found: Item) -> Iterator[Edge]:
        """A(0,n),  A unifies with the start category  ⊢  accepted"""
        if (found.start, found.end) == (0, len(self._tokens)) and self._is_goal(found.state.rest):
            yield Edge(self.goal, (found,))

    def axioms(self) -> Iterator[Edge]:
        yield Edge(Wanted(self._rules.summary(self._start, 0), 0))

    def using(self, new: Wanted | Item | Accepted, index: Index, /) -> Iterator[Edge]:
        if isinstance(new, Accepted):
            return
        if isinstance(new, Wanted):
            yield from self.predict(new, index)
        elif new.state.rule is None:
            index["found", new.start].append(new)
            yield from self.combine(index["waiting", new.start], [new])
            yield from self.accept(new)
        elif isinstance(new.state.ahead, Summary):
            yield Edge(Wanted(new.state.ahead, new.end))
            index["waiting", new.end].append(new)
            yield from self.combine([new], index["found", new.end])
        elif isinstance(new.state.ahead, Terminal):
            yield from self.scan(new, new.state.ahead.word)
        else:
            yield self.complete(new)

    def _word_at(self, position: int) -> str | None:
        return self._tokens[position] if position < len(self._tokens) else None

    def _unify(self, active: State, found: State) -> State | None:
        """The state after the next category, if the one that was found unifies with it."""
        space = Workspace()
        lhs, needed, *later = space.add(active.rest)
        [category] = space.add(found.rest)
        if not (active.rule and space.unify(needed, category)):
            return None
        rest = space.graph([lhs, *later])
        if len(rest.nodes) > MAX_NODES:
            message = f"a structure grew to over {MAX_NODES:,} nodes, by the rule {active.rule}."
            raise NoParse(message, Reason.MEMORY_LIMIT, self._tokens)
        return self._rules.state(active.rule, active.dot + 1, rest)

    def _is_goal(self, category: Graph) -> bool:
        space = Workspace()
        [needed], [found] = space.add(self._start), space.add(category)
        return space.unify(needed, found)
