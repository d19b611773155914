"""Parsing with unification, as a rule system: Earley's algorithm.

An active item [A → α • β](i,j) keeps only the categories that still matter, the left side and β,
so that analyses which differ below it share one item.

Prediction sees only the `Summary` of a category. There are finitely many of those, so it ends. It
only selects rules and binds nothing in them, so no analysis is found twice.

Predicted rules start at their own cost, below that of items which are done. Yet each category comes
at its least cost, since it is held back until it is wanted: by then all rules that could make it
have started.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from attrs import field, frozen

from hastar.deduction import Edge, Index
from hastar.errors import NoParse, Reason
from hastar.features.abstraction import Restriction, Summary
from hastar.features.compounds import reduce
from hastar.features.grammar import FeatureGrammar, FeatureRule
from hastar.features.relaxation import Relaxation, Waiver, clash, waive
from hastar.features.structures import Graph, TooLarge, Workspace, is_compound
from hastar.features.writing import write
from hastar.grammar import Terminal
from hastar.inputs import Sentence

MAX_NODES = 500  # of an item's structures, which a cycle of rules can grow without end


@frozen(cache_hash=True)
class State:
    """A rule up to its ``dot``. The roots of ``rest`` are its left side and the categories ahead.

    ``ahead`` is the word or the summary of the category after the dot, or None at the end.
    A complete category has no rule, and its own summary as ``ahead``.
    For each of the ``waivers``, ``rest`` ends in two more roots: the category that was needed, and
    the value that was taken off the child.
    """

    rule: FeatureRule | None
    dot: int
    rest: Graph
    ahead: Terminal | Summary | None = field(eq=False)
    waivers: tuple[Waiver, ...] = ()


class Item(NamedTuple):
    """A state over a span: active if the state has a rule. It may not grow past ``limit``."""

    state: State
    start: int
    end: int
    limit: float = math.inf

    def __str__(self) -> str:
        categories = write(self.state.rest, brief=True)
        lhs, *ahead = categories[: len(categories) - 2 * len(self.state.waivers)]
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
    """The first state of each rule, with the summary of its left side.

    Attributes:
        has_costs: Whether analyses can differ in weight.
        has_compounds: Whether any value is a tuple or a term.
    """

    def __init__(self, grammar: FeatureGrammar, relax: Mapping[str, float] | None = None) -> None:
        self.relaxation = None if relax is None else Relaxation(grammar, relax)
        loose = self.relaxation.features if self.relaxation else frozenset()
        self.summary = Restriction(grammar, loose).summary
        self.has_costs = relax is not None or any(rule.prob < 1 for rule in grammar.rules)
        nodes = (node for rule in grammar.rules for node in rule.categories.nodes if node)
        self.has_compounds = any(is_compound(dict(node)) for node in nodes)
        self.words = {x.word for rule in grammar.rules for x in rule.rhs if x is not None}
        self._by_word: defaultdict[str | None, list[tuple[Summary, State]]] = defaultdict(list)
        for rule in (rule for rule in grammar.rules if rule.prob):
            state = self.state(rule, 0, rule.categories)
            word = state.ahead.word if isinstance(state.ahead, Terminal) else None
            self._by_word[word].append((self.summary(rule.categories, 0), state))

    def before(self, word: str | None) -> list[tuple[Summary, State]]:
        """The rules that do not begin with a word, and those that begin with this one."""
        rules = self._by_word.get(None, [])
        return rules if word is None else rules + self._by_word.get(word, [])

    def state(
        self, rule: FeatureRule, dot: int, rest: Graph, waivers: tuple[Waiver, ...] = ()
    ) -> State:
        """The state of a rule that has got this far."""
        if dot == len(rule.rhs):
            return State(rule, dot, rest, None, waivers)
        return State(rule, dot, rest, rule.rhs[dot] or self.summary(rest, 1), waivers)


class FeatureSystem:
    """The analyses of a sentence, whose words are spelt as in the grammar.

    The edge that starts a rule has it as its label, and one that takes a child has its waivers.
    """

    def __init__(self, rules: RuleIndex, start: Graph, sentence: Sentence) -> None:
        self._rules, self._start, self._tokens = rules, start, sentence.tokens
        self._required, self._forbidden = sentence.required, set(sentence.forbidden)
        self.goal = Accepted(start)
        self._advance = cache(self._successors)  # since they do not depend on the span

    def predict(self, wanted: Wanted, index: Index) -> Iterator[Edge]:
        """wanted(A′,i),  A → α costs r,  A is compatible with A′  ⊢  [A → • α](i,i) = r"""
        summary, i = wanted
        if ("unstarted", i) not in index:
            index["unstarted", i] = self._rules.before(self._word_at(i))
        rules = index["unstarted", i]
        index["unstarted", i] = [(lhs, state) for lhs, state in rules if lhs.has & summary.excludes]
        for lhs, state in rules:
            if not lhs.has & summary.excludes:
                yield Edge(Item(state, i, i), (), state.rule.cost, state.rule)

    def scan(self, active: Item, word: str) -> Iterator[Edge]:
        """[A → α • word β](i,j), and the word lies at j  ⊢  [A → α word • β](i,j+1)"""
        state, i, j, _ = active
        limit = self._limit(active, j + 1, is_phrase=False)
        if state.rule and self._word_at(j) == word and j < limit:
            moved = self._rules.state(state.rule, state.dot + 1, state.rest, state.waivers)
            yield Edge(Item(moved, i, j + 1, limit), (active,))

    def combine(self, actives: list[Any], completes: list[Any]) -> Iterator[Edge]:
        """[A → α • B β](i,j),  B′(j,k),  B unifies with B′  ⊢  [A → α B • β](i,k)"""
        for active, found in product(actives, completes):
            if active.state.ahead.excludes & found.state.ahead.has:
                continue
            if found.end <= (limit := self._limit(active, found.end, is_phrase=True)):
                for state, waivers in self._advance(active.state, found.state):
                    moved, cost = Item(state, active.start, found.end, limit), _cost(waivers)
                    yield Edge(moved, (active, found), cost, waivers or None)

    def complete(self, active: Item) -> Iterator[Edge]:
        """[A → α •](i,j),  what it has waived does clash  ⊢  A(i,j)"""
        state, i, j, _ = active
        if (i, j) not in self._forbidden and (rest := _settled(state)):
            category = State(None, 0, rest, ahead=self._rules.summary(rest, 0))
            yield Edge(Item(category, i, j), (active,))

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
            index["wanted", new.start].append(new)
            yield from self._if_wanted(index.pop(("held", new.start), []), index)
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
            yield from self._if_wanted(self.complete(new), index)

    def _if_wanted(self, completions: Iterable[Edge[Any, Any]], index: Index) -> Iterator[Edge]:
        """The others are held back."""
        for edge in completions:
            has, start = edge.head.state.ahead.has, edge.head.start
            wishes = (wanted.summary.excludes for wanted in index["wanted", start])
            if self._rules.has_costs and all(has & excludes for excludes in wishes):
                index["held", start].append(edge)
            else:
                yield edge

    def _word_at(self, position: int) -> str | None:
        return self._tokens[position] if position < len(self._tokens) else None

    def _limit(self, active: Item, end: int, is_phrase: bool) -> float:
        """That of an item which takes a child as far as ``end``.

        If the child has words of a required span, but is no phrase around all of that span, then
        the parent must lie within it.
        """
        limit = active.limit
        for i, j in self._required:
            is_around = is_phrase and active.end <= i and j <= end
            if max(active.end, i) < min(end, j) and not is_around:
                limit = min(limit, j if i <= active.start else -1)
        return limit

    def _successors(self, active: State, found: State) -> list[tuple[State, tuple[Waiver, ...]]]:
        """The states after the next category, each with what it waives."""
        assert active.rule
        choices: Iterable[tuple[Waiver, ...]] = [()]
        if self._rules.relaxation:
            number = active.rule.rhs[: active.dot + 1].count(None)
            choices = self._rules.relaxation.choices(active.rule, number, active.rest, found.rest)
        states = ((self._unify(active, found, waivers), waivers) for waivers in choices)
        try:
            return [(state, waivers) for state, waivers in states if state]
        except TooLarge as error:
            message = f"{str(error).removesuffix('.')}, by the rule {active.rule}."
            raise NoParse(message, Reason.MEMORY_LIMIT, self._tokens) from None

    def _unify(self, active: State, found: State, waivers: tuple[Waiver, ...]) -> State | None:
        space = Workspace()
        lhs, needed, *later = space.add(active.rest)
        [category] = space.add(found.rest)
        if waivers:
            category, values, _ = waive(space, category, waivers)
            later += (x for value in values for x in (needed, value))
        if not (active.rule and space.unify(needed, category)):
            return None
        if self._rules.has_compounds and not reduce(space):
            return None
        rest = space.graph([lhs, *later])
        if len(rest.nodes) > MAX_NODES:
            raise TooLarge(f"a structure grew to over {MAX_NODES:,} nodes.")
        return self._rules.state(active.rule, active.dot + 1, rest, active.waivers + waivers)

    def _is_goal(self, category: Graph) -> bool:
        space = Workspace()
        [needed], [found] = space.add(self._start), space.add(category)
        return space.unify(needed, found) and reduce(space)


def _cost(waivers: tuple[Waiver, ...]) -> float:
    return sum(waiver.cost for waiver in waivers) if waivers else 0.0


def _settled(state: State) -> Graph | None:
    """The left side of a rule that has come to its end, unless it has waived what fits."""
    if not state.waivers:
        return state.rest
    space = Workspace()
    lhs, *pairs = space.add(state.rest)
    for waiver, needed, found in zip(state.waivers, pairs[::2], pairs[1::2], strict=True):
        if not clash(space, needed, waiver.place.path, found):
            return None
    return space.graph([lhs])
