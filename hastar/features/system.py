"""Parsing with unification, as a rule system: Earley's algorithm.

    wanted(A′,i)                  [A → α • B β](i,j)   B′(j,k)
    ────────────── A → α          ────────────────────────────
    [A → • α](i,i)                     [A → α B • β](i,k)

in which B unifies with B′, and A is compatible with A′. An active item keeps only the categories
that still matter, the left side and β, so that analyses which differ below it share one item.

Prediction is *restricted* (Shieber 1985) to the atoms at the top of a category. There are finitely
many sets of those, so it ends. It only selects rules and binds nothing in them, so no analysis is
found twice.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from attrs import field, frozen

from hastar.deduction import Edge, Index
from hastar.errors import NoParse, Reason
from hastar.features.grammar import FeatureGrammar, FeatureRule
from hastar.features.structures import Graph, Workspace, write
from hastar.grammar import Terminal

MAX_NODES = 500  # of an item's structures, which a cycle of rules can grow without end


class Summary(NamedTuple):
    """A bit for each atom at the top of a category, and one for each atom that those rule out."""

    has: int
    excludes: int


@frozen(cache_hash=True)
class State:
    """A rule up to its ``dot``. The roots of ``rest`` are its left side and the categories ahead.

    A complete category has no rule.
    """

    rule: FeatureRule | None
    dot: int
    rest: Graph
    ahead: Terminal | Summary | None = field(eq=False)  # or for a complete category, its own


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
    """The rules' first states, and the bits for summaries."""

    def __init__(self, grammar: FeatureGrammar) -> None:
        self._bits: dict[tuple[str, str], int] = {}
        self._by_feature: defaultdict[str, int] = defaultdict(int)
        for node in (node for rule in grammar.rules for node in rule.categories.nodes):
            for name, value in node or ():
                if isinstance(value, str):
                    self._by_feature[name] |= self._bits.setdefault(
                        (name, value), 1 << len(self._bits)
                    )
        self.words = {x.word for rule in grammar.rules for x in rule.rhs if x}
        self.by_word: Index = defaultdict(list)  # under None, the rules that start otherwise
        for rule in grammar.rules:
            state = self.state(rule, 0, rule.categories)
            word = state.ahead.word if isinstance(state.ahead, Terminal) else None
            self.by_word[word].append((self.summary(rule.categories, 0), state))

    def summary(self, graph: Graph, root: int) -> Summary:
        has = excludes = 0
        for atom in graph.atoms(root):
            has |= (bit := self._bits.get(atom, 0))
            excludes |= self._by_feature.get(atom[0], 0) & ~bit
        return Summary(has, excludes)

    def state(self, rule: FeatureRule, dot: int, rest: Graph) -> State:
        ahead = rule.rhs[dot] or self.summary(rest, 1) if dot < len(rule.rhs) else None
        return State(rule, dot, rest, ahead)


class FeatureSystem:
    """The analyses of some tokens. The edge that starts a rule has it as its label."""

    def __init__(self, rules: RuleIndex, start: Graph, tokens: tuple[str, ...]) -> None:
        self._rules, self._start, self._tokens = rules, start, tokens
        self.goal = Accepted(start)
        self._advance = cache(self._unify)  # since it does not depend on the span

    def axioms(self) -> Iterator[Edge]:
        yield Edge(Wanted(self._rules.summary(self._start, 0), 0))

    def using(self, new: Wanted | Item | Accepted, index: Index, /) -> Iterator[Edge]:
        if isinstance(new, Wanted):
            yield from self.predict(new, index)
        elif isinstance(new, Item) and new.state.rule is None:
            index["found", new.start].append(new)
            yield from self.combine(index["waiting", new.start], [new])
            if (new.start, new.end) == (0, len(self._tokens)) and self._is_goal(new.state.rest):
                yield Edge(self.goal, (new,))
        elif isinstance(new, Item):
            yield from self.go_on(new, index)

    def predict(self, wanted: Wanted, index: Index) -> Iterator[Edge]:
        summary, i = wanted
        if ("unstarted", i) not in index:
            words = None, *self._tokens[i : i + 1]
            index["unstarted", i] = [rule for w in words for rule in self._rules.by_word.get(w, ())]
        rules = index["unstarted", i]
        index["unstarted", i] = [(lhs, state) for lhs, state in rules if lhs.has & summary.excludes]
        for lhs, state in rules:
            if not lhs.has & summary.excludes:
                yield Edge(Item(state, i, i), label=state.rule)

    def go_on(self, active: Item, index: Index) -> Iterator[Edge]:
        state, start, end = active
        if state.ahead is None:
            done = State(None, 0, state.rest, self._rules.summary(state.rest, 0))
            yield Edge(Item(done, start, end), (active,))
        elif isinstance(state.ahead, Summary):
            yield Edge(Wanted(state.ahead, end))
            index["waiting", end].append(active)
            yield from self.combine([active], index["found", end])
        elif self._tokens[end : end + 1] == (state.ahead.word,) and state.rule:
            yield Edge(
                Item(self._rules.state(state.rule, state.dot + 1, state.rest), start, end + 1),
                (active,),
            )

    def combine(self, actives: list[Any], completes: list[Any]) -> Iterator[Edge]:
        for active, found in product(actives, completes):
            compatible = not active.state.ahead.excludes & found.state.ahead.has
            if compatible and (state := self._advance(active.state, found.state)):
                yield Edge(Item(state, active.start, found.end), (active, found))

    def _unify(self, active: State, found: State) -> State | None:
        space = Workspace()
        lhs, needed, *later = space.add(active.rest)
        if not (active.rule and space.unify(needed, space.add(found.rest)[0])):
            return None
        rest = space.graph([lhs, *later])
        if len(rest.nodes) > MAX_NODES:
            message = f"a structure grew to over {MAX_NODES:,} nodes, by the rule {active.rule}."
            raise NoParse(message, Reason.MEMORY_LIMIT, self._tokens)
        return self._rules.state(active.rule, active.dot + 1, rest)

    def _is_goal(self, category: Graph) -> bool:
        space = Workspace()
        return space.unify(space.add(self._start)[0], space.add(category)[0])
